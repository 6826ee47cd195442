"""How the camera turns, from homographies of the background.

Corners of a key frame are followed until the view has moved on, so errors add up once a key frame, not once a
frame. While the camera rests, a few small patches are compared and nothing else is read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.geometry import Camera, fit_homography
from tracker.scene.camera_rotation import Turn, apply_homography, focal_from_turns
from tracker.scene.corners import Reduced, StillWatch, outside

_FEWEST_CORNERS = 12
_MOST_MISSES = 3  # A key frame outlasts a flash or a blurred frame.
_RETRY_AFTER = 5  # Frames, when the picture has too few corners.
# Lengths in pixels of the reduced picture.
_DEAD_BAND = 0.2
_INLIER_ERROR = 0.8
# A key frame is replaced when its corners have moved by this part of the picture's long side, or rolled this far.
_KEY_SHIFT = 0.12
_KEY_ROLL = np.radians(3)
_KEY_SURVIVORS = 0.5


@dataclass(frozen=True)
class Motion:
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


@dataclass
class _KeyFrame:
    picture: Reduced
    corners: Array
    """(N, 2) in pixels of the video."""
    start: Motion
    homography: Array
    """From this key frame to the latest frame at which the camera moved."""
    turn: Turn | None = None
    """The same motion, as points."""


class CameraMotion:
    """Feed it successive frames of `camera.size`. With `certify`, each homography's optimality is tested too."""

    def __init__(self, camera: Camera, certify: bool = False) -> None:
        self.camera = camera
        self.certified = self.tried = 0
        self._pinhole = replace(camera, distortion=())
        self._certify = certify
        self._motion = Motion(np.eye(3), np.eye(3), np.eye(3), still=True)
        self._key: _KeyFrame | None = None
        self._watch: StillWatch | None = None
        self._latest: tuple[Reduced, Sequence[Box]] | None = None
        self._wait = self._misses = 0
        self._turns: list[Turn] = []
        self._history: list[tuple[int, Turn | None]] = []

    def update(self, image: Image, exclude: Sequence[Box] = ()) -> Motion:
        """Take the next frame, leaving out the boxes (x, y, width, height) of people."""
        if image.shape[1::-1] != tuple(self.camera.size):
            raise ValueError(f"the frame is {image.shape[1::-1]} and the camera {self.camera.size}")
        if self._wait:
            self._wait -= 1
            self._rest(measured=False)
        elif self._watch and self._watch.is_still(image, exclude):
            self._rest(measured=True)
        else:
            self._measure(image, exclude)
        self._history.append((len(self._turns), self._key.turn if self._key else None))
        return self._motion

    @property
    def focal(self) -> float | None:
        """The focal length in pixels, once the camera has turned on the spot far enough to show it."""
        latest = [self._key.turn] if self._key and self._key.turn else []
        return focal_from_turns(self._turns + latest, self.camera)

    def rotations(self, camera: Camera) -> Array:
        """`Motion.rotation` of every frame so far, (frames, 3, 3), worked out again for another focal length."""
        keys = [np.eye(3)]
        for turn in self._turns:
            keys.append(keys[-1] @ turn.rotation(camera))
        turns = {turn: turn.rotation(camera) if turn else np.eye(3) for turn in {turn for _, turn in self._history}}
        return np.array([keys[count] @ turns[turn] for count, turn in self._history]).reshape(-1, 3, 3)

    def forget(self) -> None:
        """Drop the history that only `focal` and `rotations` need, so that an endless run does not grow."""
        del self._turns[:], self._history[1:]

    def _rest(self, measured: bool) -> None:
        last = self._motion
        self._motion = Motion(np.eye(3), last.rotation, last.from_first, True, measured, self.certified, self.tried)

    def _measure(self, image: Image, exclude: Sequence[Box]) -> None:
        picture, self._watch = Reduced(image), None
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
        if followed is None or followed[1]:
            corners = self._start_key(picture, exclude)
            self._wait = 0 if self._key else _RETRY_AFTER
        else:
            corners, self._latest = followed[0], (picture, list(exclude))
        if self._motion.still and len(corners) >= _FEWEST_CORNERS:
            self._watch = StillWatch(image, corners, picture.factor, _DEAD_BAND * picture.factor)

    def _start_key(self, picture: Reduced, exclude: Sequence[Box]) -> Array:
        if self._key and self._key.turn:
            self._turns.append(self._key.turn)
        corners, self._latest, self._misses = picture.corners(exclude), None, 0
        self._key = _KeyFrame(picture, corners, self._motion, np.eye(3)) if len(corners) >= _FEWEST_CORNERS else None
        return corners

    def _follow(self, key: _KeyFrame, picture: Reduced, exclude: Sequence[Box]) -> tuple[Array, bool] | None:
        """Set the motion. Give the key frame's corners as they are now and whether to replace it; None if lost."""
        sources = self._undistort(key.corners)
        guess = apply_homography(self._motion.homography @ key.homography, sources)
        found, good = key.picture.follow(key.corners, picture, self.camera.to_pixels(self._pinhole.to_rays(guess)))
        good &= outside(found, exclude)
        found, sources = found[good], sources[good]
        targets, dead_band = self._undistort(found), _DEAD_BAND * picture.factor
        if len(found) < _FEWEST_CORNERS:
            return None
        inliers = np.linalg.norm(targets - apply_homography(key.homography, sources), axis=1) < dead_band
        if inliers.mean() >= StillWatch.QUORUM:
            self._rest(measured=True)
            return found[inliers], inliers.sum() < StillWatch.QUORUM * len(good)
        homography, inliers = self._fit(sources, targets, _INLIER_ERROR * picture.factor)
        if homography is None:
            return None
        turn = Turn.of(homography, sources[inliers])
        if not turn.is_sane:
            return None
        if turn.is_narrow(self.camera):
            homography = turn.rigid_homography(self.camera)
        # It takes more to start the camera than to keep it going, so that noise does not shake a fixed one.
        scatter = np.linalg.norm(targets - apply_homography(homography, sources), axis=1)[inliers].mean()
        moved = np.linalg.norm(turn.targets - apply_homography(key.homography, turn.sources), axis=1).mean()
        if moved < (2 if self._motion.still else 1) * dead_band + 4 * scatter / np.sqrt(inliers.sum()):
            self._rest(measured=True)
        else:
            self._advance(key, homography / np.cbrt(np.linalg.det(homography)), turn)
        worn = turn.shift > _KEY_SHIFT * max(self.camera.size) or turn.twist > _KEY_ROLL
        return found[inliers], worn or inliers.sum() < _KEY_SURVIVORS * len(good)

    def _fit(self, sources: Array, targets: Array, error: float) -> tuple[Array | None, Array]:
        homography, mask = cv2.findHomography(sources, targets, cv2.RANSAC, error, maxIters=300)
        if homography is None or not np.isfinite(homography).all():
            return None, np.zeros(len(sources), bool)
        inliers = mask.ravel() > 0
        if inliers.sum() < max(_FEWEST_CORNERS, len(sources) / 4):
            return None, inliers
        if self._certify:
            homography, certificate = fit_homography(sources[inliers], targets[inliers], homography, threshold=False)
            self.tried += 1
            self.certified += certificate.certified
        return homography, inliers

    def _advance(self, key: _KeyFrame, homography: Array, turn: Turn) -> None:
        step = homography @ np.linalg.inv(key.homography)
        rotation = key.start.rotation @ turn.rotation(self.camera)
        from_first = homography @ key.start.from_first
        self._motion = Motion(step, rotation, from_first, False, True, self.certified, self.tried)
        key.homography, key.turn = homography, turn

    def _undistort(self, pixels: Array) -> Array:
        return self._pinhole.to_pixels(self.camera.to_rays(pixels))
