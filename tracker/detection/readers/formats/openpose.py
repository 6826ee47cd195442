"""OpenPose's `--write_json`: a file for each frame."""

import re

from tracker.detection.readers.document import Document
from tracker.detection.readers.record import Record, frame_number, track_number, triples
from tracker.errors import SaddletrackError

_POINT_KEYS = ("pose_keypoints_2d", "pose_keypoints", "keypoints")
"""OpenPose's own key, its key before version 1.3, and that of programs which imitate it."""
_IDENTITY_KEYS = ("track_id", "idx", "person_id")


def read(document: Document) -> list[Record] | None:
    if not isinstance(document.json, dict) or "people" not in document.json:
        return None
    path = document.path
    people = document.json["people"]
    if not isinstance(people, list) or not all(isinstance(person, dict) for person in people):
        raise SaddletrackError(f'{path}: "people" is not a list of people, as OpenPose writes it')
    frame = frame_number(path.name, path) if re.search(r"\d_keypoints$", path.stem) else None
    records = []
    for place, person in enumerate(people, 1):
        points = next((person[key] for key in _POINT_KEYS if key in person), None)
        identity = next((person[key] for key in _IDENTITY_KEYS if key in person), None)
        records.append(Record(frame, triples(points, f"{path}: entry {place}"), track_number(identity)))
    return records
