"""The assignments of a whole clip, a window at a time: the best one, and its rivals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.limbs import ARMS, LEGS
from tracker.geometry.camera import Camera
from tracker.geometry.series import interpolated
from tracker.keypoints import NAMES, in_picture
from tracker.pose.labelling.constraints import Constraints
from tracker.pose.labelling.coverage import Silhouettes
from tracker.pose.labelling.facing import Facing
from tracker.pose.labelling.fusion import fuse
from tracker.pose.labelling.limbs import Limbs
from tracker.pose.labelling.readings import Points, Readings, pixels_per_metre
from tracker.pose.labelling.stretches import stretches
from tracker.results.evidence import detected
from tracker.results.hints import Hint
from tracker.results.spool import Spool

_PAIRS = (LEGS, ARMS)
_RIVALS_EACH = 2
"""For the trunk, and for each pair of limbs."""
LAYER_PARTS = (
    (),
    *[tuple(range(len(bones.PARTS)))] * _RIVALS_EACH,
    *(tuple(pair.parts.tolist()) for pair in _PAIRS for _ in range(_RIVALS_EACH)),
)
"""For each layer of a record, the parts in which it may differ from layer 0, the best assignment."""

ASSIGNMENT = np.dtype(
    [
        ("chance", "<f4"),  # Of a rival; 0 where the layer holds none.
        ("rays", "<f4", (len(NAMES), 2)),
        ("confidence", "<f4", (len(NAMES),)),
        ("doubt", "<f4", (len(NAMES),)),  # Metres.
        ("bones", "<f4", (len(bones.BONES), 3)),  # The detectors' own directions, or zero.
    ]
)
ASSIGNED = np.dtype([("layers", ASSIGNMENT, (len(LAYER_PARTS),))])
"""One record for each STEP record."""

_WINDOW = 600
_LOOK_AHEAD = 90
_LOOK_BACK = 30
"""Fitted frames. A window sees on for longer than a mistake lasts, and starts from what the last one settled."""
_CARRIED_CONFIDENCE = 0.8
"""Of landmarks that only the image cues have followed."""
_TRUNK_POINTS = slice(0, 4)
"""Of those that the lattice of trunks follows."""


class _Layer(NamedTuple):
    """An assignment in the frames that have readings."""

    number: int
    body: Points
    directions: Array
    chance: Array


def _layers(steps: Array, camera: Camera, hints: Sequence[Hint], known: Array, rivals: bool) -> Iterator[_Layer]:
    """The best assignment, then the rivals that there are. The trunk is settled first, then the legs, then the arms."""
    readings = Readings.of(steps, camera.focal[0])
    silhouettes = Silhouettes.of(steps, readings.scale)
    constraints = Constraints(readings, hints, known)
    facing = Facing(readings, silhouettes, constraints)
    count = _RIVALS_EACH if rivals else 0

    def with_limbs(path: Array) -> tuple[Points, Array, list[Limbs]]:
        oriented = facing.oriented(path)
        body = facing.trunk(path)
        weights = oriented.trust**2 * oriented.whole
        directions = bones.unit(np.einsum("lr,lrbi->lbi", weights, oriented.bones))
        lattices = []
        for pair in _PAIRS:
            lattices.append(Limbs(pair, oriented, body, silhouettes, constraints))
            lattices[-1].assign(lattices[-1].lattice.best, body, directions)
        constraints.impose(body)
        return body, directions, lattices

    body, directions, lattices = with_limbs(facing.lattice.best)
    yield _Layer(0, body, directions, np.zeros(len(steps)))
    for number, rival in enumerate(facing.lattice.rivals(count, watched=_TRUNK_POINTS), start=1):
        yield _Layer(number, *with_limbs(rival.states)[:2], rival.chance)
    for group, limbs in enumerate(lattices, start=1):
        for number, rival in enumerate(limbs.lattice.rivals(count), start=1 + group * _RIVALS_EACH):
            layer = _Layer(number, Points(*(field.copy() for field in body)), directions.copy(), rival.chance)
            limbs.assign(rival.states, layer.body, layer.directions)
            yield layer


def _carried(steps: Array, camera: Camera) -> Array:
    """ASSIGNMENT records for frames in which no detector is heeded: the frame loop's own landmarks."""
    has_fit = np.isfinite(steps["fitted"]).all(axis=(1, 2))
    pixels = np.where(has_fit[:, None, None], steps["fitted"], steps["readings"]["pixels"][:, 0]).astype(float)
    records = np.zeros(len(steps), ASSIGNMENT)
    records["rays"] = camera.to_rays(pixels)
    records["confidence"] = _CARRIED_CONFIDENCE * in_picture(pixels, camera.size) * (has_fit | detected(steps))[:, None]
    return records


def assign_window(
    steps: Array, camera: Camera, hints: Sequence[Hint] = (), settled: Array | None = None, rivals: bool = True
) -> Array:
    """ASSIGNED records for unbroken STEP records with some reading. `settled` are those of the first few."""
    times = steps["time"]
    frames = np.flatnonzero(detected(steps))
    known = np.full((len(steps), len(NAMES), 2), np.nan)
    if settled is not None:
        best = settled["layers"][:, 0]
        pixels = camera.to_pixels(best["rays"].astype(float))
        known[: len(best)] = np.where(best["confidence"][..., None] > 0, pixels, np.nan)
    scale = pixels_per_metre(steps, camera.focal[0])
    records = np.zeros(len(steps), ASSIGNED)
    for layer in _layers(steps[frames], camera, hints, known[frames], rivals):
        tracks = fuse(steps, frames, layer.body, scale)
        # The best assignment goes into every layer, so that each is whole.
        target = records["layers"][:, slice(layer.number, layer.number + 1) if layer.number else slice(None)]
        target["chance"] = interpolated(times, times[frames], layer.chance)[:, None]
        target["rays"] = camera.to_rays(tracks.pixels)[:, None]
        target["confidence"] = tracks.confidence[:, None]
        target["doubt"] = tracks.doubt[:, None]
        target["bones"] = interpolated(times, times[frames], layer.directions)[:, None]
    return records


def label(steps: Spool, camera: Camera, assigned: Spool, *, heed_detector: bool, hints: Sequence[Hint] = ()) -> None:
    """The stage `label`: which detected point is which joint, left or right and front or back, over the whole clip.

    Args:
        steps: the STEP records of `fit`.
        camera: that of their pixels.
        assigned: is filled with an ASSIGNED record for each step: the best labelling and its rivals, as rays.
        heed_detector: False takes the points that the image cues have carried, and no detections.
        hints: what the user says of some moments.
    """
    for person, _, positions in stretches(steps):
        own_hints = [hint for hint in hints if hint.person == person]
        start = 0
        while start < len(positions):
            first = max(start - _LOOK_BACK, 0)
            seen_to = min(start + _WINDOW + _LOOK_AHEAD, len(positions))
            end = seen_to if seen_to == len(positions) else start + _WINDOW
            window = steps.take(positions[first:seen_to])
            if heed_detector and detected(window).any():
                records = assign_window(window, camera, own_hints, settled=assigned.take(positions[first:start]))
            else:
                records = np.zeros(len(window), ASSIGNED)
                records["layers"] = _carried(window, camera)[:, None]
            assigned.put(positions[start:end], records[start - first : end - first])
            start = end
