"""Surfaces for the tests of `tracker.search`."""

from dataclasses import replace

import numpy as np

from tracker.search import Surface


def wells(size, **box):
    """Σ kᵢ (xᵢ² - 1)²: a minimum at each corner of the cube, and a saddle on each edge."""
    k = 1.0 + np.arange(size)
    return Surface(lambda x: (k @ (x**2 - 1) ** 2, 4 * k * x * (x**2 - 1), np.diag(k * (12 * x**2 - 4))), **box)


def watched(surface, hessian=True):
    calls = []

    def evaluate(x):
        assert (x >= surface.lower).all() and (x <= surface.upper).all()
        calls.append(x)
        cost, gradient, curvature = surface.evaluate(x)
        return cost, gradient, curvature if hessian else None

    return replace(surface, evaluate=evaluate), calls
