"""PCA-enhanced stochastic optimisation (PCA-SO), after Kuznetsova, Pons-Moll and Rosenhahn.

Samples (x, f(x)) near a point lie close to a plane, whose normal is their direction of least
variance. Without its cost component that normal is the gradient for a small neighbourhood, and
the trend of the landscape for a large one. It costs no evaluation of f.
"""

from tracker.search.pcastep import PcaStep
from tracker.search.samplers import Sampled, anneal, random_search

__all__ = ["PcaStep", "Sampled", "anneal", "random_search"]
