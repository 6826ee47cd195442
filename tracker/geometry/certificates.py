"""Prove that a local minimum of a sum of squared ratios is the global one.

After Hartley, Kahl, Olsson and Seo, "Verifying Global Minima for L2 Minimization Problems in Multiple View
Geometry": every rival lies in a convex set, and a stationary point of a cost that is convex there has no better.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tracker.arrays import Array
from tracker.geometry.chart import Chart, ConvexRegion, affine_chart, projective_chart
from tracker.geometry.ratios import Ratios
from tracker.geometry.regions import ball, cones

TESTS = ("ball", "primary", "alpha", "projective")

# What `Certificate.certified` promises. No proof is exact, since a descent stops a little short of the minimum.
_RELATIVE_TOLERANCE = 1e-7  # Of the cost.
_ABSOLUTE_TOLERANCE = 1e-9  # Of a residual's unit, for fits that are nearly exact.
_ROUNDING = 2.0**-52  # The spacing of doubles at 1.
_THRESHOLD_RANGE = 1024  # Thresholds are sought from the whole error down to this many times less.
_BISECTIONS = 7  # They narrow that range to 1024 ** (1 / 2⁷), about 5%.


@dataclass(frozen=True)
class Certificate:
    """The verdict on one estimate. "Not certified" means unproved, not wrong."""

    certified: bool
    """Whether no point of the domain has a lower cost, to within 10⁻⁷ of it or 10⁻⁹ of a residual's unit."""
    reason: str
    """The test that gave the proof, or why there is none."""
    cost: float = np.inf
    """The estimate's sum of squared residuals."""
    threshold: float | None = None
    """If set without a proof: any better solution makes some residual longer than both this and its present length."""

    def __bool__(self) -> bool:
        return self.certified

    def __str__(self) -> str:
        return f"{'certified' if self.certified else 'not certified'}: {self.reason}"


class _Proof:
    """One candidate's charts and regions, each worked out when a test first needs it."""

    def __init__(self, problem: Ratios, x: Array) -> None:
        self.terms = problem.around(x)
        self._cones: dict[float, ConvexRegion | None] = {}

    @cached_property
    def affine(self) -> Chart | None:
        return affine_chart(*self.terms)

    @cached_property
    def projective(self) -> Chart | None:
        return projective_chart(*self.terms)

    def possible_gain(self, test: str, limit: float) -> float | None:
        """See `Chart.possible_gain`. Depths over the mean depth are the projective chart's, so two tests share them."""
        chart = self.affine if test == "primary" else self.projective
        if chart is None:
            return None
        if test == "ball":
            region = ball(chart)
        elif test == "primary":
            region = cones(chart, limit)
        else:
            if limit not in self._cones:
                self._cones[limit] = cones(chart, limit)
            region = self._cones[limit]
        if region is None:
            return None
        if test != "alpha":
            return chart.possible_gain(region)
        if self.affine is None:
            return None
        return self.affine.possible_gain(region, alpha=self.affine.depth_slopes.mean(axis=0))

    def largest_threshold(self, error: float, tolerance: float) -> float | None:
        """Bisect, to about 5%, for the widest cones in which the candidate is proved best."""
        low = error / _THRESHOLD_RANGE
        high = error
        proved = None
        for _ in range(_BISECTIONS):
            limit = float(np.sqrt(low * high))
            gain = self.possible_gain("projective", limit)
            if gain is not None and gain <= tolerance:
                low = proved = limit
            else:
                high = limit
        return proved


def certify(problem: Ratios, x: Array, *, tests: Sequence[str] = TESTS, threshold: bool = True) -> Certificate:
    """Try `tests` in turn to prove that `x` is the global minimum. If all fail, look for a `threshold`."""
    if unknown := set(tests) - set(TESTS):
        raise ValueError(f"no test is called {', '.join(sorted(unknown))}; choose from {', '.join(TESTS)}")
    cost = problem.cost(x)
    if cost == np.inf:
        return Certificate(False, "a depth is not positive, or a value is not finite")
    error = float(np.sqrt(cost))
    proof = _Proof(problem, x)
    rounding = _rounding_error(problem, x, error)
    floor = _ABSOLUTE_TOLERANCE * min(1.0, np.abs(problem.numerators).max() / np.abs(problem.depths).max())
    if error + rounding <= floor:
        return Certificate(True, "exact fit", cost)
    tolerance = _RELATIVE_TOLERANCE * cost + 2 * (floor - 2 * rounding) * error
    if not tolerance > 0:
        return Certificate(False, "rounding errors are too large; move the origin nearer to the scene", cost)
    if proof.projective is None:
        return Certificate(False, "the measurements do not fix every unknown", cost)
    # A convex region's curvature is at most about 2 here, so a steeper slope than this can pass no test.
    if proof.projective.gradient @ proof.projective.gradient > 16 * tolerance:
        return Certificate(False, "not a stationary point", cost)
    for test in tests:
        gain = proof.possible_gain(test, error + rounding)
        if gain is not None and gain <= tolerance:
            return Certificate(True, f"{test} test", cost)
    widest = proof.largest_threshold(error, tolerance) if threshold else None
    return Certificate(False, "the cost is not proved convex wherever a better solution could lie", cost, widest)


def _rounding_error(problem: Ratios, x: Array, error: float) -> float:
    """How far rounding can have moved the vector of residuals, which is a difference of large numbers."""
    point = np.append(x, 1.0)
    size = np.abs(point)
    depths = problem.depths @ point
    above = np.linalg.norm((np.abs(problem.numerators) @ size) / depths[:, None])
    below = error * ((np.abs(problem.depths) @ size) / depths).max()
    return float(4 * _ROUNDING * (above + below))
