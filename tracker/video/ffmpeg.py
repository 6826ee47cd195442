"""How FFmpeg is called."""

import subprocess
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.processes import OWN_GROUP

FIRST_VIDEO = ("-map", "0:V:0")  # The capital V leaves out cover art.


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
