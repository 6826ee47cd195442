"""The first run: compiling a job's kernels ahead, in a process for each core, while the job fetches its files."""

import logging
import math
import os
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tracker.jobs.compiling_plan import Forecast, Share, shared_out
from tracker.jobs.kernel_list import Listed, Use, needed_for
from tracker.kernel_cache import writable_folder
from tracker.processes import OWN_GROUP, usable_cores
from tracker.settings import COMPILING, Progress

_POLL = 0.1
"""Seconds between looks at the work."""
_PATIENCE = 300.0
"""Seconds that another run's compiling is waited for. That run may have been suspended."""


def _can_start_python() -> bool:
    """In a frozen or embedding program, `sys.executable` would start that program again."""
    return Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")


def _start(share: Share, cleanup: ExitStack) -> subprocess.Popen[bytes]:
    """Not by `multiprocessing`, which would run the user's script again."""
    positions = [str(task.listed.position) for task in share]
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "tracker.jobs.compiling_process", *positions],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        **OWN_GROUP,
    )
    cleanup.enter_context(process)
    cleanup.callback(process.kill)
    return process


def _lock(path: Path, cleanup: ExitStack) -> bool:
    """Hold this file's lock until the cleanup, or until the process dies. False if somebody else holds it."""
    with ExitStack() as attempt:
        try:
            file = attempt.enter_context(path.open("wb"))
        except OSError:  # Another user's. Compiling twice does no harm.
            return True
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:  # A file system without locks.
            return True
        cleanup.push(attempt.pop_all())
        return True


def _unsettled(kernels: list[Listed]) -> list[Listed]:
    return [listed for listed in kernels if not listed.is_settled()]


class _Work:
    """One run at a time compiles into a folder. Others wait for its kernels, and then see to what is left."""

    def __init__(self, kernels: list[Listed], folder: Path, cleanup: ExitStack) -> None:
        self._kernels = kernels
        self._folder = folder
        self._cleanup = cleanup
        self._processes: list[subprocess.Popen[bytes]] | None = None
        self._plan()

    def _plan(self) -> None:
        self._shares = shared_out(_unsettled(self._kernels), usable_cores())
        self._forecast = Forecast(self._shares)
        self._since = time.monotonic()

    def _take_turn(self) -> bool:
        return _lock(self._folder / "compiling.lock", self._cleanup) or time.monotonic() - self._since > _PATIENCE

    def go_on(self) -> bool:
        """Start the processes if it is our turn. False once there is nothing more to wait for."""
        if self._processes is None and self._take_turn():
            self._plan()
            self._processes = []
            with suppress(OSError):  # Then the kernels compile as they are called.
                for share in self._shares:
                    self._processes.append(_start(share, self._cleanup))
        running = self._processes is None or any(process.poll() is None for process in self._processes)
        return running and bool(_unsettled(self._kernels))

    def seconds_left(self) -> int:
        return max(math.ceil(self._forecast.seconds_left(time.monotonic() - self._since)), 1)

    def wait(self, progress: Progress) -> None:
        start = time.monotonic()
        if self.go_on():
            notice = "Compiling kernels, the first time only. This needs about %d s more."
            logging.getLogger("tracker").info(notice, self.seconds_left())
        while self.go_on():
            waited = round(time.monotonic() - start)
            progress(COMPILING, waited, waited + self.seconds_left())
            time.sleep(_POLL)


@contextmanager
def compiling(uses: Collection[Use], progress: Progress) -> Iterator[bool]:
    """Compile what the cache lacks during the block, and wait for that at its end. Yields whether it lacks anything.

    An error or Ctrl-C stops the processes; the kernels that they have finished are kept.
    """
    kernels = _unsettled(needed_for(uses))
    folder = writable_folder() if kernels and _can_start_python() else None
    if folder is None:
        yield False
        return
    with ExitStack() as cleanup:
        work = _Work(kernels, folder, cleanup)
        work.go_on()
        yield True
        work.wait(progress)
