"""Well-known surfaces to try the searches on."""

import numpy as np

from tracker.arrays import Array
from tracker.search.surface import Surface

__all__ = ["muller", "rosenbrock"]

_MULLER_HEIGHTS = np.array([-200.0, -100.0, -170.0, 15.0])
_MULLER_CENTRES = np.array([[1.0, 0.0], [0.0, 0.5], [-0.5, 1.5], [-1.0, 1.0]])
_MULLER_FORMS = np.array([[[-2, 0], [0, -20]], [[-2, 0], [0, -20]], [[-13, 11], [11, -13]], [[1.4, 0.6], [0.6, 1.4]]])


def muller() -> Surface:
    """Müller and Brown's potential Σ Aᵢ exp(½ dᵢᵀ Qᵢ dᵢ), dᵢ = x - cᵢ: three minima and two saddles in the plane."""

    def evaluate(x: Array) -> tuple[float, Array, Array]:
        offsets = x - _MULLER_CENTRES
        slopes = np.einsum("kij,kj->ki", _MULLER_FORMS, offsets)
        terms = _MULLER_HEIGHTS * np.exp(0.5 * (offsets * slopes).sum(axis=1))
        curvatures = _MULLER_FORMS + slopes[:, :, None] * slopes[:, None, :]
        return terms.sum(), terms @ slopes, np.einsum("k,kij->ij", terms, curvatures)

    return Surface(evaluate, lower=(-1.8, -0.5), upper=(1.3, 2.3), scale=0.5)


def rosenbrock() -> Surface:
    """Rosenbrock's valley Σ 100 (xᵢ₊₁ - xᵢ²)² + (xᵢ - 1)² in any dimension from 2, lowest at (1, …, 1)."""

    def evaluate(x: Array) -> tuple[float, Array, Array]:
        head = x[:-1]
        wall = x[1:] - x[:-1] ** 2
        gradient = np.append(2 * (head - 1) - 400 * head * wall, 0) + np.append(0, 200 * wall)
        diagonal = np.append(2 + 800 * head**2 - 400 * wall, 0) + np.append(0, np.full(len(head), 200))
        hessian = np.diag(diagonal) + np.diag(-400 * head, 1) + np.diag(-400 * head, -1)
        return 100 * wall @ wall + (head - 1) @ (head - 1), gradient, hessian

    return Surface(evaluate)
