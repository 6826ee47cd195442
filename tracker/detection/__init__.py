"""Where keypoints come from: detectors, and their stored files. The command line imports this, so it stays light."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from tracker.errors import SaddletrackError

Detector = Callable[[Any], Iterable[Any]]
"""From a frame (rows × columns × 3 bytes: blue, green, red) to the people in it.

A person is an array of x, y and optionally a confidence for each point of a known layout, or a mapping from the
points' names to those. Our own detectors may also give `Keypoints`. `people.py` checks and translates all three.
A detector that is also a `detection.CropDetector` is steered from crop to crop instead, which is quicker.
"""

DETECTORS = {
    "blazepose": "tracker.detection.blazepose:BlazePose",
    "mmpose": "tracker.detection.mmpose:TopDown",
}
"""What makes each Detector, given the user's model file or None. The first is the default, but for an .onnx file."""


class Budget(NamedTuple):
    """In calls of the standard network. A heavy one counts 3.5."""

    opening: float
    """What any clip may spend, however short. Raising it finds and settles people better in photos and short clips."""
    detecting: float
    """For each second of video in `detect`. Raising it follows more neighbours, and searches more often."""
    redetecting: float
    """For each second in `redetect`, besides what `detect` has left. Raising it gives more looks to doubtful frames."""

    def total(self, seconds: float) -> float:
        return self.opening + (self.detecting + self.redetecting) * seconds


def load_detector(choice: str | Detector | None, model: Path | None = None) -> Detector:
    """The detector of this name in DETECTORS, or the user's own: given itself, or as "module:function"."""
    if choice is None:
        choice = "mmpose" if model and Path(model).suffix.lower() == ".onnx" else next(iter(DETECTORS))
    if isinstance(choice, str) and choice in DETECTORS:
        return pkgutil.resolve_name(DETECTORS[choice])(model)
    if model is not None:
        raise SaddletrackError("a model file is for a built-in detector; your own detector loads its own")
    detector = _imported(choice) if isinstance(choice, str) else choice
    if isinstance(detector, type) or not callable(detector):
        raise SaddletrackError(f"the detector must be a function from a frame to its people, not {detector!r:.80}")
    return detector


def _imported(address: str) -> Any:
    module, _, name = address.partition(":")
    if not (name.isidentifier() and all(part.isidentifier() for part in module.split("."))):
        raise SaddletrackError(
            f"unknown detector {address!r}; choose from {', '.join(DETECTORS)}, or give MODULE:FUNCTION"
        )
    try:
        found = importlib.import_module(module)
    except ImportError as error:
        raise SaddletrackError(f"cannot import the detector {address}: {error}; is it on PYTHONPATH?") from error
    if not hasattr(found, name):
        raise SaddletrackError(f"the module {module} has no detector named {name}")
    return getattr(found, name)
