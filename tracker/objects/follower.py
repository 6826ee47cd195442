"""Follow one object from frame to frame.

A particle filter finds the target near where it is expected, by a model of its recent looks. A
second, lasting model checks that this is still the same thing. When either is unconvinced, a
map-seeking circuit searches the whole frame, and meanwhile a Kalman filter coasts.
"""

import copy
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.objects.appearance import Appearance, Likelihood
from tracker.objects.coasting import Coast
from tracker.objects.ellipse import SMALLEST_SIDE, Ellipse, visible_part
from tracker.objects.finder import Finder
from tracker.objects.particles import Particles
from tracker.objects.shape import ShapeFilter
from tracker.objects.window import Layout, Window

__all__ = ["Estimate", "ObjectSettings", "ObjectTracker", "Status"]

# Confidences that are needed to …
_HOLD = 0.5  # stay with the target,
_TRUST = 0.65  # learn from it, or take it up again where it was expected,
_DOUBT = 0.7  # not look for a better match of the lasting model,
_FIND = 0.75  # take it up again anywhere,
_KEEP = 0.85  # and add it to the lasting model.
_MARGIN = 0.25
"""By how much a match elsewhere must beat a target that is still being followed."""
_SURPRISE = 0.1
"""The confidence that a match elsewhere forfeits for a turn of one radian, or for e times the area."""

_RATE = 0.012
_LASTING_RATE = 0.03
"""The share of a model that is replaced in a frame, or for the lasting model in a review."""
_REVIEW_INTERVAL = 10

_SHAPE_GAIN = (1.0, 0.5, 0.6)
_PARTICLE_GAIN = (0.1, 0.1, 0.0)
"""How much of a change in scale, aspect and angle is taken from the shape filter, and from the particles."""
_RESTORE = 0.01
"""A pull towards the first aspect and angle, which would wander for a target that bends."""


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
    """Frames between searches of the whole picture for an occluded target, doubled once lost. Infinity: never."""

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
        self._layout, self._first_aspect = Layout(ellipse), ellipse.a / ellipse.b
        window = Window(image, ellipse, self._layout)
        self._recent = Appearance(window)
        self._lasting = copy.deepcopy(self._recent)
        self._shape = ShapeFilter(image, ellipse, self._layout)
        self._finders = deque([Finder(image, ellipse)] * 2)
        self._first_finder = self._finders[0]
        self._particles = Particles(settings.particles, settings.shifted, ellipse, np.random.default_rng(seed))
        self._time = self._learned = self._reviewed = self._searched = 0.0
        self._sightings = deque([(0.0, ellipse.x, ellipse.y)], maxlen=30)
        self._coast: Coast | None = None
        self.estimate = Estimate(ellipse, 1.0, Status.TRACKED)

    def update(self, image: Image, steps: float = 1.0) -> Estimate:
        """Find the target in the next picture, `steps` frames after the last."""
        if not 0 < steps < math.inf:
            raise ValueError(f"steps must be a positive number, not {steps}")
        self._time += steps
        unseen = self._time - self._sightings[-1][0]
        if self._coast:
            centre, velocity = self._coast.advance(self._time)
        else:
            centre = self._ellipse[:2] + steps * self._particles.velocities.mean(0)
        expected = _within(image, self._ellipse.at(centre))
        likelihood = Likelihood(Window(image, expected, self._layout), self._recent)
        mode = self._particles.step(likelihood, steps, math.sqrt(max(unseen, 1)))
        point = likelihood.summit(mode[:2])
        terms = likelihood.terms_at(point)
        confidence = self._recent.confidence(terms)
        if confidence >= (_TRUST if self._coast else _HOLD):
            self._ellipse = _within(image, expected.at(point))
            if confidence >= _TRUST:
                self._reshape(image, mode[2:])
                if self._time - self._learned >= 2:
                    self._learn(image, likelihood.window, terms, min(self._time - self._learned, 4))
            if self._time - self._reviewed >= _REVIEW_INTERVAL:
                self._review(image, likelihood.window, confidence)
            return self._seen(confidence)

        lost = unseen > self._settings.patience
        if min(unseen, self._time - self._searched) >= self._settings.search_interval * (2 if lost else 1):
            found = self._search(image, (self._recent, self._lasting), _FIND)
            if found:
                return self._seen(found)
        if not self._coast:
            self._coast = Coast(list(self._sightings), expected.radius)
            centre, velocity = self._coast.advance(self._time)
        self._ellipse = _within(image, expected.at(centre))
        self._particles.gather(self._ellipse, velocity)
        status = Status.LOST if lost else Status.OCCLUDED
        self.estimate = Estimate(self._ellipse, confidence, status)
        return self.estimate

    def correct(self, image: Image, box: Sequence[float]) -> Estimate:
        """Take a detector's word that the target is in this box of the latest picture, and learn from it."""
        self._move(Ellipse.inside(visible_part(box, image)))
        window = Window(image, self._ellipse, self._layout)
        self._learn(image, window, Likelihood(window, self._recent).terms_at(np.array(self._ellipse[:2])), 3)
        self._finders = deque([Finder(image, self._ellipse), self._first_finder])
        self._reviewed = self._time  # The detector's word replaces the review.
        return self._seen(1.0)

    def resemblance(self, image: Image, box: Sequence[float]) -> float:
        """From 0 to 1, how much the colours in a box, part by part, are the target's, lately or in the long run."""
        bins = Window(image, Ellipse.inside(visible_part(box, image)), self._layout).bins
        return max(appearance.colours.resemblance(bins) for appearance in (self._recent, self._lasting))

    def _seen(self, confidence: float) -> Estimate:
        self._coast = None
        if self._sightings and self._sightings[-1][0] == self._time:
            self._sightings.pop()
        self._sightings.append((self._time, self._ellipse.x, self._ellipse.y))
        self.estimate = Estimate(self._ellipse, min(confidence, 1.0), Status.TRACKED)
        return self.estimate

    def _move(self, ellipse: Ellipse) -> None:
        """Go on from this ellipse. A leap says nothing about the velocity."""
        if math.dist(ellipse[:2], self._ellipse[:2]) > ellipse.radius:
            self._sightings.clear()
            self._particles.gather(ellipse, np.zeros(2))
        self._particles.gather(ellipse)
        self._ellipse = ellipse

    def _reshape(self, image: Image, by_colour: Array) -> None:
        change = self._shape.measure(image, self._ellipse) * _SHAPE_GAIN + by_colour * _PARTICLE_GAIN
        stretch = math.log(self._ellipse.a / self._ellipse.b / self._first_aspect) / 2
        change[1:] -= _RESTORE * np.array([stretch, self._ellipse.angle])
        self._ellipse = _within(image, self._ellipse.reshaped(*change))

    def _learn(self, image: Image, window: Window, terms: Array, frames: float) -> None:
        self._learned = self._time
        self._recent.learn(window, np.array(self._ellipse[:2]), terms, frames * _RATE)
        self._shape.learn(image, self._ellipse, frames * _RATE)

    def _review(self, image: Image, window: Window, confidence: float) -> None:
        """Ask the lasting model whether this is still the target. If so it learns; if not, look for a better one."""
        self._reviewed = self._time
        likelihood = Likelihood(window, self._lasting)
        point = likelihood.summit(np.array(self._ellipse[:2]))
        terms = likelihood.terms_at(point)
        lasting = self._lasting.confidence(terms)
        if lasting >= _TRUST and confidence >= _KEEP:
            self._lasting.learn(window, point, terms, _LASTING_RATE)
            self._finders = deque([Finder(image, self._ellipse), self._first_finder])
        elif lasting < _DOUBT and self._time - self._searched >= 4 * self._settings.search_interval:
            better = self._search(image, (self._lasting,), max(_FIND, lasting + _MARGIN))
            if better:
                self._recent = copy.deepcopy(self._lasting)

    def _search(self, image: Image, judges: Sequence[Appearance], needed: float) -> float:
        """Move to the best verified match in the whole frame and return its confidence, or 0 if there is none."""
        self._searched = self._time
        finder = self._finders[0]
        self._finders.rotate()
        best, found = needed, None
        for candidate in finder.candidates(image, self._lasting.colours.belonging):
            window = Window(image, candidate := _within(image, candidate), self._layout)
            surprise = _SURPRISE * math.hypot(
                2 * math.log(candidate.radius / finder.ellipse.radius), candidate.angle - finder.ellipse.angle
            )
            for judge in judges:
                likelihood = Likelihood(window, judge)
                point = likelihood.summit(likelihood.peaks(1)[0])
                confidence = judge.confidence(likelihood.terms_at(point)) - surprise
                if confidence >= best:
                    best, found = confidence, _within(image, candidate.at(point))
        if found is None:
            return 0.0
        self._move(found)
        return best


def _within(image: Image, ellipse: Ellipse) -> Ellipse:
    """The ellipse with its centre in the picture, neither vanishing nor much larger than the picture."""
    rows, columns = image.shape[:2]
    x, y = min(max(ellipse.x, 0), columns), min(max(ellipse.y, 0), rows)
    a, b = (min(max(half, SMALLEST_SIDE / 2), max(rows, columns)) for half in (ellipse.a, ellipse.b))
    return Ellipse(float(x), float(y), float(a), float(b), float(ellipse.angle))
