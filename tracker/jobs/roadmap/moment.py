"""One person in one frame, with all that is known of them there: from a result, or from keypoints alone."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.kinematics import Pose, place_all
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.geometry.series import interpolated
from tracker.jobs.inputs import open_clip
from tracker.jobs.source_video import source_clip
from tracker.keypoints import Keypoints, in_picture
from tracker.pose.filtering.initial_pose import single_frame_prior
from tracker.pose.filtering.keypoint_surface import keypoint_problem
from tracker.pose.labelling.clip import ASSIGNED, assign_window
from tracker.priors.context import KeypointTrack, fit_confidence, keypoint_track, prior_at, with_usual_arms
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior
from tracker.results import archive
from tracker.results.evidence import detected
from tracker.results.hints import Hint
from tracker.results.tracks import Tracks, camera_of, shape_of
from tracker.video.framing import Framing

_SILHOUETTE_REACH = 0.1
"""Seconds. A frame that was not fitted has no silhouette, and takes a blend of those this near."""
_UP = np.array([0.0, 1.0, 0.0])
"""In a result's axes."""


class Before(NamedTuple):
    """The same person one frame earlier."""

    image: Image
    pose: Pose
    seconds: float


@dataclass(frozen=True, eq=False)
class Moment:
    """Pixels and camera axes are those of the picture as it was tracked: upright, and without black bars."""

    camera: Camera
    keypoints: Keypoints
    """Their confidence is their weight in a fit."""
    shape: Shape
    pose: Pose
    """Where a search starts."""
    prior: PosePrior
    """With one row."""
    up: Array
    image: Image | None = None
    silhouettes: tuple[tuple[float, Array], ...] = ()
    """The STEP records whose silhouettes make up this frame's, each after its share."""
    before: Before | None = None

    @property
    def cues(self) -> tuple[str, ...]:
        """Those for which it holds a measurement."""
        present = {
            "keypoints": True,
            "edges": self.image is not None,
            "silhouette": bool(self.silhouettes),
            "flow": self.before is not None,
        }
        return tuple(name for name, is_present in present.items() if is_present)


def moment_of_keypoints(keypoints: Keypoints, camera: Camera) -> Moment:
    """A body of average build, in the learned prior's likeliest pose."""
    rays = camera.to_rays(keypoints.pixels)
    shape = Shape()
    problem = keypoint_problem(rays, keypoints.confidence, shape)
    prior = single_frame_prior(rays, keypoints.confidence)
    return Moment(camera, keypoints, shape, Pose(problem.base, problem.start), prior, up=prior.up[0])


class StoredResult:
    """A result with its evidence, and its video if that is at hand. It keeps no file open."""

    def __init__(self, result: Path, video: Path | None = None) -> None:
        """`result` is a folder or a tracks.npz. `video` is taken on trust: `find_video` checks one."""
        self.tracks: Tracks = archive.load(result)
        self.video = video
        self._steps, self.frames = archive.load_evidence(result)
        info = self.tracks.info
        with archive.blaming(result):
            self.framing = Framing.of_result(info)
            self.camera = self.framing.camera_from_source(camera_of(info))
            self._hints = [self.framing.hint_from_source(Hint(**hint)) for hint in info.get("hints", ())]

    def row(self, frame: int, person: int) -> int:
        """The row of `tracks` for a person in a frame."""
        frames = self.tracks.of_person(person).frame
        if frame not in frames:
            nearest = min(frames.tolist(), key=lambda other: abs(other - frame))
            raise SaddletrackError(f"person {person} is not tracked in frame {frame}; the nearest frame is {nearest}")
        return int(np.flatnonzero((self.tracks.frame == frame) & (self.tracks.person == person))[0])

    def camera_axes(self, rows: Array | int) -> Array:
        """(..., 3, 3) the axes of `camera` in the result's, as columns."""
        return self.tracks.camera_rotation[rows].astype(float) @ self.framing.rotation.T

    def _poses(self, rows: Array) -> tuple[Array, Array]:
        """Hypothesis 0's bases and parameters, in each row's camera axes."""
        tracks = self.tracks
        axes = self.camera_axes(rows)
        xs = tracks.pose[rows, 0].astype(float)
        xs[:, model.POSITION] = np.einsum("ni,nij->nj", xs[:, model.POSITION] - tracks.camera_position[rows], axes)
        xs[:, model.ANGLES] = xs.clip(model.SKELETON.lower, model.SKELETON.upper)[:, model.ANGLES]
        return np.ascontiguousarray(axes.swapaxes(1, 2) @ tracks.rotation[rows, 0]), xs

    def _pose(self, row: int) -> Pose:
        (base,), (x,) = self._poses(np.array([row]))
        return Pose(base, x)

    def _steps_around(self, person: int, time: float) -> Array:
        """The person's STEP records in this shot, as far to each side as the learned prior looks."""
        own = np.flatnonzero(self._steps["person"] == person)
        times = self._steps["time"][own]
        shots = self._steps["shot"][own]
        latest = max(int(np.searchsorted(times, time, "right")) - 1, 0)
        return self._steps[own[(np.abs(times - times[latest]) <= CONTEXT.max()) & (shots == shots[latest])]]

    def _keypoint_track(self, steps: Array, person: int, shape: Shape) -> KeypointTrack:
        """The detections of these records, labelled as hypothesis 0 has them. Without any, its own landmarks."""
        own = np.flatnonzero(self.tracks.person == person)
        rows = own[np.searchsorted(self.tracks.frame[own], steps["frame"]).clip(max=len(own) - 1)]
        points, _ = place_all(shape.rig, *self._poses(rows))
        rays = projected(points[:, model.FIRST_LANDMARK :])
        records = np.zeros(len(steps), ASSIGNED)
        records["layers"]["rays"] = rays[:, None]
        records["layers"]["confidence"] = in_picture(self.camera.to_pixels(rays), self.camera.size)[:, None]
        if detected(steps).any():
            hints = [hint for hint in self._hints if hint.person == person]
            records = assign_window(steps, self.camera, hints, settled=records, rivals=False)
        return keypoint_track(steps, records["layers"][:, 0])

    def _image(self, row: int) -> Image:
        assert self.video is not None
        wanted = int(self.tracks.frame[row])
        start = float(self.tracks.time[row]) - 1 / self.tracks.info["fps"]
        with open_clip(source_clip(self.video, self.tracks.info, start)) as video:
            for frame in video.frames(lambda index, _: index == wanted):
                if frame.image is not None:
                    return self.framing.apply(frame.image)
        raise SaddletrackError(f"cannot read frame {wanted} of {self.video}")

    def moment(self, frame: int, person: int) -> Moment:
        """The person as hypothesis 0 has them, with the keypoints and the silhouette that it was fitted to."""
        row = self.row(frame, person)
        time = self.tracks.time[row : row + 1]
        shape = shape_of(self.tracks.info, person)
        steps = self._steps_around(person, float(time[0]))
        track = self._keypoint_track(steps, person, shape)
        (rays,) = interpolated(time, track.times, track.rays)
        (confidence,) = interpolated(time, track.times, fit_confidence(track))
        nearest = np.abs(track.times - time).argmin(keepdims=True)
        up = _UP @ self.camera_axes(row)
        has_floor = str(steps["shot"][0]) in self.tracks.info["floors"]
        common_up = track.rotations[nearest[0]] @ up if has_floor else None
        prior = prior_at(with_usual_arms(track, shape.rig), nearest, common_up)
        return Moment(
            camera=self.camera,
            keypoints=Keypoints(self.camera.to_pixels(rays), confidence),
            shape=shape,
            pose=self._pose(row),
            prior=prior,
            up=up if has_floor else prior.up[0],
            image=self._image(row) if self.video else None,
            silhouettes=_silhouettes(steps, time),
        )

    def with_frame_before(self, moment: Moment, frame: int, person: int) -> Moment:
        """That frame's `moment`, with what the flow from the frame before needs."""
        if self.video is None:
            raise SaddletrackError("flow needs the video; give it with --video")
        if frame - 1 not in self.tracks.of_person(person).frame:
            raise SaddletrackError(f"flow needs the frame before, and frame {frame} is the first of a track")
        earlier = self.row(frame - 1, person)
        seconds = float(self.tracks.time[self.row(frame, person)] - self.tracks.time[earlier])
        return replace(moment, before=Before(self._image(earlier), self._pose(earlier), seconds))


def _silhouettes(steps: Array, time: Array) -> tuple[tuple[float, Array], ...]:
    near = steps[(np.abs(steps["time"] - time) <= _SILHOUETTE_REACH) & (steps["silhouette_square"][:, 2] > 0)]
    if not len(near):
        return ()
    (shares,) = interpolated(time, near["time"], np.eye(len(near)))
    return tuple((float(share), step) for share, step in zip(shares, near, strict=True) if share)
