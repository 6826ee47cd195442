"""The vertical and the focal length, from the three perpendicular directions of a built scene's lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.body.bones import unit
from tracker.geometry import Camera
from tracker.scene.segments import Segments, find_segments

_VANISHING_POINTS = 4  # A room's three, and one to spare for a thing that stands askew.
_MOST_SKEW = 0.1  # The cosine between two directions that may still be refined into a right angle.
_REFINED = 6  # Of the best guesses. More find more rivals, and each costs a fit.
_FEWEST_LINES = 5  # For a direction. Any two lines meet, and a few more do by chance.
_FEWEST_UNCHECKED = 14  # For each of two directions that no third one confirms.
_FOCAL_RANGE = (0.3, 5.0)  # Of the picture's long side: from very wide to telephoto.
_MOST_FOCAL_DEVIATION = 0.2  # Relative. A vaguer focal length is hardly better than the default.
_MOST_UP_DEVIATION = 6.0  # Degrees. A vaguer vertical adds little to the one that the body gives.
_RIVAL = 0.85  # An explanation that scores this part of the best one cannot be ruled out.

# The fit. Its unknowns are a small rotation and the log zoom; the principal point is only probed.
_ROTATION, _ZOOM, _CENTRE = slice(0, 3), 3, slice(4, 6)
_FITTED = slice(0, 4)
_ITERATIONS = 8
_SUPPORT_CHECKS = (3, 7)  # The iterations that drop weak axes: once the fit has settled, and at its end.
_DIFFERENCE_STEP = 1e-6
_MOST_ZOOM_STEP = 0.2  # In the log zoom, so that the votes can keep up.

# Which axis is the vertical. Costs are negative log probabilities.
_HINT_ERROR = np.radians(30)  # Under 45°, so that only one axis can fit the hint.
_USUAL_PITCH = np.radians(20)  # Standard deviations of how a camera is held.
_USUAL_ROLL = np.radians(15)
_CLEAR_LEAD = 2  # Odds of about 7 to 1.
_UNSEEN_COST = 5.0  # The most that "the vertical is none of the lines" may cost, so that it stays a rival.

# What the scatter of the lines does not show, as standard deviations.
_CORRELATION = 1.5  # A factor: the pieces and the two sides of one line err together.
_CENTRE_DEVIATION = 0.015  # Of the long side, for an uncalibrated principal point.
_GUESSED_FOCAL_DEVIATION = 0.3  # Relative, for a focal length that neither the user nor the lines gave.
_LEAST_FOCAL_DEVIATION = 0.03  # Relative: lens distortion that nobody measured.
_LEAST_UP_DEVIATION = 0.5  # Degrees: no building is quite plumb.


@dataclass(frozen=True)
class Scene:
    """What one picture's lines say about the camera."""

    up: Array
    """The unit vertical in camera axes (x right, y down, z forward), for `focal` or else the camera's own."""
    up_deviation: float
    """Its standard deviation in degrees, in its worst direction, including the doubt about the focal length."""
    vanishing_point: Array
    """K·up: homogeneous undistorted pixels, signed so that K⁻¹ of it points up for any focal length."""
    focal: float | None = None
    """fx in pixels, if the lines fix it and it was not known."""
    focal_deviation: float | None = None
    """Its relative standard deviation."""

    def up_for(self, camera: Camera) -> Array:
        """The vertical for another focal length."""
        return unit(np.linalg.solve(camera.matrix, self.vanishing_point))


@dataclass(frozen=True)
class _ManhattanFrame:
    """Three perpendicular directions, seen through the camera with its focal length times `zoom`."""

    axes: Array
    """One direction a row."""
    zoom: float = 1.0
    used: tuple[int, ...] = (0, 1, 2)
    """The axes that lines run along."""

    def points(self, steps: Array | None = None) -> Array:
        """Vanishing points (3, 3), or (K, 3, 3) after K small steps of rotation (3), log zoom and centre (2)."""
        if steps is None:
            return self.axes * [self.zoom, self.zoom, 1]
        points = self.axes + np.cross(steps[:, None, _ROTATION], self.axes)
        zoomed = points[..., :2] * self.zoom * np.exp(steps[:, _ZOOM, None, None])
        points[..., :2] = zoomed + steps[:, None, _CENTRE] * points[..., 2:]
        return points

    def votes(self, segments: Segments) -> Array:
        """(3, N): each segment's agreement with the one axis that suits it best."""
        agreement = segments.agreement(self.points()) * np.isin(np.arange(3), self.used)[:, None]
        return agreement * (agreement == agreement.max(axis=0))

    def score(self, segments: Segments) -> float:
        return float(self.votes(segments).sum(axis=0) @ segments.surprises)


class _Fit(NamedTuple):
    frame: _ManhattanFrame
    covariance: Array
    """Of its rotation and log zoom."""


def read_scene(
    image: Image,
    camera: Camera,
    exclude: Sequence[Box] = (),
    up_hint: Array | None = None,
    focal_known: bool = False,
) -> Scene | None:
    """The vertical that the lines outside the boxes show, or None if they leave it in doubt.

    Lines alone cannot tell which of a room's three directions is the vertical. `up_hint`, right to within 30°,
    settles that; without it the camera must be clearly nearer to level in one of them than in the others.
    """
    segments = find_segments(image, camera, exclude)
    if len(segments.middles) < 2 * _FEWEST_LINES:
        return None
    side = max(camera.size) / camera.focal[0]
    guesses = sorted(_guesses(segments, side, focal_known), key=lambda frame: -frame.score(segments))
    fits = [fit for frame in guesses[:_REFINED] if (fit := _refine(frame, segments, side, focal_known))]
    if up_hint is not None and all(len(fit.frame.used) == 1 for fit in fits):
        # No room was recognised, so only a direction near the hint matters, however strong the others are.
        lone = [frame for frame in guesses[_REFINED:] if len(frame.used) == 1]
        fits += [fit for frame in lone if (fit := _refine(frame, segments, side, focal_known))]
        fits = [fit for fit in fits if _vertical(fit.frame, up_hint)]
    scores = np.array([fit.frame.score(segments) for fit in fits])
    scenes = [
        _scene(fits[index], camera, up_hint, focal_known)
        for index in np.argsort(-scores, kind="stable")
        if scores[index] >= _RIVAL * scores.max()
    ]
    if not scenes or (best := scenes[0]) is None:
        return None
    # Rivals widen the deviations, until each lies within two of them.
    rivals = [scene for scene in scenes if scene]
    up_deviation = max(best.up_deviation, *(_degrees(best.up, scene.up) / 2 for scene in rivals))
    if best.focal and best.focal_deviation:
        spread = max(abs(np.log(scene.focal / best.focal)) / 2 for scene in rivals if scene.focal)
        best = replace(best, focal_deviation=max(best.focal_deviation, float(spread)))
    return replace(best, up_deviation=up_deviation) if up_deviation <= _MOST_UP_DEVIATION else None


def _guesses(segments: Segments, side: float, focal_known: bool) -> Iterator[_ManhattanFrame]:
    """Frames from each vanishing point alone, and from each pair that can be perpendicular."""
    points = segments.vanishing_points(_VANISHING_POINTS)
    shortest, longest = (focal * side for focal in _FOCAL_RANGE)
    for point in points:
        yield _ManhattanFrame(np.linalg.svd(point[None]).Vh, used=(0,))
    for first, second in combinations(points, 2):
        # The squared zoom at which the two directions are perpendicular.
        square = -(first[:2] @ second[:2]) / (first[2] * second[2] or np.nan)
        zooms = [1.0]
        if not focal_known and shortest**2 < square < longest**2:
            zooms.append(float(np.sqrt(square)))
        for zoom in zooms:
            one = unit(first / [zoom, zoom, 1])
            other = unit(second / [zoom, zoom, 1])
            if abs(one @ other) < _MOST_SKEW:
                left, _, right = np.linalg.svd([one, other, np.cross(one, other)])
                yield _ManhattanFrame(left @ right, zoom)


def _refine(frame: _ManhattanFrame, segments: Segments, side: float, focal_known: bool) -> _Fit | None:
    """Reweighted Gauss-Newton. None if the lines do not bear the frame out."""
    prior = np.diag([1, 1, 1, 1e12 if focal_known else 1])
    nudges = np.vstack([np.zeros(6), _DIFFERENCE_STEP * np.eye(6)])
    for iteration in range(_ITERATIONS):
        votes = frame.votes(segments)
        if iteration in _SUPPORT_CHECKS:
            points = frame.points()
            used = [axis for axis in frame.used if segments.is_supported(points[axis], votes[axis] > 0, _FEWEST_LINES)]
            if not used:
                return None
            frame = replace(frame, used=tuple(used))
            votes = frame.votes(segments)
        nudged = segments.errors(frame.points(nudges))[:, votes > 0] * votes[votes > 0]
        errors = nudged[0]
        jacobian = (nudged[1:] - errors) / _DIFFERENCE_STEP
        information = jacobian @ jacobian.T
        step = -np.linalg.solve(information[_FITTED, _FITTED] + prior, jacobian[_FITTED] @ errors)
        zoom = frame.zoom * float(np.exp(np.clip(step[_ZOOM], -_MOST_ZOOM_STEP, _MOST_ZOOM_STEP)))
        rotation, _ = cv2.Rodrigues(step[_ROTATION])
        frame = replace(frame, axes=frame.axes @ rotation.T, zoom=zoom)
    shortest, longest = _FOCAL_RANGE
    if not (focal_known or len(frame.used) == 1 or shortest < frame.zoom / side < longest):
        return None
    # Some focal length makes almost any two directions perpendicular, so without a third both must be plain to see.
    _, second_most, _ = np.sort(np.count_nonzero(votes > 0, axis=1))
    if not focal_known and len(frame.used) == 2 and second_most < _FEWEST_UNCHECKED:
        return None
    total = information[_FITTED, _FITTED] + prior
    _, voters = np.nonzero(votes > 0)
    covariance = _cautious_covariance(total, jacobian[_FITTED], errors, segments.middles[voters])
    if not focal_known:  # The fit holds the principal point, so its doubt is passed on, not estimated.
        response = np.linalg.solve(total, information[_FITTED, _CENTRE]) * _CENTRE_DEVIATION * side
        covariance += response @ response.T
    return _Fit(frame, covariance)


def _cautious_covariance(information: Array, jacobian: Array, errors: Array, middles: Array) -> Array:
    """The widest covariance left when one ninth of the view is set aside, since a single leaning object can mislead."""
    cells = np.floor(2.999 * (middles - middles.min(axis=0)) / (np.ptp(middles, axis=0) + 1e-9)) @ [1, 3]
    parts = jacobian * (cells == np.arange(9)[:, None, None])
    inverses = np.linalg.inv(information - parts @ parts.swapaxes(1, 2))
    shifts = inverses @ (parts @ errors)[:, :, None]
    covariances = _CORRELATION**2 * inverses + shifts @ shifts.swapaxes(1, 2)
    # Each unknown gets its largest variance, and the correlations are those of the mean.
    mean = covariances.mean(axis=0)
    widening = np.sqrt(covariances.diagonal(axis1=1, axis2=2).max(axis=0) / mean.diagonal())
    return mean * np.outer(widening, widening)


def _vertical(frame: _ManhattanFrame, hint: Array | None) -> tuple[int, Array] | None:
    """Which axis is the vertical, and that axis pointing up."""
    reference = np.array([0.0, -1, 0]) if hint is None else unit(np.asarray(hint, dtype=float))
    axes = frame.axes * np.where(frame.axes @ reference < 0, -1, 1)[:, None]
    candidates = frame.used if len(frame.used) == 1 else (0, 1, 2)
    if hint is not None:
        best = max(candidates, key=lambda axis: axes[axis] @ reference)
        return (best, axes[best]) if axes[best] @ reference > np.cos(_HINT_ERROR) else None
    right, down, forward = axes.T
    pitch = np.arcsin(np.clip(forward, -1, 1))
    roll = np.arctan2(right, -down)
    costs = ((pitch / _USUAL_PITCH) ** 2 + (roll / _USUAL_ROLL) ** 2) / 2
    best, *others = sorted(candidates, key=lambda axis: costs[axis])
    # A lone direction might be a horizontal one, with the unseen vertical a quarter turn of pitch away.
    unseen = ((np.pi / 2 - abs(pitch[best])) / _USUAL_PITCH) ** 2 / 2
    runner_up = costs[others[0]] if others else min(unseen, _UNSEEN_COST)
    return (best, axes[best]) if costs[best] + _CLEAR_LEAD < runner_up else None


def _scene(fit: _Fit, camera: Camera, hint: Array | None, focal_known: bool) -> Scene | None:
    frame, covariance = fit
    focal_deviation = float(np.hypot(np.sqrt(covariance[_ZOOM, _ZOOM]), _LEAST_FOCAL_DEVIATION))
    has_focal = not focal_known and len(frame.used) > 1 and focal_deviation < _MOST_FOCAL_DEVIATION
    zoom = frame.zoom if has_focal else 1.0
    stretch = np.array([frame.zoom / zoom, frame.zoom / zoom, 1])
    if (vertical := _vertical(replace(frame, axes=unit(frame.axes * stretch)), hint)) is None:
        return None
    axis, up = vertical
    if axis not in frame.used and not (has_focal or focal_known):
        return None
    # How `up` moves with the fit's rotation and log zoom. Without a focal length, it follows the vanishing point.
    zooming = np.array([up[0], up[1], 0]) - up * (1 - up[2] ** 2)
    rotating = np.cross(np.eye(3), frame.axes[axis]) * stretch / ((frame.axes[axis] * stretch) @ up)
    jacobian = np.vstack([rotating - np.outer(rotating @ up, up), np.zeros(3) if has_focal else zooming])
    if focal_known:
        unseen = 0.0
    elif has_focal:
        unseen = _LEAST_FOCAL_DEVIATION
    else:
        unseen = _GUESSED_FOCAL_DEVIATION
    variance = np.linalg.eigvalsh(jacobian.T @ covariance @ jacobian + unseen**2 * np.outer(zooming, zooming))[-1]
    deviation = float(np.hypot(np.degrees(np.sqrt(variance)), _LEAST_UP_DEVIATION))
    point = camera.matrix @ (up * [zoom, zoom, 1])
    if has_focal:
        return Scene(up, deviation, point, focal=zoom * camera.focal[0], focal_deviation=focal_deviation)
    return Scene(up, deviation, point)


def _degrees(first: Array, second: Array) -> float:
    return float(np.degrees(np.arccos(np.clip(first @ second, -1, 1))))
