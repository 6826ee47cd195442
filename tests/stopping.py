"""Acting just before each operation that changes a folder, whichever library performs it."""

import os
import sys
from contextlib import contextmanager

_CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.truncate", "shutil.rmtree"}
_actions = []


def _hook(event, arguments):
    if not _actions:
        return
    if event in _CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        action = _actions.pop()  # So that its own operations do not count.
        try:
            action()
        finally:
            _actions.append(action)


sys.addaudithook(_hook)


@contextmanager
def before_each_file_operation(action):
    _actions.append(action)
    try:
        yield
    finally:
        _actions.clear()


def visible(folder):
    """The files that a user sees in a folder, with their content."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file() and path.name[0] != "."}
