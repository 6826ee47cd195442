"""PCA-enhanced stochastic optimisation (PCA-SO), after Kuznetsova, Pons-Moll and Rosenhahn.

Samples (x, f(x)) near a point lie close to a plane, whose normal is their direction of least
variance. Without its cost component that normal is the gradient for a small neighbourhood, and
the trend of the landscape for a large one. It costs no evaluation of f.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array

__all__ = ["PcaStep"]

# The spread of the costs is scaled to this share of the parameters' spread. Well below 1, the
# plane cannot tip upright where the costs are noisy, and the units of the cost do not matter.
_COST_SPREAD = 0.3


@dataclass(frozen=True)
class PcaStep:
    """The PCA-SO move, for any sampler. The parameters should be scaled to comparable units."""

    neighbours: int | None = None
    """Samples in each neighbourhood, nearest first. The default is 3 (D + 1) for D parameters."""
    length: float = 1.0
    """The shift, as a share of the root-mean-square distance to the neighbours."""

    def __post_init__(self) -> None:
        if (self.neighbours is not None and self.neighbours < 2) or not self.length > 0:
            raise ValueError("PCA-SO needs at least 2 neighbours and a positive length")

    def shifts(self, points: Array, samples: Array, sample_costs: Array) -> Array:
        """Downhill shifts (M, D) of points (M, D), from evaluated samples (N, D) and their costs (N,).

        Samples without a finite cost are ignored. The shift is zero where the neighbours are
        level or too few to span a plane.
        """
        finite = np.isfinite(sample_costs)
        samples, sample_costs = samples[finite], sample_costs[finite]
        size = points.shape[1]
        count = min(self.neighbours or 3 * (size + 1), len(samples))
        if count <= size:
            return np.zeros(points.shape)
        squares = ((points[:, None] - samples) ** 2).sum(-1)
        near = np.argpartition(squares, count - 1, axis=1)[:, :count]
        radius = np.sqrt(np.take_along_axis(squares, near, 1).mean(1))

        cloud = np.column_stack([samples, sample_costs])[near]
        cloud -= cloud[:, :1].copy()  # Level costs become exact zeros, which their mean would not give.
        cloud -= cloud.mean(1, keepdims=True)
        variance = (cloud**2).sum(1)
        sloped = variance[:, -1] > 0
        ratio = variance[:, :-1].mean(1) / np.where(sloped, variance[:, -1], 1.0)
        cloud[..., -1] *= _COST_SPREAD * np.sqrt(ratio)[:, None]
        normal = np.linalg.eigh(cloud.transpose(0, 2, 1) @ cloud)[1][..., 0]
        # The normal that points up the cost axis is (−∇f, 1), so its other components lead downhill.
        downhill = normal[:, :-1] * np.copysign(sloped, normal[:, -1])[:, None]
        norm = np.maximum(np.linalg.norm(downhill, axis=1), 1e-300)
        return downhill / norm[:, None] * (self.length * radius)[:, None]

    def improve(
        self, cost: Callable[[Array], Array], points: Array, costs: Array, samples: Array, sample_costs: Array
    ) -> tuple[Array, Array]:
        """Shift the points, evaluate them in one call (M, D) → (M,), and keep the shifts that lower the cost."""
        moved = points + self.shifts(points, samples, sample_costs)
        moved_costs = cost(moved)
        better = moved_costs < costs
        return np.where(better[:, None], moved, points), np.where(better, moved_costs, costs)
