"""Ultralytics' `Results.to_json()` or `summary()`, which describe one picture.

A video is a folder of those, a list of them, or one on each line.
"""

import json
from pathlib import Path
from typing import Any

from tracker.detection.readers.document import Document
from tracker.detection.readers.record import Record, frame_number, numbers, track_number
from tracker.errors import SaddletrackError


def read(document: Document) -> list[Record] | None:
    if not isinstance(document.json, list):
        return None
    path = document.path
    if _has_keypoints(document.json):
        if any(isinstance(found, dict) and ("frame" in found or "image_id" in found) for found in document.json):
            return [_labelled_person(found, path) for found in document.json]
        return [_person(found, None, str(path)) for found in document.json]
    pictures = [_unquoted(picture) for picture in document.json]
    if not any(map(_has_keypoints, pictures)):
        return None
    records = []
    for frame, picture in enumerate(pictures):
        if not isinstance(picture, list):
            raise SaddletrackError(f"{path}: frame {frame} is not a list of detections")
        records += [_person(found, frame, f"{path}: frame {frame}") for found in picture]
    return records


def _unquoted(picture: Any) -> Any:
    """`to_json()` returns text, which `json.dump` then saves as a string."""
    try:
        return json.loads(picture) if isinstance(picture, str) else picture
    except (ValueError, RecursionError):
        return None


def _has_keypoints(picture: Any) -> bool:
    first = picture[0] if isinstance(picture, list) and picture else None
    return isinstance(first, dict) and isinstance(first.get("keypoints"), dict)


def _labelled_person(found: Any, path: Path) -> Record:
    """Scripts that gather a video's detections in one list add the frame to each."""
    label = found.get("frame", found.get("image_id")) if isinstance(found, dict) else None
    frame = frame_number(label, path)
    return _person(found, frame, f"{path}: frame {frame}")


def _person(found: Any, frame: int | None, where: str) -> Record:
    keypoints = found["keypoints"] if _has_keypoints([found]) else {}
    x = keypoints.get("x")
    # Models that predict no visibility leave it out.
    visible = keypoints.get("visible") or ([1.0] * len(x) if isinstance(x, list) else None)
    points = numbers([x, keypoints.get("y"), visible])
    if points is None or points.ndim != 2:
        raise SaddletrackError(f"{where} has a detection without keypoints as equally long lists x, y and visible")
    return Record(frame, points.T, track_number(found.get("track_id")))
