"""One person's motion under one hypothesis, which is what most formats can hold, and its resampling."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import place_all
from tracker.body.rig import Shape
from tracker.errors import SaddletrackError
from tracker.results.tracks import Tracks, shape_of

MOST_SAMPLES = 1_000_000
"""Over an hour at 240 frames/s."""
_JITTER = 0.0011
"""Seconds by which a steady video's timestamps may stray: some containers round them to milliseconds."""
_LONGEST_STEP = 0.5
"""Seconds between two frames, beyond which (and beyond three frame periods) frames were lost."""
_FASTEST = 25.0
"""Metres a second, twice a sprinter's. A mid-hip that moves faster has crossed a scene cut."""
_SHORTEST_STEP = 0.01
"""Seconds. Over less, as in slow-motion footage, noise alone could pass for such a speed."""
_SAME_TIME = 1e-9
"""Seconds that rounding may put between equal times."""
_CHUNK = 4096
"""Poses placed at once; each takes 3 kB."""


@dataclass(frozen=True, eq=False)
class Take:
    """A row for each frame in which the person was in view. The arrays are those of Tracks, in metres with Y up."""

    frame: Array
    time: Array
    weight: Array
    joints: Array
    """(rows, joints, 3) in the order of body.model.JOINTS."""
    observed: Array
    rotation: Array
    pose: Array
    camera_position: Array
    shape: Shape
    fps: float
    floor: bool
    """Whether Y = 0 is the floor."""

    @property
    def gaps(self) -> Array:
        """(rows - 1,) True where the motion between a row and the next is not known."""
        absent = np.diff(self.frame) > 1
        lost = np.diff(self.time) > max(_LONGEST_STEP, 3 / self.fps)
        return absent | lost


def _rise_from_zero(values: Array) -> bool:
    return bool(values[0] >= 0 and (np.diff(values) > 0).all())


def choose(tracks: Tracks, person: int, hypothesis: int) -> Take:
    own = tracks.of_person(person)
    if hypothesis not in range(own.hypotheses):
        raise SaddletrackError(f"there is no hypothesis {hypothesis}; they run from 0 to {own.hypotheses - 1}")
    rank = int(hypothesis)
    if rank and not own.weight[:, rank].any():
        weighty = ", ".join(map(str, np.flatnonzero(own.weight.any(axis=0))))
        logging.getLogger("tracker").warning(
            f"Hypothesis {rank} has no weight in any frame, so it repeats hypothesis 0. These have some: {weighty}."
        )
    take = Take(
        frame=own.frame.astype(np.int64),
        time=own.time,
        # Where a hypothesis has no weight it repeats hypothesis 0, and is as likely as that.
        weight=np.where(own.weight[:, rank] > 0, own.weight[:, rank], own.weight[:, 0]).astype(float),
        joints=own.joints[:, rank].astype(float),
        observed=own.observed,
        rotation=own.rotation[:, rank].astype(float),
        pose=own.pose[:, rank].astype(float),
        camera_position=own.camera_position,
        shape=shape_of(own.info, int(person)),
        fps=float(own.info["fps"]),
        floor=bool(own.info.get("floors")),
    )
    if not (_rise_from_zero(take.frame) and _rise_from_zero(take.time)):
        raise SaddletrackError(f"the result is damaged: the frames and times of person {person} do not rise from zero")
    if not np.allclose(np.linalg.det(take.rotation), 1, atol=0.01):
        raise SaddletrackError(f"the result is damaged: the pelvis axes of person {person} are not rotations")
    return take


class Samples(NamedTuple):
    """A take at chosen times, which lie between its first row and its last."""

    time: Array
    present: Array
    """False in a gap, where `rotation` and `pose` hold their last values and `joints` are NaN."""
    row: Array
    """The take's nearest row, or in a gap its last."""
    joints: Array
    rotation: Array
    pose: Array


def _checked_count(samples: float) -> int:
    if not samples <= MOST_SAMPLES:
        raise SaddletrackError(f"this export would have {samples:,.0f} frames; the limit is {MOST_SAMPLES:,}")
    return int(samples)


def own_rows(take: Take) -> Samples:
    """The rows as they are, with nothing for the frames between them."""
    rows = np.arange(len(take.time))
    present = np.ones(len(rows), bool)
    return Samples(take.time, present, rows, joints=take.joints, rotation=take.rotation, pose=take.pose)


def every_frame(take: Take) -> Samples:
    """The rows as they are, at their true times, and an absent sample for each frame that has none."""
    frames = take.frame[0] + np.arange(_checked_count(take.frame[-1] - take.frame[0] + 1))
    row = np.searchsorted(take.frame, frames, side="right") - 1
    present = take.frame[row] == frames
    return Samples(
        time=np.interp(frames, take.frame, take.time),
        present=present,
        row=row,
        joints=np.where(present[:, None, None], take.joints[row], np.nan),
        rotation=take.rotation[row],
        pose=take.pose[row],
    )


def _slerp(first: Array, second: Array, share: Array) -> Array:
    """The rotation matrices that lie `share` of the way from each of `first` to its partner."""
    start = Rotation.from_matrix(first)
    whole_way = (start.inv() * Rotation.from_matrix(second)).as_rotvec()
    return np.ascontiguousarray((start * Rotation.from_rotvec(share[:, None] * whole_way)).as_matrix())


def _joints(shape: Shape, rotation: Array, pose: Array) -> Array:
    joints = np.empty((len(pose), len(model.JOINTS), 3))
    for first in range(0, len(pose), _CHUNK):
        span = slice(first, first + _CHUNK)
        points, _ = place_all(shape.rig, rotation[span], pose[span])
        joints[span] = points[:, : len(model.JOINTS)]
    return joints


def at_times(take: Take, times: Array) -> Samples:
    """Interpolate the pose, not the joints, so that bones keep their lengths. Gaps and cuts are not bridged."""
    before = (np.searchsorted(take.time, times + _SAME_TIME, side="right") - 1).clip(0)
    after = np.minimum(before + 1, len(take.time) - 1)
    step = np.maximum(take.time[after] - take.time[before], _SAME_TIME)
    share = ((times - take.time[before]) / step).clip(0, 1)
    change = take.pose[after] - take.pose[before]

    in_gap = np.append(take.gaps, False)[before]
    at_cut = np.linalg.norm(change[:, model.POSITION], axis=1) > _FASTEST * np.maximum(step, _SHORTEST_STEP)
    near_a_row = np.minimum(share, 1 - share) * step <= 0.5 / take.fps
    present = ~in_gap | near_a_row
    share = np.where(in_gap | at_cut, share.round(), share)
    share[~present] = 0

    rotation = _slerp(take.rotation[before], take.rotation[after], share)
    pose = take.pose[before] + share[:, None] * change
    joints = _joints(take.shape, rotation, pose)
    joints[~present] = np.nan
    nearest = np.where(share > 0.5, after, before)
    return Samples(time=times, present=present, row=nearest, joints=joints, rotation=rotation, pose=pose)


def steady(take: Take) -> tuple[Samples, float]:
    """Samples at a constant rate, and that rate. A take whose rate is constant already keeps its own rows."""
    frames = take.frame - take.frame[0]
    times = take.time - take.time[0]
    if np.abs(times - frames / take.fps).max() <= _JITTER:
        return every_frame(take), take.fps
    mean_rate = float(frames[-1] / times[-1])
    if np.abs(times - frames / mean_rate).max() <= _JITTER:
        return every_frame(take), mean_rate
    count = _checked_count(np.floor(times[-1] * take.fps + 1e-6) + 1)
    return at_times(take, take.time[0] + np.arange(count) / take.fps), take.fps
