"""The vertical and the focal length, from the three perpendicular directions of a built scene's lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.body.bones import unit
from tracker.geometry import Camera
from tracker.scene.lens import Focal, focal_likelihood, posterior_focal
from tracker.scene.segments import Segments, find_segments

_VANISHING_POINTS = 4  # A room's three, and one to spare for a thing that stands askew.
_MOST_SKEW = 0.1  # The cosine between two directions that may still be refined into a right angle.
_REFINED = 6  # Of the best guesses. More find more rivals, and each costs a fit.
_FEWEST_LINES = 5  # For a direction. Any two lines meet, and a few more do by chance.
_MOST_UP_DEVIATION = 6.0  # Degrees. A vaguer vertical adds little to the one that the body gives.
_RIVAL = 0.85  # An explanation that scores this part of the best one cannot be ruled out.

# Whether a frame's directions are truly a room's, and so its focal length the camera's.
_EVEN_LINES = 8  # The segments along the second direction at which the odds are even. They grow as the square.
_MOST_PAIR_ODDS = 5.0  # However plain two directions are: some focal length makes almost any two perpendicular.
_CONFIRMING_LINES = 3  # So many segments along the third direction double the odds. These too grow as the square.
_LEAST_ODDS = 3.0  # For a frame to give the vertical, if the focal length is not known.
_SCORE_POWER = 12  # A frame's weight among its rivals is this power of its score: a seventh at 85% of the best.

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
_SKEW_DEVIATION = 0.015  # Radians, of a right angle: unmeasured lens distortion bends all lines of a direction alike.
_LEAST_UP_DEVIATION = 0.5  # Degrees: no building is quite plumb.


@dataclass(frozen=True)
class Scene:
    """What one picture's lines say about the camera."""

    up: Array
    """The unit vertical in camera axes (x right, y down, z forward), for the likeliest focal length."""
    up_deviation: float
    """Its standard deviation in degrees, in its worst direction, including the doubt about the focal length."""
    vanishing_point: Array
    """K·up: homogeneous undistorted pixels, signed so that K⁻¹ of it points up for any focal length."""
    focal_likelihood: Array | None = None
    """For `lens.posterior_focal`. None if the focal length was known, or no two directions bear on it."""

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
    points = segments.vanishing_points(_VANISHING_POINTS)
    likelihood = None if focal_known else _likelihood(segments, points, side)
    focal = Focal(1 / side, 0.0) if focal_known else posterior_focal([] if likelihood is None else [likelihood])
    guesses = _ranked(_guesses(points, focal.share * side), segments)
    fits = [fit for frame in guesses[:_REFINED] if (fit := _refine(frame, segments, side, hold_zoom=True))]
    fits = [fit for fit in fits if focal_known or len(fit.frame.used) == 1 or _odds(fit.frame, segments) >= _LEAST_ODDS]
    if up_hint is not None and all(len(fit.frame.used) == 1 for fit in fits):
        # No room was recognised, so only a direction near the hint matters, however strong the others are.
        lone = [frame for frame in guesses[_REFINED:] if len(frame.used) == 1]
        fits += [fit for frame in lone if (fit := _refine(frame, segments, side, hold_zoom=True))]
        fits = [fit for fit in fits if _vertical(fit.frame, up_hint) is not None]
    scores = np.array([fit.frame.score(segments) for fit in fits])
    scenes = [
        _scene(fits[index], camera, up_hint, focal.deviation)
        for index in np.argsort(-scores, kind="stable")
        if scores[index] >= _RIVAL * scores.max()
    ]
    if not scenes or (best := scenes[0]) is None:
        return None
    # Rivals widen the deviation, until each lies within two of them.
    up_deviation = max(best.up_deviation, *(_degrees(best.up, scene.up) / 2 for scene in scenes if scene))
    if up_deviation > _MOST_UP_DEVIATION:
        return None
    return replace(best, up_deviation=up_deviation, focal_likelihood=likelihood)


def _likelihood(segments: Segments, points: list[Array], side: float) -> Array | None:
    """Of the focal length: a mixture over the frames that the vanishing points suggest. `side` is in rays."""
    frames: list[_ManhattanFrame] = []
    for first, second in combinations(points, 2):
        # The squared zoom at which the two directions are perpendicular.
        square = -(first[:2] @ second[:2]) / (first[2] * second[2] or np.nan)
        for zoom in (1.0, float(np.sqrt(square))) if square > 0 else (1.0,):
            frames += _squared(first, second, zoom)
    refined = (_refine(frame, segments, side, hold_zoom=False) for frame in _ranked(frames, segments)[:_REFINED])
    fits = [fit for fit in refined if fit and len(fit.frame.used) > 1]
    if not fits:
        return None
    likelihoods = [_likelihood_of(fit, segments, side) for fit in fits]
    return np.average(likelihoods, axis=0, weights=[fit.frame.score(segments) ** _SCORE_POWER for fit in fits])


def _likelihood_of(fit: _Fit, segments: Segments, side: float) -> Array:
    """Each right angle measures the log zoom, which changes it by 2·z₁·z₂, where z is an axis's forward part.

    So a vanishing point that is nearly at infinity neither measures it nor confirms it, however many lines meet there.
    """
    frame = fit.frame
    forward = np.abs(frame.axes[:, 2]) * np.isin(range(3), frame.used)
    sharpness = np.sort([2 * first * second / _SKEW_DEVIATION for first, second in combinations(forward, 2)])
    deviation = np.hypot(np.sqrt(fit.covariance[_ZOOM, _ZOOM]), 1 / (np.linalg.norm(sharpness) + 1e-9))
    # A second right angle agrees with the first by chance about once in its sharpness.
    odds = min(_odds(frame, segments), _MOST_PAIR_ODDS * max(sharpness[1], 1))
    return focal_likelihood(frame.zoom / side, deviation, odds)


def _odds(frame: _ManhattanFrame, segments: Segments) -> float:
    """That the frame's directions are a room's, by the segments along them."""
    third, second, _ = np.sort(np.count_nonzero(frame.votes(segments), axis=1))
    return float((second / _EVEN_LINES) ** 2 * (1 + (third / _CONFIRMING_LINES) ** 2))


def _ranked(frames: Iterable[_ManhattanFrame], segments: Segments) -> list[_ManhattanFrame]:
    return sorted(frames, key=lambda frame: -frame.score(segments))


def _guesses(points: list[Array], zoom: float) -> Iterator[_ManhattanFrame]:
    """Frames at this zoom from each vanishing point alone, and from each pair."""
    for point in points:
        yield _ManhattanFrame(np.linalg.svd(point[None] / [zoom, zoom, 1]).Vh, zoom, used=(0,))
    for first, second in combinations(points, 2):
        yield from _squared(first, second, zoom)


def _squared(first: Array, second: Array, zoom: float) -> Iterator[_ManhattanFrame]:
    """The frame of two vanishing points, if they are about perpendicular at this zoom."""
    one = unit(first / [zoom, zoom, 1])
    other = unit(second / [zoom, zoom, 1])
    if abs(one @ other) < _MOST_SKEW:
        left, _, right = np.linalg.svd([one, other, np.cross(one, other)])
        yield _ManhattanFrame(left @ right, zoom)


def _refine(frame: _ManhattanFrame, segments: Segments, side: float, *, hold_zoom: bool) -> _Fit | None:
    """Reweighted Gauss-Newton. None if the lines do not bear the frame out."""
    prior = np.diag([1, 1, 1, 1e12 if hold_zoom else 1])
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
    total = information[_FITTED, _FITTED] + prior
    _, voters = np.nonzero(votes > 0)
    covariance = _cautious_covariance(total, jacobian[_FITTED], errors, segments.middles[voters])
    # The fit holds the principal point, so its doubt is passed on, not estimated.
    response = np.linalg.solve(total, information[_FITTED, _CENTRE]) * _CENTRE_DEVIATION * side
    return _Fit(frame, covariance + response @ response.T)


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


def _vertical(frame: _ManhattanFrame, hint: Array | None) -> Array | None:
    """The axis that is the vertical, pointing up."""
    reference = np.array([0.0, -1, 0]) if hint is None else unit(np.asarray(hint, dtype=float))
    axes = frame.axes * np.where(frame.axes @ reference < 0, -1, 1)[:, None]
    candidates = frame.used if len(frame.used) == 1 else (0, 1, 2)
    if hint is not None:
        best = max(candidates, key=lambda axis: axes[axis] @ reference)
        return axes[best] if axes[best] @ reference > np.cos(_HINT_ERROR) else None
    right, down, forward = axes.T
    pitch = np.arcsin(np.clip(forward, -1, 1))
    roll = np.arctan2(right, -down)
    costs = ((pitch / _USUAL_PITCH) ** 2 + (roll / _USUAL_ROLL) ** 2) / 2
    best, *others = sorted(candidates, key=lambda axis: costs[axis])
    # A lone direction might be a horizontal one, with the unseen vertical a quarter turn of pitch away.
    unseen = ((np.pi / 2 - abs(pitch[best])) / _USUAL_PITCH) ** 2 / 2
    runner_up = costs[others[0]] if others else min(unseen, _UNSEEN_COST)
    return axes[best] if costs[best] + _CLEAR_LEAD < runner_up else None


def _scene(fit: _Fit, camera: Camera, hint: Array | None, focal_deviation: float) -> Scene | None:
    frame, covariance = fit
    if (up := _vertical(frame, hint)) is None:
        return None
    # How `up` moves with the fit's rotation, and with the log zoom while its vanishing point stays.
    rotating = np.cross(np.eye(3), up)
    zooming = np.array([up[0], up[1], 0]) - up * (1 - up[2] ** 2)
    spread = rotating.T @ covariance[_ROTATION, _ROTATION] @ rotating + focal_deviation**2 * np.outer(zooming, zooming)
    deviation = float(np.hypot(np.degrees(np.sqrt(np.linalg.eigvalsh(spread)[-1])), _LEAST_UP_DEVIATION))
    return Scene(up, deviation, camera.matrix @ (up * [frame.zoom, frame.zoom, 1]))


def _degrees(first: Array, second: Array) -> float:
    return float(np.degrees(np.arccos(np.clip(first @ second, -1, 1))))
