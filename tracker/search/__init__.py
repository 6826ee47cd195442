"""Map a smooth cost surface: its minima, the saddles between them, and the roadmap that they form."""

from tracker.search.descent import minimize
from tracker.search.result import Result, Status
from tracker.search.roadmap import Minimum, Roadmap, Saddle, build_roadmap
from tracker.search.saddle import METHODS, eigendirections, find_saddle
from tracker.search.surface import Surface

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
    "minimize",
]
