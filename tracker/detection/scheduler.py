"""The one place that calls a network, and the budget that it keeps.

Costs are in calls of the standard network. They count evaluations and not seconds, so a run repeats exactly.
"""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from tracker.arrays import Image
from tracker.detection import Budget
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection

FACES = "face"
STANDARD = "standard"
HEAVY = "heavy"
COSTS = {FACES: 1.0, STANDARD: 1.0, HEAVY: 3.5}
"""As their CPU times compare."""


class Networks(NamedTuple):
    """Each makes a detector, which serves one thread at a time."""

    standard: Callable[[], CropDetector]
    heavy: Callable[[], CropDetector]


class OverBudget(Exception):
    """The call was not made, because the credit is spent."""


class Scheduler:
    """Credit accrues with the video's time, and each call draws on it."""

    def __init__(self, networks: Networks, budget: Budget, first: CropDetector | None = None) -> None:
        """`first` is a standard detector that has been loaded already."""
        self.credit = budget.opening
        self.calls: Counter[str] = Counter()
        """By network."""
        self._networks = networks
        self._budget = budget
        self._idle: dict[str, list[CropDetector]] = {STANDARD: [first] if first else [], HEAVY: []}
        self._lock = threading.Lock()

    def earn(self, seconds: float) -> None:
        """Add the credit for so much more video. No more than the opening's is saved up, so `live` never stalls."""
        self.credit = min(self.credit + self._budget.detecting * seconds, self._budget.opening)

    def grant_the_rest(self, seconds: float) -> None:
        """After `detect`: all that is left of the budget for a clip of this length becomes credit."""
        spent = sum(COSTS[network] * count for network, count in self.calls.items())
        self.credit = self._budget.total(seconds) - spent

    def faces(self, image: Image, window: Square) -> list[Square]:
        """Crops of the people who show a face in this window of a BGR image. Raises OverBudget."""
        with self._calling(FACES) as detector:
            return detector.faces(image, window)

    def detect(
        self,
        image: Image,
        crop: Square,
        *,
        network: str = STANDARD,
        mirror: bool = False,
        hidden: Sequence[Detection] = (),
    ) -> Detection:
        """The person in this crop, with the `hidden` people painted over. Any thread may call it. Raises OverBudget."""
        with self._calling(network) as detector:
            return detector.landmarks(image, crop, mirror=mirror, hidden=hidden)

    def load(self, network: str) -> None:
        """Have one more detector of this kind ready."""
        self._idle[network].append(self._new(network))

    def unload(self) -> None:
        """Free the detectors' memory. A later call would load its own."""
        for idle in self._idle.values():
            idle.clear()

    def _new(self, network: str) -> CropDetector:
        return self._networks.heavy() if network == HEAVY else self._networks.standard()

    @contextmanager
    def _calling(self, network: str) -> Iterator[CropDetector]:
        idle = self._idle[HEAVY if network == HEAVY else STANDARD]
        with self._lock:
            if self.credit < COSTS[network]:
                raise OverBudget
            self.credit -= COSTS[network]
            self.calls[network] += 1
            detector = idle.pop() if idle else None
        detector = detector or self._new(network)
        yield detector
        with self._lock:
            idle.append(detector)
