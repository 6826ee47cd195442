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


def write_roadmap(found: PoseMap, info: dict[str, Any], path: Path) -> None:
    document = {
        "version": VERSION,
        **info,
        "cues": found.cues,
        "counts": found.counts,
        "parameter_names": model.SKELETON.names,
        "joint_names": model.JOINTS,
        "base_rotation": found.base.tolist(),
        "minima": [_minimum(found, minimum) for minimum in found.minima],
        "saddles": [_saddle(found, saddle) for saddle in found.saddles],
    }
    with atomic(path) as partial:
        partial.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="ascii")
