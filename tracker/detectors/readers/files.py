"""Other detectors' output, translated into our keypoints."""

import re
from pathlib import Path

from tracker.detectors.readers.document import Document
from tracker.detectors.readers.formats import read_records
from tracker.detectors.readers.layouts import LAYOUTS
from tracker.detectors.readers.points import in_pixels, our_points
from tracker.detectors.readers.record import Record, frame_numbers
from tracker.errors import SaddletrackError
from tracker.keypoints import Keypoints
from tracker.text import MAX_TEXT_BYTES, read_text

__all__ = ["LAYOUTS", "read_keypoints"]

_HDF5_ADVICE = "have DeepLabCut write CSV (save_as_csv=True), or export SLEAP's analysis CSV, and give that"


def read_keypoints(
    path: Path | str, layout: str | None = None, size: tuple[int, int] | None = None
) -> dict[int, list[Keypoints]]:
    """The people in each frame that has any, by rising frame number.

    `path` is a file in one of `formats.FORMATS`, or a folder with a JSON file for each frame. `layout` is one of
    `LAYOUTS`, for points without names; by default it follows from their number. `size` is the picture's width and
    height, for points that are fractions of it.
    """
    path = Path(path)
    if layout is not None and layout not in LAYOUTS:
        raise SaddletrackError(f"unknown keypoint layout {layout!r}; choose from {', '.join(LAYOUTS)}")
    records = _folder_records(path) if path.is_dir() else _file_records(path)
    records = sorted((record for record in records if record.points.size), key=lambda record: record.frame or 0)
    positions, confidence = our_points(records, layout, path)
    if not confidence.any():
        raise SaddletrackError(f"there is nobody in {path}")
    pixels = in_pixels(positions, confidence, size, path)

    present = [index for index in range(len(records)) if confidence[index].any()]
    tracked = _is_tracked([records[index] for index in present])
    frames: dict[int, list[Keypoints]] = {}
    for index in present:
        record = records[index]
        person = Keypoints(pixels[index], confidence[index], identity=record.identity if tracked else None)
        frames.setdefault(record.frame or 0, []).append(person)
    return frames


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


def _is_tracked(records: list[Record]) -> bool:
    """Without its tracker AlphaPose numbers everybody 0, so numbers count only if no frame has one twice."""
    numbered = [(record.frame, record.identity) for record in records if record.identity is not None]
    return len(set(numbered)) == len(numbered) and any(identity for _, identity in numbered)
