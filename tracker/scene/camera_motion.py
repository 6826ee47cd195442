"""How the camera turns, from homographies of the background.

Corners of a key frame are followed until the view has moved on, so errors add up once a key frame, not once a
frame. While the camera rests, a few small patches are compared and nothing else is read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.geometry import Camera, fit_homography
from tracker.scene.camera_rotation import SampledHomography, apply_homography, focal_from_rotations
from tracker.scene.corners import ReducedFrame, StillnessCheck, outside

_FEWEST_CORNERS = 12  # Three times the four that fit any homography, so that agreement means something.
_LEAST_INLIER_SHARE = 0.25  # A smaller group of corners that agree may be one moving thing.
_RANSAC_TRIALS = 300  # Bounds the time spent on a frame in which nothing agrees.
_MOST_MISSES = 3  # Frames. A key frame outlasts a flash or a blurred frame.
_RETRY_AFTER = 5  # Frames, when the picture has too few corners. Looking for them is the costly step.
# Lengths in pixels of the reduced picture.
_DEAD_BAND = 0.2  # Less motion is taken for noise. Slow motion is not lost, since it adds up from the key frame.
_INLIER_ERROR = 0.8  # More bears blur and parallax, and less rejects things that move slowly.
# It takes more to start the camera than to keep it going, so that noise does not shake a fixed one.
_TO_START = 2  # Dead bands.
_SIGNIFICANCE = 4  # Standard errors of the mean motion.
# When a key frame is replaced. Later adds up fewer errors, but its patches look less and less the same.
_KEY_SHIFT = 0.12  # Of the picture's long side.
_KEY_ROLL = np.radians(3)
_KEY_SURVIVORS = 0.5  # Of its corners.


@dataclass(frozen=True)
class CameraStep:
    """The camera at one frame. Homographies act on pixels, after any lens distortion is removed."""

    homography: Array
    """3×3, from the previous frame to this one."""
    rotation: Array
    """3×3, from directions in this frame's camera axes (x right, y down, z forward) to the first frame's."""
    from_first: Array
    """The 3×3 homography from the first frame to this one, with determinant 1."""
    still: bool
    """No motion was seen: `homography` is the identity and the rest is as in the previous frame."""
    measured: bool = True
    """False if the background could not be followed, as on a blank wall or at a cut. It then counts as still."""
    certified: int = 0
    """How many of the homographies up to this frame are proved to be the global least-squares fit to their inliers."""
    tried: int = 0
    """How many were put to that test."""
    corners: Array | None = None
    """(N, 2, 2) the background's corners where the camera last moved, then here, as pixels of the video. Those that the
    homography does not explain are among them. None if it is still."""


@dataclass
class _KeyFrame:
    picture: ReducedFrame
    corners: Array
    """(N, 2) in pixels of the video."""
    start: CameraStep
    homography: Array
    """From this key frame to the latest frame at which the camera moved."""
    latest: Array
    """(N, 2) where the corners were in that frame, or NaN."""
    samples: SampledHomography | None = None
    """The same motion, as points."""


class _Followed(NamedTuple):
    corners: Array
    """The key frame's inlying corners, where they are now."""
    needs_new_key: bool


class _Record(NamedTuple):
    """What `rotations` needs of one frame."""

    earlier_keys: int
    samples: SampledHomography | None
    """From its key frame."""


class CameraMotion:
    """Feed it successive frames of `camera.size`. With `certify`, each homography's optimality is tested too."""

    def __init__(self, camera: Camera, certify: bool = False) -> None:
        self.camera = camera
        self.certified = self.tried = 0
        self._pinhole = replace(camera, distortion=())
        self._certify = certify
        self._motion = CameraStep(homography=np.eye(3), rotation=np.eye(3), from_first=np.eye(3), still=True)
        self._key: _KeyFrame | None = None
        self._stillness: StillnessCheck | None = None
        self._latest: tuple[ReducedFrame, Sequence[Box]] | None = None
        self._wait = 0
        self._misses = 0
        self._between_keys: list[SampledHomography] = []
        self._history: list[_Record] = []

    def update(self, image: Image, exclude: Sequence[Box] = ()) -> CameraStep:
        """Take the next frame, leaving out the boxes (x, y, width, height) of people."""
        rows, columns = image.shape[:2]
        if (columns, rows) != tuple(self.camera.size):
            raise ValueError(f"the frame is {(columns, rows)} and the camera {self.camera.size}")
        if self._wait:
            self._wait -= 1
            self._rest(measured=False)
        elif self._stillness and self._stillness.is_still(image, exclude):
            self._rest(measured=True)
        else:
            self._measure(image, exclude)
        self._history.append(_Record(len(self._between_keys), self._key.samples if self._key else None))
        return self._motion

    @property
    def focal(self) -> float | None:
        """The focal length in pixels, once the camera has turned on the spot far enough to show it."""
        latest = [self._key.samples] if self._key and self._key.samples else []
        return focal_from_rotations(self._between_keys + latest, self.camera)

    def rotations(self, camera: Camera) -> Array:
        """`CameraStep.rotation` of every frame so far, (frames, 3, 3), worked out again for another focal length."""
        keys = [np.eye(3)]
        for samples in self._between_keys:
            keys.append(keys[-1] @ samples.rotation(camera))
        distinct = {record.samples for record in self._history}
        from_key = {each: each.rotation(camera) if each else np.eye(3) for each in distinct}
        rotations = [keys[record.earlier_keys] @ from_key[record.samples] for record in self._history]
        return np.reshape(rotations, (-1, 3, 3))

    def forget(self) -> None:
        """Drop the history that only `focal` and `rotations` need, so that an endless run does not grow."""
        self._between_keys.clear()
        del self._history[1:]

    def _rest(self, measured: bool) -> None:
        last = self._motion
        self._motion = CameraStep(
            homography=np.eye(3),
            rotation=last.rotation,
            from_first=last.from_first,
            still=True,
            measured=measured,
            certified=self.certified,
            tried=self.tried,
        )

    def _measure(self, image: Image, exclude: Sequence[Box]) -> None:
        picture = ReducedFrame(image)
        self._stillness = None
        followed = self._follow(self._key, picture, exclude) if self._key else None
        if followed is None and self._latest:
            # The key frame's corners may have left the view; the last good frame has nearer ones.
            self._start_key(*self._latest)
            followed = self._follow(self._key, picture, exclude) if self._key else None
        self._misses = 0 if followed else self._misses + 1
        if followed is None:
            self._rest(measured=not self._history)
            if self._key and self._misses < _MOST_MISSES:
                return
        if followed is None or followed.needs_new_key:
            corners = self._start_key(picture, exclude)
            self._wait = 0 if self._key else _RETRY_AFTER
        else:
            corners = followed.corners
            self._latest = (picture, list(exclude))
        if self._motion.still and len(corners) >= _FEWEST_CORNERS:
            self._stillness = StillnessCheck(
                image, corners, factor=picture.factor, dead_band=_DEAD_BAND * picture.factor
            )

    def _start_key(self, picture: ReducedFrame, exclude: Sequence[Box]) -> Array:
        if self._key and self._key.samples:
            self._between_keys.append(self._key.samples)
        corners = picture.corners(exclude)
        self._latest = None
        self._misses = 0
        if len(corners) >= _FEWEST_CORNERS:
            self._key = _KeyFrame(picture, corners, start=self._motion, homography=np.eye(3), latest=corners)
        else:
            self._key = None
        return corners

    def _follow(self, key: _KeyFrame, picture: ReducedFrame, exclude: Sequence[Box]) -> _Followed | None:
        """Set the motion from the key frame's corners; None if they are lost."""
        sources = self._undistort(key.corners)
        guess = apply_homography(self._motion.homography @ key.homography, sources)
        found, good = key.picture.follow(key.corners, picture, self.camera.to_pixels(self._pinhole.to_rays(guess)))
        good &= outside(found, exclude)
        places = np.where(good[:, None], found, np.nan)
        found = found[good]
        sources = sources[good]
        targets = self._undistort(found)
        dead_band = _DEAD_BAND * picture.factor
        if len(found) < _FEWEST_CORNERS:
            return None
        inliers = np.linalg.norm(targets - apply_homography(key.homography, sources), axis=1) < dead_band
        if inliers.mean() >= StillnessCheck.QUORUM:
            self._rest(measured=True)
            return _Followed(found[inliers], needs_new_key=inliers.sum() < StillnessCheck.QUORUM * len(good))
        homography, inliers = self._fit(sources, targets, _INLIER_ERROR * picture.factor)
        if homography is None:
            return None
        samples = SampledHomography.of(homography, sources[inliers])
        if not samples.is_sane:
            return None
        if samples.is_narrow(self.camera):
            homography = samples.rigid_homography(self.camera)
        scatter = np.linalg.norm(targets - apply_homography(homography, sources), axis=1)[inliers].mean()
        moved = np.linalg.norm(samples.targets - apply_homography(key.homography, samples.sources), axis=1).mean()
        noise = _SIGNIFICANCE * scatter / np.sqrt(inliers.sum())
        if moved < (_TO_START if self._motion.still else 1) * dead_band + noise:
            self._rest(measured=True)
        else:
            self._advance(key, homography / np.cbrt(np.linalg.det(homography)), samples, places)
        worn = samples.shift > _KEY_SHIFT * max(self.camera.size) or samples.twist > _KEY_ROLL
        return _Followed(found[inliers], needs_new_key=worn or inliers.sum() < _KEY_SURVIVORS * len(good))

    def _fit(self, sources: Array, targets: Array, error: float) -> tuple[Array | None, Array]:
        homography, mask = cv2.findHomography(sources, targets, cv2.RANSAC, error, maxIters=_RANSAC_TRIALS)
        if homography is None or not np.isfinite(homography).all():
            return None, np.zeros(len(sources), bool)
        inliers = mask.ravel() > 0
        if inliers.sum() < max(_FEWEST_CORNERS, _LEAST_INLIER_SHARE * len(sources)):
            return None, inliers
        if self._certify:
            homography, certificate = fit_homography(sources[inliers], targets[inliers], homography, threshold=False)
            self.tried += 1
            if certificate.certified:
                self.certified += 1
        return homography, inliers

    def _advance(self, key: _KeyFrame, homography: Array, samples: SampledHomography, places: Array) -> None:
        pairs = np.stack([key.latest, places], axis=1)
        step = homography @ np.linalg.inv(key.homography)
        rotation = key.start.rotation @ samples.rotation(self.camera)
        from_first = homography @ key.start.from_first
        self._motion = CameraStep(
            homography=step,
            rotation=rotation,
            from_first=from_first,
            still=False,
            certified=self.certified,
            tried=self.tried,
            corners=pairs[np.isfinite(pairs).all(axis=(1, 2))],
        )
        key.latest = places
        key.homography = homography
        key.samples = samples

    def _undistort(self, pixels: Array) -> Array:
        return self._pinhole.to_pixels(self.camera.to_rays(pixels))
