"""Calling a function in a process of its own, so that a crash in a decoder takes nothing else with it.

This is all that a Dask worker imports. It uses `subprocess`, because Dask's workers are daemons, which
`multiprocessing` does not allow to have children.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, Any

from tracker.errors import SaddletrackError
from tracker.processes import OWN_GROUP

ATTEMPTS = 3
"""A process that dies may have been killed from outside, so it gets this many chances. An error gets one."""
_LOG_TAIL = 400
"""Bytes of a dead process's log in which its last line is sought."""
_POLL = 0.05
"""Seconds between looks at whether the process is to be stopped."""
_HEARTBEAT = 0.5
"""Seconds between a process's looks at whether its parent is still there."""
_STDOUT, _STDERR = 1, 2


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
    return file.read().decode(errors="replace").strip().rpartition("\n")[2]


def _attempt(call: bytes, stop: threading.Event) -> dict[str, Any]:
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as log:
        question.write(call)
        question.seek(0)
        # A process group of its own keeps the terminal's Ctrl-C away: the caller decides what that means.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=question,
            stdout=subprocess.PIPE,
            stderr=log,
            env=threads | os.environ,
            **OWN_GROUP,
        ) as process:
            answer = None
            while answer is None:
                if stop.is_set():
                    process.kill()
                with suppress(subprocess.TimeoutExpired):
                    answer, _ = process.communicate(timeout=_POLL)
        with suppress(ValueError):
            return dict(json.loads(answer))
        status = process.returncode
        cause = signal.strsignal(-status) if status < 0 else f"status {status}: {_last_line(log)}".rstrip(": ")
        return {"died": cause}


def call_apart(call: bytes, stop: threading.Event | None = None) -> dict[str, Any]:
    """Run a pickled function without arguments that returns a JSON object.

    The answer is that object, or one with an "error", and with the number of "attempts" added.
    """
    stop = stop or threading.Event()
    for attempts in range(1, ATTEMPTS + 1):
        answer = _attempt(call, stop)
        if "died" not in answer:
            return answer | {"attempts": attempts}
        if stop.is_set():
            return {"error": "interrupted", "attempts": attempts}
    return {"error": f"its process died {ATTEMPTS} times ({answer['died']})", "attempts": ATTEMPTS}


def _die_with_parent(channel: IO[str], finished: threading.Event) -> None:
    """Send blanks ahead of the answer, which fails once the parent has ended. An orphan would hold its folder's lock.

    Waiting for the end of a piped standard input would be simpler, but on Windows that can deadlock a DLL that loads
    meanwhile (NumPy's issue 24290).
    """
    while not finished.wait(_HEARTBEAT):
        try:
            os.write(channel.fileno(), b" ")
        except OSError:
            os._exit(1)


def _serve() -> None:
    with os.fdopen(os.dup(_STDOUT), "w") as channel:
        os.dup2(_STDERR, _STDOUT)  # Whatever libraries print is not the answer.
        finished = threading.Event()
        watcher = threading.Thread(target=_die_with_parent, args=(channel, finished), daemon=True)
        watcher.start()
        try:
            answer = pickle.load(sys.stdin.buffer)()
        except SaddletrackError as error:
            answer = {"error": str(error)}
        except Exception as error:
            answer = {"error": f"{type(error).__name__}: {' '.join(str(error).split())}"}
        finished.set()
        watcher.join()
        json.dump(answer, channel)


if __name__ == "__main__":
    _serve()
