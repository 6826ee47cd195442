"""The particle filter: ellipses with a velocity, the best of which PCA-SO moves uphill before resampling."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.objects.appearance import Likelihood
from tracker.objects.ellipse import Ellipse
from tracker.search.pcaso import PcaStep

_NOISE = np.array([0.15, 0.15, 0.05, 0.04, 0.06])
"""Diffusion in one frame: x and y in radii of the target, log scale, log aspect, and angle."""
_SIGMA = 0.1
"""A particle's weight is exp(−(1 − score) / 2σ²)."""
_PRIOR = 0.1
"""Weight of the heavy-tailed cost of straying from the expected place."""
_AGILITY = 0.3
"""The share of a particle's latest move that enters its velocity."""
_PEAKS = 3
_GUIDED_SHARE = 0.25
_STEP = PcaStep(length=0.4)


class Particles:
    """Each particle is an outline as `Likelihood` takes it, and a velocity in pixels a frame."""

    def __init__(self, count: int, shifted: int, ellipse: Ellipse, random: np.random.Generator) -> None:
        self._random, self._shifted = random, shifted
        self.outlines, self.velocities = np.zeros((count, 5)), np.zeros((count, 2))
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
        expected, count = likelihood.window.ellipse, len(self.outlines)
        unit = _NOISE * (expected.radius, expected.radius, 1, 1, 1)
        before = self.outlines[:, :2]
        outlines = self.outlines.copy()
        outlines[:, :2] += steps * self.velocities
        noise = self._random.standard_normal(outlines.shape) * unit
        outlines += noise * math.sqrt(min(steps, 4))
        # Some particles start at the correlation's peaks, so that a jolt of the camera loses nothing.
        guided = self._random.permutation(count)[: round(_GUIDED_SHARE * count)]
        outlines[guided, :2] = likelihood.peaks(_PEAKS)[np.arange(len(guided)) % _PEAKS] + 0.3 * noise[guided, :2]

        def cost(scaled: Array) -> Array:
            tried = scaled * unit
            away = ((tried[:, :2] - expected[:2]) ** 2).sum(1) / (freedom * expected.radius) ** 2
            return 1 - likelihood(tried) + _PRIOR * np.log1p(away)

        scaled = outlines / unit
        costs = cost(scaled)
        if self._shifted:
            best = np.argsort(costs)[: self._shifted]
            scaled[best], costs[best] = _STEP.improve(cost, scaled[best], costs[best], scaled, costs)
            outlines = scaled * unit

        weights = np.exp((costs.min() - costs) / (2 * _SIGMA**2))
        near = ((outlines[:, :2] - outlines[costs.argmin(), :2]) ** 2).sum(1) < (0.4 * expected.radius) ** 2
        mode = weights[near] @ outlines[near] / weights[near].sum()

        ladder = (self._random.random() + np.arange(count)) * (weights.sum() / count)
        chosen = np.searchsorted(np.cumsum(weights)[:-1], ladder)
        surplus = (outlines[:, :2] - before) / steps - self.velocities
        self.velocities = (self.velocities + _AGILITY * min(steps, 1) * surplus)[chosen]
        self.outlines = outlines[chosen]
        # Shapes are relative to the tracker's ellipse, which takes over their common part.
        self.outlines[:, 2:] = 0.5 * (self.outlines[:, 2:] - mode[2:])
        return mode
