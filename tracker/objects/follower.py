"""Follow one object from frame to frame.

A particle filter finds the target near where it is expected, by a short-term model of its looks. A
second, long-term model checks that this is still the same thing. When either is unconvinced, a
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
from tracker.objects.coasting import Measurement, MotionPredictor
from tracker.objects.ellipse import CENTRE, SHAPE, SMALLEST_SIDE, Ellipse, visible_part
from tracker.objects.particles import Particles
from tracker.objects.redetection import Redetector
from tracker.objects.shape import ShapeFilter
from tracker.objects.window import SearchWindow, WindowLayout

__all__ = ["Estimate", "ObjectSettings", "ObjectTracker", "Status"]

# The confidence that each act needs. The more harm a mistake would do, the more it takes.
_TO_STAY = 0.5  # Stay with the target.
_TO_TRUST = 0.65  # Learn from it, or take it up again where it was expected.
_TO_SKIP_SEARCH = 0.7  # Not look for a better match of the long-term model.
_TO_REDETECT = 0.75  # Take it up again anywhere.
_TO_MEMORISE = 0.85  # Add it to the long-term model.
_MARGIN = 0.25
"""By how much a match elsewhere must beat a target that is still being followed, or look-alikes would take turns."""
_SURPRISE = 0.1
"""The confidence that a match elsewhere forfeits for a turn of one radian, or for e times the area."""

# The share of a model that is replaced. More follows a changing target, and less resists drift onto the background.
_RATE = 0.012  # In a frame.
_LONG_TERM_RATE = 0.03  # In a review.

# In frames.
_LEARNING_INTERVAL = 2  # Neighbouring frames teach nearly the same, and learning is the costly step.
_MOST_LEARNED = 4  # The most that one picture counts for, however long the gap before it.
_CORRECTION_WEIGHT = 3  # What a detector's box counts for: more than a frame, since it has not drifted.
_REVIEW_INTERVAL = 10  # More often would notice drift sooner, at one more correlation each.
_HISTORY = 30  # The measurements kept. Older ones say little about the present velocity.

# Multiples of `ObjectSettings.search_interval`, for when a search is less likely to pay.
_WHEN_LOST = 2
_WHEN_TRACKED = 4

# How much of a measured change in scale, aspect and angle is taken. Less is steadier, and lags more.
_SHAPE_GAIN = (1.0, 0.5, 0.6)  # From the shape filter.
_PARTICLE_GAIN = (0.1, 0.1, 0.0)  # From the particles, which model shape by colour alone.
_RESTORE = 0.01
"""A pull in each frame towards the first aspect and angle, which would wander for a target that bends."""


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
        settings = settings or ObjectSettings()
        ellipse = Ellipse.inside(visible_part(box, image))
        self._settings = settings
        self._ellipse = ellipse
        self._layout = WindowLayout(ellipse)
        self._first_aspect = ellipse.a / ellipse.b
        window = SearchWindow(image, ellipse, self._layout)
        self._short_term = Appearance(window)
        self._long_term = copy.deepcopy(self._short_term)
        self._shape = ShapeFilter(image, ellipse, self._layout)
        self._first_redetector = Redetector(image, ellipse)
        self._redetectors = deque([self._first_redetector] * 2)
        """The latest sure picture of the target and the first one, which take turns."""
        self._particles = Particles(
            ellipse, count=settings.particles, shifted=settings.shifted, random=np.random.default_rng(seed)
        )
        # The present, and the last time of each act, in frames since the first picture.
        self._time = 0.0
        self._learned = 0.0
        self._reviewed = 0.0
        self._searched = 0.0
        self._measurements = deque([Measurement(0.0, ellipse.x, ellipse.y)], maxlen=_HISTORY)
        self._predictor: MotionPredictor | None = None
        """Set while the target is unseen."""
        self.estimate = Estimate(ellipse, 1.0, Status.TRACKED)

    def update(self, image: Image, steps: float = 1.0) -> Estimate:
        """Find the target in the next picture, `steps` frames after the last."""
        if not 0 < steps < math.inf:
            raise ValueError(f"steps must be a positive number, not {steps}")
        self._time += steps
        unseen = self._time - self._measurements[-1].time
        if self._predictor:
            centre, velocity = self._predictor.advance(self._time)
        else:
            centre = self._ellipse.centre + steps * self._particles.velocities.mean(0)
        expected = _within(image, self._ellipse.at(centre))
        likelihood = Likelihood(SearchWindow(image, expected, self._layout), self._short_term)
        mode = self._particles.step(likelihood, steps, freedom=math.sqrt(max(unseen, 1)))
        point = likelihood.refine_peak(mode[CENTRE])
        terms = likelihood.terms_at(point)
        confidence = self._short_term.confidence(terms)
        if confidence >= (_TO_TRUST if self._predictor else _TO_STAY):
            self._ellipse = _within(image, expected.at(point))
            if confidence >= _TO_TRUST:
                self._reshape(image, mode[SHAPE])
                if self._time - self._learned >= _LEARNING_INTERVAL:
                    self._learn(image, likelihood.window, terms, frames=min(self._time - self._learned, _MOST_LEARNED))
            if self._time - self._reviewed >= _REVIEW_INTERVAL:
                self._review(image, likelihood.window, confidence)
            return self._seen(confidence)

        lost = unseen > self._settings.patience
        interval = self._settings.search_interval * (_WHEN_LOST if lost else 1)
        if min(unseen, self._time - self._searched) >= interval:
            found = self._search(image, (self._short_term, self._long_term), needed=_TO_REDETECT)
            if found:
                return self._seen(found)
        if not self._predictor:
            self._predictor = MotionPredictor(list(self._measurements), expected.radius)
            centre, velocity = self._predictor.advance(self._time)
        self._ellipse = _within(image, expected.at(centre))
        self._particles.gather(self._ellipse, velocity)
        status = Status.LOST if lost else Status.OCCLUDED
        self.estimate = Estimate(self._ellipse, confidence, status)
        return self.estimate

    def correct(self, image: Image, box: Sequence[float]) -> Estimate:
        """Take a detector's word that the target is in this box of the latest picture, and learn from it."""
        self._move(Ellipse.inside(visible_part(box, image)))
        window = SearchWindow(image, self._ellipse, self._layout)
        terms = Likelihood(window, self._short_term).terms_at(self._ellipse.centre)
        self._learn(image, window, terms, frames=_CORRECTION_WEIGHT)
        self._redetectors = deque([Redetector(image, self._ellipse), self._first_redetector])
        self._reviewed = self._time  # The detector's word replaces the review.
        return self._seen(1.0)

    def resemblance(self, image: Image, box: Sequence[float]) -> float:
        """From 0 to 1, how much the colours in a box, part by part, are the target's, lately or in the long run."""
        bins = SearchWindow(image, Ellipse.inside(visible_part(box, image)), self._layout).bins
        return max(appearance.colours.resemblance(bins) for appearance in (self._short_term, self._long_term))

    def _seen(self, confidence: float) -> Estimate:
        self._predictor = None
        if self._measurements and self._measurements[-1].time == self._time:
            self._measurements.pop()
        self._measurements.append(Measurement(self._time, self._ellipse.x, self._ellipse.y))
        self.estimate = Estimate(self._ellipse, min(confidence, 1.0), Status.TRACKED)
        return self.estimate

    def _move(self, ellipse: Ellipse) -> None:
        """Go on from this ellipse. A leap says nothing about the velocity."""
        if math.dist(ellipse.centre, self._ellipse.centre) > ellipse.radius:
            self._measurements.clear()
            self._particles.gather(ellipse, np.zeros(2))
        self._particles.gather(ellipse)
        self._ellipse = ellipse

    def _reshape(self, image: Image, by_colour: Array) -> None:
        change = self._shape.measure(image, self._ellipse) * _SHAPE_GAIN + by_colour * _PARTICLE_GAIN
        stretch = math.log(self._ellipse.a / self._ellipse.b / self._first_aspect) / 2
        change -= _RESTORE * np.array([0.0, stretch, self._ellipse.angle])
        self._ellipse = _within(image, self._ellipse.reshaped(*change))

    def _learn(self, image: Image, window: SearchWindow, terms: Array, frames: float) -> None:
        self._learned = self._time
        self._short_term.learn(window, self._ellipse.centre, terms, frames * _RATE)
        self._shape.learn(image, self._ellipse, frames * _RATE)

    def _review(self, image: Image, window: SearchWindow, confidence: float) -> None:
        """Ask the long-term model whether this is still the target. If so it learns; if not, look for a better one."""
        self._reviewed = self._time
        likelihood = Likelihood(window, self._long_term)
        point = likelihood.refine_peak(self._ellipse.centre)
        terms = likelihood.terms_at(point)
        long_term = self._long_term.confidence(terms)
        if long_term >= _TO_TRUST and confidence >= _TO_MEMORISE:
            self._long_term.learn(window, point, terms, _LONG_TERM_RATE)
            self._redetectors = deque([Redetector(image, self._ellipse), self._first_redetector])
        elif (
            long_term < _TO_SKIP_SEARCH
            and self._time - self._searched >= _WHEN_TRACKED * self._settings.search_interval
        ):
            better = self._search(image, (self._long_term,), needed=max(_TO_REDETECT, long_term + _MARGIN))
            if better:
                self._short_term = copy.deepcopy(self._long_term)

    def _search(self, image: Image, models: Sequence[Appearance], needed: float) -> float:
        """Move to the best verified match in the whole frame and return its confidence, or 0 if there is none."""
        self._searched = self._time
        redetector = self._redetectors[0]
        self._redetectors.rotate()
        best = needed
        found = None
        for proposal in redetector.candidates(image, self._long_term.colours.foreground):
            candidate = _within(image, proposal)
            window = SearchWindow(image, candidate, self._layout)
            surprise = _SURPRISE * math.hypot(
                2 * math.log(candidate.radius / redetector.ellipse.radius), candidate.angle - redetector.ellipse.angle
            )
            for model in models:
                likelihood = Likelihood(window, model)
                point = likelihood.refine_peak(likelihood.peaks(1)[0])
                confidence = model.confidence(likelihood.terms_at(point)) - surprise
                if confidence >= best:
                    best = confidence
                    found = _within(image, candidate.at(point))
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
