"""The Hessian's eigendirections."""

import numpy as np

from tracker.arrays import Array
from tracker.search.result import Result
from tracker.search.step import free_parameters
from tracker.search.surface import Point, Probe, Surface


def modes(probe: Probe, point: Point | Result) -> tuple[Array, Array]:
    """Ascending curvatures (m,) and unit eigenvectors (m, n) in scaled units, among the m free parameters."""
    free = free_parameters(point.x, point.gradient, probe.lower, probe.upper)
    hessian = point.hessian * probe.scale * probe.scale[:, None]
    if len(free) == len(hessian):
        curvatures, vectors = np.linalg.eigh(hessian)
        return curvatures, vectors.T
    curvatures, vectors = np.linalg.eigh(hessian.take(free, 0).take(free, 1))
    directions = np.zeros((len(hessian), len(free)))
    directions[free] = vectors
    return curvatures, directions.T


def eigendirections(surface: Surface, at: Result) -> Array:
    """The n principal directions at a result as rows, softest first, each one scaled unit long.

    The eigenvectors among the free parameters come first. Then each parameter that a bound holds gives
    the direction in which it leaves that bound while the free ones follow at least cost.
    """
    probe = Probe(surface, len(at.x), 1)
    curvatures, directions = modes(probe, at)
    if len(directions) < len(at.x):
        held = np.flatnonzero(~directions.any(axis=0))
        held = held[np.argsort(np.abs(at.gradient * probe.scale)[held], kind="stable")]
        leaving = np.eye(len(at.x))[held] * np.where(at.gradient[held] < 0, -1, 1)[:, None]
        coupling = (leaving * probe.scale) @ at.hessian @ (directions * probe.scale).T
        leaving -= (coupling / np.where(curvatures > 0, curvatures, np.inf)) @ directions
        directions = np.vstack([directions, leaving / np.linalg.norm(leaving, axis=1, keepdims=True)])
    return directions * probe.scale
