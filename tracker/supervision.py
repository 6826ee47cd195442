"""Watching over a run: its progress, Ctrl-C, the room on the disk, and the CPU time of each stage."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

_Item = TypeVar("_Item")
_ROOM_CHECK = 16
"""Frames between looks at the free space."""


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event, so that the work can stop cleanly. A second one acts as usual."""
    event = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) != signal.default_int_handler:
        yield event
        return

    def handle(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, handle)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Supervisor:
    progress: Callable[[str, int, int | None], None] = lambda *_: None
    interrupted: threading.Event = field(default_factory=threading.Event)
    has_room: Callable[[int], bool] = lambda _: True
    """Whether the disk could take the result of so many frames."""
    stopped: str | None = None
    """Why the clip was not gone through to its end: "interrupted" or "disk full"."""
    cpu_seconds: dict[str, float] = field(default_factory=dict)
    """By stage, over all threads."""

    def through(
        self, items: Iterable[_Item], stage: str, total: int | None, frames: int | None = None
    ) -> Iterator[_Item]:
        """The items, until the run has to stop. What is left to do once it has stopped is not stopped again.

        Each is one frame, unless the `total` of them stand for so many `frames`.
        """
        may_stop = not self.stopped
        frames_each = frames / total if frames and total else 1.0
        for done, item in enumerate(items, 1):
            yield item
            self.progress(stage, done, total)
            if may_stop and self.must_stop(done, frames_each):
                return

    def must_stop(self, done: int, frames_each: float = 1.0) -> bool:
        if self.interrupted.is_set():
            self.stopped = "interrupted"
        elif done % _ROOM_CHECK == 0 and not self.has_room(int((done + 2 * _ROOM_CHECK) * frames_each)):
            self.stopped = "disk full"
        return self.stopped is not None

    def notes(self, last_time: float) -> list[str]:
        return [f"{self.stopped.capitalize()}: the result ends at {last_time:.2f} s."] if self.stopped else []

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began = time.process_time()
        yield
        self.cpu_seconds[name] = time.process_time() - began
