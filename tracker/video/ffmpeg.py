"""How FFmpeg is called."""

from pathlib import Path

from tracker.errors import SaddletrackError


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
