"""How FFmpeg is called."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from tracker.errors import SaddletrackError

FIRST_VIDEO = ("-map", "0:V:0")  # The capital V leaves out cover art.

OWN_GROUP: dict[str, Any]
"""Arguments for `subprocess` that keep a terminal's Ctrl-C from FFmpeg. We decide what an interruption stops."""
if sys.platform == "win32":
    OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OWN_GROUP = {"start_new_session": True}


def local_name(path: Path) -> str:
    """A name that FFmpeg cannot take for an option, a URL or another protocol."""
    return f"file:{path.absolute()}"


def ffmpeg_command(*arguments: str) -> list[str]:
    """A command line for imageio-ffmpeg's program, which prints errors only."""
    import imageio_ffmpeg

    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError as error:
        raise SaddletrackError("no ffmpeg program was found; install one, or set IMAGEIO_FFMPEG_EXE") from error
    return [program, "-nostdin", "-hide_banner", "-loglevel", "error", *arguments]


def run_ffmpeg(*arguments: str) -> subprocess.CompletedProcess[str]:
    """Run the program to its end, and keep what it prints."""
    command = ffmpeg_command(*arguments)
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace", **OWN_GROUP
    )
