"""The `saddletrack` command.

Each command is a module here with `add_arguments(parser)` and `run(options)`. The first line of
its docstring is its help. It imports heavy libraries inside `run`, so that `--help` is quick.
"""

import argparse
import importlib
import logging
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from tracker.addresses import without_secrets
from tracker.cli.feedback import INTERRUPTED
from tracker.errors import SaddletrackError

COMMANDS = (
    "demo",
    "pose",
    "people",
    "lift",
    "object",
    "roadmap",
    "live",
    "batch",
    "review",
    "resmooth",
    "measure",
    "compare",
    "export",
    "certify",
)

_GRAPHICS_LIBRARIES = ("libGL", "libglib", "libgthread", "libxcb")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(_hiding_secrets(message, message.split()))


def parser() -> argparse.ArgumentParser:
    whole = _Parser(prog="saddletrack", description="3D human motion from one video.")
    commands = whole.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"tracker.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return whole


def limit_threads() -> None:
    """Call before NumPy and OpenCV load. Their jobs here are small, and our own threads need the cores."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), flush=True)


def _show_notices() -> None:
    log = logging.getLogger("tracker")
    log.setLevel(logging.INFO)
    log.handlers = [_Notices()]


def _hiding_secrets(message: str, arguments: Sequence[str]) -> str:
    """An error may quote an address that was given to a library, or in place of a file."""
    for address in (word for argument in arguments for word in re.findall(r"[a-zA-Z]\w+://.*", argument)):
        for quoted in (address, str(Path(address))):
            message = message.replace(quoted, without_secrets(address))
    return message


def _fail(message: str, status: int = 1) -> int:
    print(f"saddletrack: {message}", file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    limit_threads()
    _show_notices()
    options = parser().parse_args(arguments)
    try:
        return options.run(options) or 0
    except SaddletrackError as error:
        return _fail(_hiding_secrets(str(error), sys.argv if arguments is None else arguments))
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:  # The reader of our output has gone. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except ImportError as error:
        if not any(library in str(error) for library in _GRAPHICS_LIBRARIES):
            raise
        return _fail(f"OpenCV needs system libraries ({error}); on Debian or Ubuntu: apt install libgl1 libglib2.0-0")
