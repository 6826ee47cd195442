"""roadmap.json: the poses that explain one frame, and the saddles between them. docs/roadmap.md shows the layout."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import Placement, place
from tracker.body.rig import Shape
from tracker.files import atomic
from tracker.geometry.camera import Camera
from tracker.keypoints import Keypoints
from tracker.results.differences import KINDS, compared, in_words, kinds_of
from tracker.search import Saddle

VERSION = 1
_CAMERA_TO_Y_UP = (1, -1, -1)


class Explanation(NamedTuple):
    """One minimum. Its posterior mass is proportional to exp(log_volume − cost − prior_cost)."""

    x: Array
    cost: float
    negative_curvatures: int
    found_by: str
    """One of "start", "search", "combination" and "flip"."""
    prior_cost: float
    log_volume: float
    weight: float = 0.0

    @property
    def log_mass(self) -> float:
        return self.log_volume - self.cost - self.prior_cost


class Crossing(NamedTuple):
    """The way from one minimum over a saddle to another, in even steps."""

    start: int
    end: int
    """Positions among the minima."""
    xs: Array
    """(steps, 32)"""
    costs: Array


@dataclass(frozen=True, eq=False)
class PoseMap:
    """Minima and saddles, each lowest first, with what is needed to pose and to draw them."""

    minima: list[Explanation]
    saddles: list[Saddle]
    counts: dict[str, dict[str, int]]
    """What the "search" and the "flip" stage spent and found."""
    cues: tuple[str, ...]
    """Those that the cost holds."""
    shape: Shape
    base: Array
    up: Array
    """The vertical in camera axes."""
    camera: Camera
    keypoints: Keypoints

    def placement(self, x: Array) -> Placement:
        return place(self.shape.rig, self.base, x)

    def difference(self, first: int, second: int) -> str:
        """In words, the largest way in which the second of two minima differs from the first."""
        poses = compared(*(self.placement(self.minima[number].x).joints[None] for number in (first, second)))
        return in_words(KINDS[kinds_of(*poses)[0]], *(seen.at(0) for seen in poses))

    def heaviest(self, count: int) -> list[int]:
        """Positions in `minima`."""
        return sorted(range(len(self.minima)), key=lambda number: -self.minima[number].log_mass)[:count]


def _point(found: PoseMap, x: Array, cost: float, index: int) -> dict[str, Any]:
    joints = found.placement(x).points[: model.FIRST_LANDMARK] * _CAMERA_TO_Y_UP
    return {"x": x.tolist(), "cost": cost, "index": int(index), "joints": joints.round(4).tolist()}


def _minimum(found: PoseMap, minimum: Explanation) -> dict[str, Any]:
    return {
        **_point(found, minimum.x, minimum.cost, minimum.negative_curvatures),
        "found_by": minimum.found_by,
        "weight": minimum.weight,
        "prior_cost": minimum.prior_cost,
        "log_volume": minimum.log_volume,
    }


def _saddle(found: PoseMap, saddle: Saddle) -> dict[str, Any]:
    return {**_point(found, saddle.x, saddle.cost, saddle.index), "joins": saddle.joins, "barriers": saddle.barriers}


def write_roadmap(found: PoseMap, tour: list[Crossing], info: dict[str, Any], path: Path) -> None:
    document = {
        "version": VERSION,
        **info,
        "cues": found.cues,
        "tour": [[crossing.start, crossing.end] for crossing in tour],
        "counts": found.counts,
        "parameter_names": model.SKELETON.names,
        "joint_names": model.JOINTS,
        "dimensions": dict(zip(model.DIMENSIONS, found.shape.dimensions.tolist(), strict=True)),
        "base_rotation": found.base.tolist(),
        "minima": [_minimum(found, minimum) for minimum in found.minima],
        "saddles": [_saddle(found, saddle) for saddle in found.saddles],
    }
    with atomic(path) as partial:
        partial.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="ascii")
