"""The video that a result came from: finding it again, and opening it as it was tracked."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from tracker.errors import SaddletrackError
from tracker.jobs.inputs import open_clip
from tracker.results import archive
from tracker.settings import Clip
from tracker.writing.provenance import identity


def source_clip(video: Path, info: dict[str, Any], start: float = 0.0) -> Clip:
    """The clip whose frames have the times and the sides of the result with this `Tracks.info`."""
    return Clip(video, start=max(start, 0.0), capture_fps=info["fps"], mirror=bool(info["source"].get("mirrored")))


def _candidates(result: Path, source: dict[str, Any]) -> Iterator[Path]:
    """Files of the source's size under any name, and folders of its name."""
    home = archive.file_of(result).resolve().parent
    for folder in dict.fromkeys([home, home.parent, Path.cwd()]):
        with suppress(OSError):
            for path in sorted(folder.iterdir()):
                with suppress(OSError):
                    if path.name == source["name"] or (path.is_file() and path.stat().st_size == source.get("bytes")):
                        yield path


def _require_source(video: Path, source: dict[str, Any]) -> None:
    open_clip(Clip(video)).close()
    if identity(video)["fingerprint"] != source.get("fingerprint"):
        raise SaddletrackError(f"{video} is not the video that this result came from ({source['name']})")


def find_video(result: Path, info: dict[str, Any], given: Path | None = None) -> Path | None:
    """The video, photo or folder of frames that a result came from, known by its fingerprint.

    Args:
        result: The result's folder, or its tracks.npz.
        info: Its `Tracks.info`.
        given: The user's own choice. It is returned if it is the right video, and refused otherwise.

    Returns:
        The first match in the result's folder, beside that folder, or in the working folder. None if there is none,
        as for a result of `lift`, whose source is no video.
    """
    if given is not None:
        _require_source(given, info["source"])
        return given
    for path in _candidates(result, info["source"]):
        with suppress(SaddletrackError, OSError):
            _require_source(path, info["source"])
            return path
    return None
