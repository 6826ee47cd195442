"""Other detectors' output, translated into our keypoints."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from tracker.detection.readers.detections import Detections
from tracker.detection.readers.document import Document
from tracker.detection.readers.formats import read_records
from tracker.detection.readers.layouts import LAYOUTS
from tracker.detection.readers.points import our_points
from tracker.detection.readers.record import Record, frame_numbers
from tracker.errors import SaddletrackError
from tracker.keypoints import Keypoints
from tracker.text import MAX_TEXT_BYTES, read_text

_HDF5_ADVICE = "have DeepLabCut write CSV (save_as_csv=True), or export SLEAP's analysis CSV, and give that"
_LONG_GAP = 10_000
_STRAY_RATIO = 100
"""Frames are strays if a long gap parts them from the rest, and is this many times longer than they are."""


def read_keypoints(
    path: Path | str, layout: str | None = None, size: tuple[int, int] | None = None
) -> dict[int, list[Keypoints]]:
    """The people in each frame that has any, by rising frame number.

    `path` is a file in one of `formats.FORMATS`, or a folder with a JSON file for each frame. `layout` is one of
    `LAYOUTS`, for points without names; by default it follows from their number. `size` is the picture's width and
    height: fractions of the picture are multiplied by it, and pixels must lie within it.
    """
    detections = read_detections(path, layout)
    return detections.people(detections.pixels(size))


def read_detections(path: Path | str, layout: str | None) -> Detections:
    """The file's people, in its own units."""
    path = Path(path)
    if layout is not None and layout not in LAYOUTS:
        raise SaddletrackError(f"unknown keypoint layout {layout!r}; choose from {', '.join(LAYOUTS)}")
    records = _folder_records(path) if path.is_dir() else _file_records(path)
    records = sorted((record for record in records if record.points.size), key=lambda record: record.frame or 0)
    positions, confidence = our_points(records, layout, path)
    present = np.flatnonzero(confidence.any(axis=1))
    if not present.size:
        raise SaddletrackError(f"there is nobody in {path}")
    frames = np.array([records[index].frame or 0 for index in present])
    identities = [records[index].identity for index in present]
    return Detections(path, frames, identities, positions[present], confidence[present])


def frame_range(people: dict[int, list[Keypoints]], path: Path) -> range:
    """From the first frame with people to the last, unless a stray number would make that a long run of nothing."""
    frames = list(people)
    for count, (before, after) in enumerate(pairwise(frames), 1):
        if after - before > max(_LONG_GAP, _STRAY_RATIO * min(count, len(frames) - count)):
            raise SaddletrackError(
                f"{path} leaps from frame {before:,} to frame {after:,}; "
                "delete the stray entry, or number the video's frames 0, 1, 2, …"
            )
    return range(frames[0], frames[-1] + 1)


def _file_records(path: Path) -> list[Record]:
    if path.suffix.lower() in (".h5", ".hdf5", ".slp"):
        raise SaddletrackError(f"{path} is HDF5; {_HDF5_ADVICE}")
    return read_records(Document(path, read_text(path, "keypoint file")))


def _folder_records(folder: Path) -> list[Record]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".json" and path.name[0] != ".")
        size = sum(path.stat().st_size for path in paths)
    except OSError as error:
        raise SaddletrackError(f"cannot read the folder {folder}: {error.strerror}") from error
    if size > MAX_TEXT_BYTES:
        raise SaddletrackError(f"the files in {folder} are together larger than the limit of {MAX_TEXT_BYTES >> 20} MB")
    frames = frame_numbers([path.name for path in paths if re.search(r"\d", path.stem)], folder)
    if not frames:
        raise SaddletrackError(f"the folder {folder} holds no numbered .json files, one for each frame")
    records = []
    for name, frame in frames.items():
        for record in _file_records(folder / name):
            if record.frame not in (None, frame):
                raise SaddletrackError(
                    f"{folder / name} holds other frames than {frame}; give one file, not its folder"
                )
            records.append(record._replace(frame=frame))
    return records
