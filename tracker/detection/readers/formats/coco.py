"""COCO's list of results, which AlphaPose and COCO-WholeBody extend."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tracker.detection.readers.document import Document
from tracker.detection.readers.layouts import FEET, POINTS
from tracker.detection.readers.record import Record, frame_numbers, track_number, triples
from tracker.errors import SaddletrackError

_POINT_KEYS = ("keypoints", "pose_keypoints_2d", "pose_keypoints")
_IDENTITY_KEYS = ("track_id", "idx", "person_id")
_BODY_AND_FEET = (*POINTS["coco17"], *FEET)


def read(document: Document) -> list[Record] | None:
    entries = document.json
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries[:1]):
        return None
    if entries and not any(key in entries[0] for key in ("image_id", *_POINT_KEYS)):
        return None
    people = [_person(entry, f"{document.path}: entry {place}") for place, entry in enumerate(entries, 1)]
    frames = _frames([entry["image_id"] for entry in entries], document.path)
    return [person._replace(frame=frames.get(entry["image_id"])) for entry, person in zip(entries, people, strict=True)]


def _person(entry: Any, where: str) -> Record:
    entry = entry if isinstance(entry, dict) else {}
    points = triples(next((entry[key] for key in _POINT_KEYS if key in entry), None), where)
    if not isinstance(entry.get("image_id"), int | float | str):
        raise SaddletrackError(f"{where} has no image_id")
    identity = track_number(next((entry[key] for key in _IDENTITY_KEYS if key in entry), None))
    if not entry.get("foot_kpts") or len(points) != len(POINTS["coco17"]):
        return Record(None, points, identity)
    feet = triples(entry["foot_kpts"], f"{where}, foot_kpts,")
    if len(feet) != len(FEET):
        raise SaddletrackError(f"{where} has {len(feet)} foot_kpts, but COCO-WholeBody has {len(FEET)}")
    return Record(None, np.vstack([points, feet]), identity, names=_BODY_AND_FEET)


def _frames(labels: list[Any], path: Path) -> dict[Any, int]:
    """Empty for one photo, whose name is not a frame's."""
    distinct = dict.fromkeys(labels)
    if len(distinct) == 1 and not re.fullmatch(r"\d+(\.\w+)?", str(labels[0])):
        return {}
    return frame_numbers(distinct, path)
