"""Follow one object from frame to frame."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from tracker.arrays import Array, Image
from tracker.objects.coasting import Coast
from tracker.objects.colours import ColourModel
from tracker.objects.correlation import CorrelationFilter
from tracker.objects.ellipse import SMALLEST_SIDE, Box, Ellipse, visible_part
from tracker.objects.likelihood import Likelihood
from tracker.objects.particles import Particles
from tracker.objects.shape import ShapeFilter
from tracker.objects.window import Layout, Window

__all__ = ["Estimate", "ObjectSettings", "ObjectTracker", "Status"]

_HIDDEN = 0.5
_BACK = 0.65
_TRUSTED = 0.65
_SHAPE_GAIN = (1.0, 0.5, 0.5)
_PARTICLE_GAIN = (0.1, 0.1, 0.0)
_UPRIGHT = 0.02
_USUAL_RATE = 0.03
_RATE = 0.02
_COLOUR_RATE = 0.015


class Status(StrEnum):
    TRACKED = "tracked"
    OCCLUDED = "occluded"
    LOST = "lost"


@dataclass(frozen=True)
class Estimate:
    """The target in one frame. Occluded, the ellipse is a prediction; lost, it is only where the search goes on."""

    ellipse: Ellipse
    confidence: float
    """From 0 to 1: the match as a share of its usual value for this target."""
    status: Status

    @property
    def box(self) -> Box:
        return self.ellipse.box


@dataclass(frozen=True)
class ObjectSettings:
    particles: int = 100
    shifted: int = 20
    """How many of the best particles PCA-SO moves, at one more evaluation each. 0 turns it off."""
    patience: float = 45.0
    """Frames for which an unseen target counts as occluded, before it is lost."""
    search_interval: float = 5.0
    """Frames between searches of the whole picture for an unseen target. Infinity turns them off."""

    def __post_init__(self) -> None:
        if self.particles < 1 or not 0 <= self.shifted <= self.particles:
            raise ValueError("there must be at least one particle, and no more shifted ones than particles")
        if not (self.patience >= 0 and self.search_interval > 0):
            raise ValueError("patience cannot be negative, and search_interval must be positive")


class ObjectTracker:
    """Follows what `box` (left, top, width, height) holds in `image`. Pictures are 8-bit, BGR or grey."""

    def __init__(
        self, image: Image, box: Sequence[float], *, seed: int = 0, settings: ObjectSettings | None = None
    ) -> None:
        self._settings = settings = settings or ObjectSettings()
        self._ellipse = ellipse = Ellipse.inside(visible_part(box, image))
        self._layout = Layout(ellipse)
        window = Window(image, ellipse, self._layout)
        self._correlation = CorrelationFilter(window)
        self._colours = ColourModel(window.bins, window.half_axes)
        self._shape = ShapeFilter(image, ellipse, self._layout)
        self._particles = Particles(settings.particles, settings.shifted, ellipse, np.random.default_rng(seed))
        self._usual = self._terms(self._look(image, ellipse), np.array(ellipse[:2])) * (0.7, 1, 1)
        self._time = self._learned = 0.0
        self._sightings = deque([(0.0, ellipse.x, ellipse.y)], maxlen=30)
        self._coast: Coast | None = None
        self.estimate = Estimate(ellipse, 1.0, Status.TRACKED)

    def _look(self, image: Image, ellipse: Ellipse) -> Likelihood:
        return Likelihood(Window(image, ellipse, self._layout), self._correlation, self._colours)

    def _terms(self, likelihood: Likelihood, point: Array) -> Array:
        return likelihood.terms(np.array([[*point, 0, 0, 0]]))[0]

    def _confidence(self, terms: Array) -> float:
        ratios = np.clip(terms / np.maximum(self._usual, 0.05), 0, 1.2)
        return float(math.sqrt(ratios[0] * ratios[1]))

    def update(self, image: Image, steps: float = 1.0) -> Estimate:
        """Find the target in the next picture, `steps` frames after the last."""
        self._time += steps
        unseen = self._time - self._sightings[-1][0]
        if self._coast:
            centre, velocity = self._coast.advance(self._time)
        else:
            centre = self._ellipse[:2] + steps * self._particles.velocities.mean(0)
        expected = _within(image, Ellipse(*centre, *self._ellipse[2:]))
        likelihood = self._look(image, expected)
        mode = self._particles.step(likelihood, steps, math.sqrt(unseen))
        point = likelihood.summit(mode[:2])
        terms = self._terms(likelihood, point)
        confidence = self._confidence(terms)
        self.debug = (*terms, *self._usual)
        if confidence >= (_BACK if self._coast else _HIDDEN):
            found = Ellipse(*point, *expected[2:])
            trust = confidence >= _TRUSTED
            if trust:
                change = self._shape.measure(image, found) * _SHAPE_GAIN + mode[2:] * _PARTICLE_GAIN
                change[2] -= _UPRIGHT * found.angle
                found = found.reshaped(*change)
            self._ellipse = _within(image, found)
            self._usual += _USUAL_RATE * (terms - self._usual)
            if trust and self._time - self._learned >= 2:
                self._learn(image, likelihood.window, min(self._time - self._learned, 4))
            return self._seen(confidence)
        if not self._coast:
            self._coast = Coast(list(self._sightings), expected.radius)
            centre, velocity = self._coast.advance(self._time)
        self._ellipse = _within(image, Ellipse(*centre, *expected[2:]))
        self._particles.gather(self._ellipse, velocity)
        status = Status.OCCLUDED if unseen <= self._settings.patience else Status.LOST
        self.estimate = Estimate(self._ellipse, confidence, status)
        return self.estimate

    def _seen(self, confidence: float) -> Estimate:
        self._coast = None
        self._sightings.append((self._time, self._ellipse.x, self._ellipse.y))
        self.estimate = Estimate(self._ellipse, min(confidence, 1.0), Status.TRACKED)
        return self.estimate

    def _learn(self, image: Image, window: Window, frames: float) -> None:
        self._learned = self._time
        place = window.places(np.array(self._ellipse[:2]))
        self._correlation.learn(window, place, frames * _RATE)
        self._colours.learn(window.bins, place * window.half_axes, frames * _COLOUR_RATE)
        self._shape.learn(image, self._ellipse, frames * _RATE)

    def correct(self, image: Image, box: Sequence[float]) -> Estimate:
        """Take a detector's word that the target is in this box of the latest picture, and learn from it."""
        self._ellipse = Ellipse.inside(visible_part(box, image))
        self._particles.gather(self._ellipse)
        self._learn(image, Window(image, self._ellipse, self._layout), 3)
        return self._seen(1.0)

    def resemblance(self, image: Image, box: Sequence[float]) -> float:
        """From 0 to 1, how much the colours in a box, part by part, are the target's, now or as first seen."""
        return self._colours.resemblance(Window(image, Ellipse.inside(visible_part(box, image)), self._layout).bins)


def _within(image: Image, ellipse: Ellipse) -> Ellipse:
    """The ellipse with its centre in the picture, neither vanishing nor much larger than the picture."""
    rows, columns = image.shape[:2]
    x, y = min(max(ellipse.x, 0), columns), min(max(ellipse.y, 0), rows)
    a, b = (min(max(half, SMALLEST_SIDE / 2), max(rows, columns)) for half in (ellipse.a, ellipse.b))
    return Ellipse(float(x), float(y), float(a), float(b), float(ellipse.angle))
