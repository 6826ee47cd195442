"""Calling a Detector, and checking and translating what it returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tracker.arrays import Array, Image
from tracker.detection import Detector
from tracker.detection.readers.layouts import POINTS
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES, Keypoints

_MOST_CONFIDENCE = 2.0
"""A heat map's peak may pass 1 a little, and is clipped. Beyond this, the scale is another."""
_FRACTION = 2.0
"""Pixels. A whole person within this of the picture's corner was given in fractions of the picture."""
_FARTHEST = 10.0
"""Picture sides. Farther out than this, a coordinate is no guess at a joint that is out of view."""
_KNOWN_NAMES = frozenset(NAMES).union(*POINTS.values())


class _BadOutput(Exception):
    """Completes the sentence "the detector gave …"."""


def detect_people(detector: Detector, image: Image, frame: int, layout: str | None = None) -> list[Keypoints]:
    """The people that the detector sees in this image. Its own exceptions pass through, with their traceback."""
    output = detector(image.copy())  # It may draw on its copy.
    try:
        if isinstance(output, str | bytes | Mapping) or not np.iterable(output):
            raise _BadOutput(f"{type(output).__name__}, not a list of people; for nobody, return []")
        return [_checked(person, layout, max(image.shape)) for person in output]
    except _BadOutput as error:
        raise SaddletrackError(f"in frame {frame}, the detector gave {error}") from None


def _checked(person: Any, layout: str | None, picture_side: int) -> Keypoints:
    if isinstance(person, Keypoints):
        return person
    named = _from_mapping(person) if isinstance(person, Mapping) else _from_array(person, layout)
    points = np.array([named.get(name, np.zeros(3)) for name in NAMES])
    pixels = points[:, :2]
    confidence = points[:, 2]
    # Many detectors mark a missing point by (0, 0).
    found = np.isfinite(points).all(axis=1) & (confidence > 0) & pixels.any(axis=1)
    points[~found] = 0
    reach = np.abs(pixels).max()
    if confidence.max() > _MOST_CONFIDENCE:
        raise _BadOutput(f"a confidence of {confidence.max():g}; each point is x, y and a confidence from 0 to 1")
    if (pixels > 0).any() and reach <= _FRACTION:
        raise _BadOutput("fractions of the picture; the points must be in pixels")
    if reach > _FARTHEST * picture_side:
        raise _BadOutput(f"a coordinate of {reach:g}, far outside the picture; mark a missing point by confidence 0")
    return Keypoints(pixels.copy(), np.minimum(confidence, 1.0))


def _numbers(values: Any) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise _BadOutput(f"a {type(values).__name__} that is no array of numbers") from None


def _with_confidence(point: Array) -> Array:
    return point if len(point) == 3 else np.append(point, 1.0)


def _from_mapping(person: Mapping[Any, Any]) -> dict[str, Array]:
    named = {}
    for name, values in person.items():
        if name not in _KNOWN_NAMES:
            raise _BadOutput(f"a point named {name!r:.40}; the names are {', '.join(NAMES)}")
        point = _numbers(values)
        if point.shape not in ((2,), (3,)):
            raise _BadOutput(f"a {name} of shape {point.shape}; a point is x, y and optionally a confidence")
        named[name] = _with_confidence(point)
    return named


def _from_array(person: Any, layout: str | None) -> dict[str, Array]:
    points = _numbers(person)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise _BadOutput(
            f"a person of shape {points.shape}; return a list of people, even for one, "
            "each of shape (points, 3) or (points, 2)"
        )
    allowed = [layout] if layout else list(POINTS)
    for name in allowed:
        if len(POINTS[name]) == len(points):
            return dict(zip(POINTS[name], map(_with_confidence, points), strict=True))
    sizes = ", ".join(f"{name} has {len(POINTS[name])}" for name in allowed)
    raise _BadOutput(f"a person of {len(points)} points, but {sizes}; for another order, give the points by name")
