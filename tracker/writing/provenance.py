"""What a result says about itself: its input, its settings, and what had to be assumed."""

import hashlib
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from tracker.body import model
from tracker.geometry.camera import Camera
from tracker.pose.smoothing.clip_estimates import ClipEstimates
from tracker.results.timing import GUESSED, TAGGED
from tracker.settings import Clip, Settings
from tracker.video.reader import Video

_SAMPLE = 4 << 20
"""Bytes read from each end of a file: enough to tell videos apart, and quick for a long one."""


@dataclass(frozen=True)
class Provenance:
    """What a result says of its run, before anything is smoothed."""

    source: dict[str, Any]
    fps: float
    notes: list[str]
    stopped: str | None = None
    inherited: dict[str, Any] = field(default_factory=dict)
    """Further entries of `info`: a followed object, or what an earlier result hands on."""

    @property
    def true_fps(self) -> float | None:
        """None if `fps` is only a guess."""
        return None if self.source.get(GUESSED) else self.fps


def identity(path: Path, *, mirror: bool = False) -> dict[str, Any]:
    """A file's or folder's name, size and fingerprint: the SHA-256 of each file's first and last 4 MB."""
    files = sorted(file for file in path.iterdir() if file.is_file()) if path.is_dir() else [path]
    digest = hashlib.sha256()
    size = 0
    for file in files:
        length = file.stat().st_size
        with file.open("rb") as content:
            digest.update(content.read(_SAMPLE))
            content.seek(max(length - _SAMPLE, content.tell()))
            digest.update(content.read())
        size += length
    name = path.resolve().name.encode(errors="replace").decode()
    return {"name": name, "bytes": size, "fingerprint": digest.hexdigest()} | ({"mirrored": True} if mirror else {})


def source_of(clip: Clip, video: Video) -> dict[str, Any]:
    """A result's "source": the clip's identity, and where its frame rate came from."""
    timing = {GUESSED: video.fps_is_guess, TAGGED: video.tagged_fps is not None}
    return identity(clip.path, mirror=clip.mirror) | {key: True for key, holds in timing.items() if holds}


def _assumptions(camera: Camera, settings: Settings, found: ClipEstimates, shots: list[int]) -> list[str]:
    height = f"{settings.height:.2f} m tall, as stated" if settings.height else f"taken to be {model.HEIGHT:.2f} m tall"
    lines = [
        f"The focal length is {camera.focal[0]:.0f} px ({camera.source}).",
        f"The subject is {height}; all lengths scale with this.",
    ]
    for shot in shots:
        floor = found.floors.get(shot)
        where = f"In shot {shot}, the" if len(shots) > 1 else "The"
        if floor and not floor.touched:
            lines.append(f"{where} floor was not touched: Y is up, and Y = 0 is about the lowest that the body gets.")
        elif floor:
            side = "below" if floor.camera_height >= 0 else "above"
            lines.append(f"{where} floor is at Y = 0, {abs(floor.camera_height):.2f} m {side} the camera.")
        else:
            lines.append(
                f"{where} floor is not known, as too little was seen to rest on it: positions are in the camera's axes."
            )
    return lines


def describe(camera: Camera, settings: Settings, found: ClipEstimates, shots: list[int]) -> dict[str, Any]:
    """The part of `Tracks.info` that follows from the smoothing."""
    people = {
        str(person): {
            "height": shape.height,
            "dimensions": dict(zip(model.DIMENSIONS, shape.dimensions.tolist(), strict=True)),
            "girths": dict(zip(model.GIRTHS, shape.girths.tolist(), strict=True)),
        }
        for person, shape in found.shapes.items()
    }
    floors = {
        str(shot): {"up": floor.up.tolist(), "camera_height": floor.camera_height, "touched": floor.touched}
        for shot, floor in found.floors.items()
    }
    return {
        "software": f"saddletrack {metadata.version('saddletrack')}",
        "settings": asdict(settings),
        "camera": asdict(camera),
        "people": people,
        "floors": floors,
        "assumptions": _assumptions(camera, settings, found, shots),
    }
