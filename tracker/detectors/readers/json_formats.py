"""COCO-results, AlphaPose and OpenPose JSON."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from tracker.arrays import Array
from tracker.detectors.readers.record import Record, frame_number
from tracker.errors import SaddletrackError
from tracker.text import MAX_TEXT_BYTES, read_text

_POINT_KEYS = ("keypoints", "pose_keypoints_2d", "pose_keypoints")
_IDENTITY_KEYS = ("track_id", "idx", "person_id")


def _compact(entry: dict[str, Any]) -> dict[str, Any]:
    """Turn lists of points into arrays while parsing, which takes a quarter of the memory."""
    for key in _POINT_KEYS:
        if isinstance(entry.get(key), list):
            try:
                entry[key] = np.array(entry[key], dtype=float)
            except (TypeError, ValueError, OverflowError):
                entry[key] = None
    return entry


def _parse(text: str, path: Path) -> Any:
    try:
        return json.loads(text, object_hook=_compact)
    except (ValueError, RecursionError) as error:
        raise SaddletrackError(f"{path} is not valid JSON: {error}") from error


def _points(entry: object, path: Path, place: int) -> Array:
    values = next((entry[key] for key in _POINT_KEYS if key in entry), None) if isinstance(entry, dict) else None
    if not isinstance(values, np.ndarray) or values.size % 3 or values.shape[1:] not in ((), (3,)):
        raise SaddletrackError(f"{path}: entry {place} has no keypoints as a list of x, y and confidence numbers")
    return values.reshape(-1, 3)


def _identity(entry: dict[str, Any]) -> int | None:
    value = next((entry[key] for key in _IDENTITY_KEYS if key in entry), None)
    if isinstance(value, list) and value:
        value = value[0]
    if isinstance(value, str) and re.fullmatch(r"\d{1,15}(\.0)?", value):
        value = float(value)
    return int(value) if isinstance(value, int | float) and 0 <= value < 1 << 62 else None


def _openpose_frame(content: object, frame: int, path: Path) -> list[Record]:
    people = content.get("people") if isinstance(content, dict) else None
    if not isinstance(people, list):
        raise SaddletrackError(f'{path} is neither a list of COCO or AlphaPose results nor OpenPose\'s "people"')
    return [Record(frame, _points(person, path, place), _identity(person)) for place, person in enumerate(people, 1)]


def read_json(text: str, path: Path) -> list[Record]:
    """A list of COCO or AlphaPose results, or one frame of OpenPose's."""
    content = _parse(text, path)
    if not isinstance(content, list):
        is_numbered = re.search(r"\d_keypoints$", path.stem)
        return _openpose_frame(content, frame_number(path.name, path) if is_numbered else 0, path)
    points = [_points(entry, path, place) for place, entry in enumerate(content, 1)]
    for place, entry in enumerate(content, 1):
        if not isinstance(entry.get("image_id"), int | float | str):
            raise SaddletrackError(f"{path}: entry {place} has no image_id")
    labels = dict.fromkeys(entry["image_id"] for entry in content)
    if len(labels) == 1 and not re.fullmatch(r"\d+(\.\w+)?", str(content[0]["image_id"])):
        frames = dict.fromkeys(labels, 0)  # One photo, whose name is not a frame's.
    else:
        frames = _number(list(labels), path)
    return [
        Record(frames[entry["image_id"]], own, _identity(entry)) for entry, own in zip(content, points, strict=True)
    ]


def _number(labels: list[Any], path: Path) -> dict[Any, int]:
    owners: dict[int, Any] = {}
    for label in labels:
        frame = frame_number(label, path)
        if owners.setdefault(frame, label) != label:
            raise SaddletrackError(f"{path} mixes videos: {owners[frame]!r} and {label!r} are both frame {frame}")
    return {label: frame for frame, label in owners.items()}


def read_openpose_folder(folder: Path) -> list[Record]:
    """A folder with one JSON file for each frame."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".json" and path.name[0] != ".")
        size = sum(path.stat().st_size for path in paths)
    except OSError as error:
        raise SaddletrackError(f"cannot read the folder {folder}: {error.strerror}") from error
    if size > MAX_TEXT_BYTES:
        raise SaddletrackError(f"the files in {folder} are together larger than the limit of {MAX_TEXT_BYTES >> 20} MB")
    frames = _number([path.name for path in paths if re.search(r"\d", path.stem)], folder)
    if not frames:
        raise SaddletrackError(f"the folder {folder} holds no numbered OpenPose .json files")
    records = []
    for name, frame in frames.items():
        path = folder / name
        records += _openpose_frame(_parse(read_text(path, "keypoint file"), path), frame, path)
    return records
