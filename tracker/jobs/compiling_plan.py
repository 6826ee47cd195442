"""Sharing kernels out among processes, and telling how long those still need."""

from types import FunctionType
from typing import NamedTuple

from tracker.jobs.kernel_list import Listed
from tracker.kernel_key import reached_from

# Fitted to the times of the listed kernels on one machine. Only their ratios matter once the work is under way.
_START = 3.0
"""Seconds until a process has imported numba and started its compiler."""
_TRANSLATING = 2.5e-4
"""Seconds for a byte of Python's code to become LLVM's. A process does that once for a kernel, whoever calls it."""
_OPTIMISING = 1e-4
"""Seconds for the same byte to become machine code, in each listed kernel that it is part of."""
_WRAPPING = 0.15
"""Seconds for each listed kernel."""
_MOST_PROCESSES = 6
"""The longest kernel takes over a quarter of the time of all, so more would only take memory."""
_WORK_WEIGHTS = (1.5, 2.0)
"""Seconds of uneven shares that a second of work counts for, so that kernels with common parts stay together."""
_PRIOR = 2.0
"""Seconds of work that are taken to have gone as planned, so that the first small kernel does not set the pace."""


class Task(NamedTuple):
    listed: Listed
    seconds: float


Share = list[Task]
"""What one process does, in order."""


def _size(functions: set[FunctionType]) -> int:
    return sum(len(function.__code__.co_code) for function in functions)


def _task(listed: Listed, share: Share) -> Task:
    """With its time as the next of this share."""
    parts = set(reached_from(listed.kernel.py_func))
    known = {part for task in share for part in reached_from(task.listed.kernel.py_func)}
    seconds = _WRAPPING + _OPTIMISING * _size(parts) + _TRANSLATING * _size(parts - known)
    return Task(listed, seconds if share else _START + seconds)


def duration(share: Share) -> float:
    return sum(task.seconds for task in share)


def _shortest_first(share: Share) -> Share:
    """So the machine's pace is known early."""
    ordered: Share = []
    for task in reversed(share):
        ordered.append(_task(task.listed, ordered))
    return ordered


def _dealt(kernels: list[Listed], processes: int, work_weight: float) -> list[Share]:
    """Each in turn, from the longest, goes to the process that has little to do or knows its parts."""
    shares: list[Share] = [[] for _ in range(processes)]
    for listed in sorted(kernels, key=lambda listed: -_task(listed, []).seconds):
        best = min(shares, key=lambda share: duration(share) + work_weight * _task(listed, share).seconds)
        best.append(_task(listed, best))
    return [_shortest_first(share) for share in shares if share]


def shared_out(kernels: list[Listed], cores: int) -> list[Share]:
    plans = (_dealt(kernels, min(cores, _MOST_PROCESSES), weight) for weight in _WORK_WEIGHTS)
    return min(plans, key=lambda shares: max(map(duration, shares), default=0.0))


class Forecast:
    """The plan's times, at the pace of the kernels that are done."""

    def __init__(self, shares: list[Share]) -> None:
        self._waiting = list(shares)
        self._last_finish = [0.0] * len(shares)
        self._planned = sum(map(duration, shares))

    def seconds_left(self, elapsed: float) -> float:
        for process, share in enumerate(self._waiting):
            waiting = [task for task in share if not task.listed.is_settled()]
            if len(waiting) < len(share):
                self._waiting[process] = waiting
                self._last_finish[process] = elapsed
        finished = self._planned - sum(map(duration, self._waiting))
        pace = (_PRIOR + sum(self._last_finish)) / (_PRIOR + finished)
        left = [
            pace * duration(share) - min(elapsed - since, pace * share[0].seconds)
            for share, since in zip(self._waiting, self._last_finish, strict=True)
            if share
        ]
        return max(left, default=0.0)
