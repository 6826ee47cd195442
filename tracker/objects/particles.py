"""The particle filter: ellipses with a velocity, the best of which PCA-SO moves uphill before resampling."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.objects.appearance import Likelihood
from tracker.objects.ellipse import CENTRE, SHAPE, Ellipse
from tracker.search.pcaso import PcaStep

_NOISE = np.array([0.15, 0.15, 0.05, 0.04, 0.06])
"""Diffusion in one frame: x and y in radii of the target, log scale, log aspect, and angle in radians.

More follows a jerkier target, and needs more particles.
"""
_MOST_DIFFUSION = 4
"""In frames. Over a longer gap the particles would be spread too thinly."""
_SIGMA = 0.1
"""A particle's weight is exp(−(1 − score) / 2σ²). Smaller is more exact, and keeps fewer rival places alive."""
_PRIOR = 0.1
"""Weight of the heavy-tailed cost of straying from the expected place. It only decides between similar matches."""
_AGILITY = 0.3
"""The share of a particle's latest move that enters its velocity. More follows a swerve, and passes on more noise."""
# Some particles start at the correlation's peaks, so that a jolt of the camera loses nothing.
_PEAKS = 3  # More than one, since a look-alike may have the highest.
_GUIDED_SHARE = 0.25  # The rest keep to the motion model.
_GUIDED_NOISE = 0.3  # Of the usual diffusion, since a peak is already near the top.
_MODE_RADIUS = 0.4
"""In radii of the target. Particles further from the best one belong to another mode, and are not averaged in."""
_SHAPE_MEMORY = 0.5
"""The share of its own shape that a particle keeps from frame to frame, so that shapes do not spread without end."""
_STEP = PcaStep(length=0.4)
"""Short, since the best particles are already near the top."""


class Particles:
    """Each particle is an outline as `Likelihood` takes it, and a velocity in pixels a frame."""

    def __init__(self, ellipse: Ellipse, *, count: int, shifted: int, random: np.random.Generator) -> None:
        self._random = random
        self._shifted = shifted
        self.outlines = np.zeros((count, 5))
        self.velocities = np.zeros((count, 2))
        self.gather(ellipse)

    def gather(self, ellipse: Ellipse, velocity: Array | None = None) -> None:
        """Put every particle on this ellipse."""
        self.outlines[:] = ellipse.x, ellipse.y, 0, 0, 0
        if velocity is not None:
            self.velocities[:] = velocity

    def step(self, likelihood: Likelihood, steps: float, freedom: float) -> Array:
        """Move, weigh and resample; return the mean outline of the strongest mode.

        `freedom` is how many radii from the window's centre the target may plausibly be.
        """
        expected = likelihood.window.ellipse
        count = len(self.outlines)
        unit = _NOISE * (expected.radius, expected.radius, 1, 1, 1)
        before = self.outlines[:, CENTRE]
        outlines = self.outlines.copy()
        outlines[:, CENTRE] += steps * self.velocities
        noise = self._random.standard_normal(outlines.shape) * unit
        outlines += noise * math.sqrt(min(steps, _MOST_DIFFUSION))
        guided = self._random.permutation(count)[: round(_GUIDED_SHARE * count)]
        peaks = likelihood.peaks(_PEAKS)[np.arange(len(guided)) % _PEAKS]
        outlines[guided, CENTRE] = peaks + _GUIDED_NOISE * noise[guided, CENTRE]

        def cost(scaled: Array) -> Array:
            tried = scaled * unit
            away = ((tried[:, CENTRE] - expected.centre) ** 2).sum(1) / (freedom * expected.radius) ** 2
            return 1 - likelihood(tried) + _PRIOR * np.log1p(away)

        scaled = outlines / unit
        costs = cost(scaled)
        if self._shifted:
            best = np.argsort(costs)[: self._shifted]
            scaled[best], costs[best] = _STEP.improve(cost, scaled[best], costs[best], scaled, costs)
            outlines = scaled * unit

        weights = np.exp((costs.min() - costs) / (2 * _SIGMA**2))
        from_best = outlines[:, CENTRE] - outlines[costs.argmin(), CENTRE]
        near = (from_best**2).sum(1) < (_MODE_RADIUS * expected.radius) ** 2
        mode = weights[near] @ outlines[near] / weights[near].sum()

        chosen = self._resample(weights)
        surplus = (outlines[:, CENTRE] - before) / steps - self.velocities
        self.velocities = (self.velocities + _AGILITY * min(steps, 1) * surplus)[chosen]
        self.outlines = outlines[chosen]
        # Shapes are relative to the tracker's ellipse, which takes over their common part.
        self.outlines[:, SHAPE] = _SHAPE_MEMORY * (self.outlines[:, SHAPE] - mode[SHAPE])
        return mode

    def _resample(self, weights: Array) -> Array:
        """Systematic resampling: the positions of the particles that go on."""
        marks = (self._random.random() + np.arange(len(weights))) * (weights.sum() / len(weights))
        return np.searchsorted(np.cumsum(weights)[:-1], marks)
