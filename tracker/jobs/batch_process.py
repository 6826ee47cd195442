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
"""Seconds between looks at whether the process has ended."""
_STDIN, _STDOUT, _STDERR = range(3)


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
    return file.read().decode(errors="replace").strip().rpartition("\n")[2]


def _attempt(call: bytes, stop: threading.Event) -> dict[str, Any]:
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as log:
        # A process group of its own keeps the terminal's Ctrl-C away: the caller decides what that means.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=answer,
            stderr=log,
            env=threads | os.environ,
            **OWN_GROUP,
        ) as process:
            assert process.stdin
            with suppress(OSError):
                process.stdin.write(call)
            while process.poll() is None:
                if stop.wait(_POLL):
                    process.kill()
        answer.seek(0)
        with suppress(ValueError):
            return dict(json.load(answer))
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


def _die_with_parent() -> None:
    """The pipe closes however the parent ends. An orphan would write over the work of its replacement."""
    os.read(_STDIN, 1)
    os._exit(1)


def _serve() -> None:
    with os.fdopen(os.dup(_STDOUT), "w") as channel:
        os.dup2(_STDERR, _STDOUT)  # Whatever libraries print is not the answer.
        try:
            function = pickle.load(sys.stdin.buffer)
            threading.Thread(target=_die_with_parent, daemon=True).start()
            answer = function()
        except SaddletrackError as error:
            answer = {"error": str(error)}
        except Exception as error:
            answer = {"error": f"{type(error).__name__}: {' '.join(str(error).split())}"}
        json.dump(answer, channel)


if __name__ == "__main__":
    _serve()
