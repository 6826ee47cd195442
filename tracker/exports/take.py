"""One person's motion under one hypothesis, which is what most formats can hold, and its resampling."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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
"""Metres a second. A mid-hip that moves faster has crossed a scene cut."""
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Take:
    """A row for each frame in which the person was in view. The arrays are those of Tracks."""

    frame: Array
    time: Array
    weight: Array
    joints: Array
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
        return (np.diff(self.frame) > 1) | (np.diff(self.time) > max(_LONGEST_STEP, 3 / self.fps))


def choose(tracks: Tracks, person: int, hypothesis: int) -> Take:
    own = tracks.of_person(person)
    if hypothesis not in range(own.hypotheses):
        raise SaddletrackError(f"there is no hypothesis {hypothesis}; they run from 0 to {own.hypotheses - 1}")
    frame = own.frame.astype(np.int64)
    if frame[0] < 0 or own.time[0] < 0 or (np.diff(frame) <= 0).any() or (np.diff(own.time) <= 0).any():
        raise SaddletrackError(f"the result is damaged: the frames and times of person {person} do not rise from zero")
    weight, joints, rotation, pose = (
        values[:, int(hypothesis)].astype(float) for values in (own.weight, own.joints, own.rotation, own.pose)
    )
    if not np.allclose(np.linalg.det(rotation), 1, atol=0.01):
        raise SaddletrackError(f"the result is damaged: the pelvis axes of person {person} are not rotations")
    facts = shape_of(own.info, int(person)), float(own.info["fps"]), bool(own.info.get("floors"))
    return Take(frame, own.time, weight, joints, own.observed, rotation, pose, own.camera_position, *facts)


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


def _count(samples: float) -> int:
    if not samples <= MOST_SAMPLES:
        raise SaddletrackError(f"this export would have {samples:,.0f} frames; the limit is {MOST_SAMPLES:,}")
    return int(samples)


def every_frame(take: Take) -> Samples:
    """The rows as they are, at their true times, and an absent sample for each frame that has none."""
    frames = take.frame[0] + np.arange(_count(take.frame[-1] - take.frame[0] + 1))
    row = np.searchsorted(take.frame, frames, "right") - 1
    present = take.frame[row] == frames
    joints = np.where(present[:, None, None], take.joints[row], np.nan)
    return Samples(np.interp(frames, take.frame, take.time), present, row, joints, take.rotation[row], take.pose[row])


def at_times(take: Take, times: Array) -> Samples:
    """Interpolate the pose, not the joints, so that bones keep their lengths. Gaps and cuts are not bridged."""
    from scipy.spatial.transform import Rotation

    row = (np.searchsorted(take.time, times + 1e-9, "right") - 1).clip(0)
    after = np.minimum(row + 1, len(take.time) - 1)
    step = np.maximum(take.time[after] - take.time[row], 1e-9)
    share = ((times - take.time[row]) / step).clip(0, 1)
    gap = np.append(take.gaps, False)[row]
    cut = np.linalg.norm(take.pose[after, :3] - take.pose[row, :3], axis=1) > _FASTEST * np.maximum(step, 0.01)
    present = ~gap | (np.minimum(share, 1 - share) * step <= 0.5 / take.fps)
    share = (np.where(gap | cut, share.round(), share) * present)[:, None]

    start, end = Rotation.from_matrix(take.rotation[row]), Rotation.from_matrix(take.rotation[after])
    rotation = np.ascontiguousarray((start * Rotation.from_rotvec(share * (start.inv() * end).as_rotvec())).as_matrix())
    pose = take.pose[row] + share * (take.pose[after] - take.pose[row])
    joints = np.empty((len(times), len(model.JOINTS), 3))
    for first in range(0, len(times), _CHUNK):
        span = slice(first, first + _CHUNK)
        joints[span] = place_all(take.shape.rig, rotation[span], pose[span])[0][:, : len(model.JOINTS)]
    joints[~present] = np.nan
    return Samples(times, present, np.where(share[:, 0] > 0.5, after, row), joints, rotation, pose)


def steady(take: Take) -> tuple[Samples, float]:
    """Samples at a constant rate, and that rate. A take whose rate is constant already keeps its own rows."""
    frames, times = take.frame - take.frame[0], take.time - take.time[0]
    if np.abs(times - frames / take.fps).max() <= _JITTER:
        return every_frame(take), take.fps
    mean_rate = float(frames[-1] / times[-1])
    if np.abs(times - frames / mean_rate).max() <= _JITTER:
        return every_frame(take), mean_rate
    count = _count(np.floor(times[-1] * take.fps + 1e-6) + 1)
    return at_times(take, take.time[0] + np.arange(count) / take.fps), take.fps
