"""Saddletrack: 3D human motion from one video, with its rival explanations.

docs/python.md lists what is public. The rest may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tracker.errors import SaddletrackError

if TYPE_CHECKING:
    from tracker.analysis.corrections import Correction
    from tracker.api import lift, resmooth, track_pose
    from tracker.comparison.comparing import Comparison, compare
    from tracker.jobs.export import export
    from tracker.jobs.objects import track_object
    from tracker.results.archive import load
    from tracker.results.tracks import Tracks
    from tracker.writing.correcting import correct
    from tracker.writing.measure import Measures, measure

__all__ = [
    "Comparison",
    "Correction",
    "Measures",
    "SaddletrackError",
    "Tracks",
    "compare",
    "correct",
    "export",
    "lift",
    "load",
    "measure",
    "resmooth",
    "track_object",
    "track_pose",
]

# Imported on first use, so that `import tracker` and `saddletrack --help` need no numba, OpenCV or SciPy.
_HOMES = {
    "Comparison": "comparison.comparing",
    "Correction": "analysis.corrections",
    "Measures": "writing.measure",
    "Tracks": "results.tracks",
    "compare": "comparison.comparing",
    "correct": "writing.correcting",
    "export": "jobs.export",
    "lift": "api",
    "load": "results.archive",
    "measure": "writing.measure",
    "resmooth": "api",
    "track_object": "jobs.objects",
    "track_pose": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tracker' has no attribute {name!r}")
    return getattr(importlib.import_module(f"tracker.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
