"""Map a smooth cost surface: its minima, the saddles between them, and the roadmap that they form."""

from tracker.search.descent import minimize
from tracker.search.modes import eigendirections
from tracker.search.result import Result, Status
from tracker.search.roadmap import Minimum, Roadmap, Saddle, build_roadmap
from tracker.search.saddle import METHODS, find_saddle
from tracker.search.surface import Surface
from tracker.search.valley import follow_valley

__all__ = [
    "METHODS",
    "Minimum",
    "Result",
    "Roadmap",
    "Saddle",
    "Status",
    "Surface",
    "build_roadmap",
    "eigendirections",
    "find_saddle",
    "follow_valley",
    "minimize",
]
