"""How child processes are started."""

import os
import subprocess
import sys
from typing import Any

OWN_GROUP: dict[str, Any]
"""Arguments for `subprocess` that keep a terminal's Ctrl-C from a child. We decide what an interruption stops."""
if sys.platform == "win32":
    OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OWN_GROUP = {"start_new_session": True}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
