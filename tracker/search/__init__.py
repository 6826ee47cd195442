"""Map a smooth cost surface: its minima, the saddles between them, and the roadmap that they form."""

from tracker.search.descent import minimize
from tracker.search.result import Result, Status
from tracker.search.surface import Surface

__all__ = ["Result", "Status", "Surface", "minimize"]
