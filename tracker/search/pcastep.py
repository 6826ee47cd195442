"""The PCA-SO move: downhill along the plane through the nearest samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel

# The spread of the costs is scaled to this share of the parameters' spread. Well below 1, the
# plane cannot tip upright where the costs are noisy, and the units of the cost do not matter.
_COST_SPREAD = 0.3


@kernel
def _find_nearest(point: Array, samples: Array, nearest: Array, squares: Array) -> None:
    """Fill `nearest` with the positions of the samples nearest to `point`, and `squares` with squared distances."""
    squares[:] = np.inf
    for n in range(len(samples)):
        square = 0.0
        for i in range(len(point)):
            square += (samples[n, i] - point[i]) ** 2
        rank = len(nearest) - 1
        if square < squares[rank]:
            while rank and square < squares[rank - 1]:  # An insertion sort.
                nearest[rank] = nearest[rank - 1]
                squares[rank] = squares[rank - 1]
                rank -= 1
            nearest[rank] = n
            squares[rank] = square


@kernel
def _neighbourhoods(points: Array, samples: Array, costs: Array, count: int) -> tuple[Array, Array]:
    """The lower half of the scatter matrix of (x, scaled cost) near each point, and the neighbours' distance."""
    size = points.shape[1]
    scatter = np.zeros((len(points), size + 1, size + 1))
    radius = np.zeros(len(points))
    near = np.zeros(count, np.int64)
    squares = np.empty(count)
    cloud = np.empty((size + 1, count))  # A row for each parameter, and last the cost.
    for m in range(len(points)):
        _find_nearest(points[m], samples, near, squares)
        radius[m] = math.sqrt(squares.sum() / count)
        spread = 0.0
        for i in range(size + 1):
            is_cost = i == size
            for k in range(count):
                # Counted from the first neighbour, level costs are exact zeros, which their mean would not give.
                cloud[i, k] = costs[near[k]] - costs[near[0]] if is_cost else samples[near[k], i]
            mean = cloud[i].sum() / count
            variance = 0.0
            for k in range(count):
                variance += (cloud[i, k] - mean) ** 2
            gain = _COST_SPREAD * math.sqrt(spread / variance) if is_cost and variance > 0 else 1.0
            spread += variance / size
            for k in range(count):
                cloud[i, k] = gain * (cloud[i, k] - mean)
                for j in range(i + 1):
                    scatter[m, i, j] += cloud[i, k] * cloud[j, k]
    return scatter, radius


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
        if points.ndim != 2 or samples.shape != (len(sample_costs), points.shape[1]):
            raise ValueError("expected points (M, D), samples (N, D) and sample_costs (N,)")
        finite = np.isfinite(sample_costs)
        samples = samples[finite]
        sample_costs = sample_costs[finite]
        size = points.shape[1]
        count = min(self.neighbours or 3 * (size + 1), len(samples))
        if count <= size:
            return np.zeros(points.shape)
        points, samples, sample_costs = (np.array(a, float, order="C") for a in (points, samples, sample_costs))
        scatter, radius = _neighbourhoods(points, samples, sample_costs, count)
        normal = np.linalg.eigh(scatter, UPLO="L").eigenvectors[..., 0]
        # The normal that points up the cost axis is (−∇f, 1), so its other components lead downhill.
        sense = np.where(scatter[:, -1, -1] > 0, np.copysign(1.0, normal[:, -1]), 0.0)  # 0 where the costs are level.
        downhill = normal[:, :-1] * sense[:, None]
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
