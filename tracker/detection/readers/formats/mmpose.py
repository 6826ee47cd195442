"""MMPose's predictions, from its demo scripts (`--save-predictions`) or its inferencer (`--pred-out-dir`).

Both list a picture's instances, or a video's frames with theirs. The demos put that list under "instance_info",
beside "meta_info", and count frames from 1. The inferencer writes the bare list, and counts from 0.
"""

from typing import Any

import numpy as np

from tracker.detection.readers.document import Document
from tracker.detection.readers.record import Record, frame_number, numbers, track_number
from tracker.errors import SaddletrackError


def read(document: Document) -> list[Record] | None:
    path = document.path
    is_demo = isinstance(document.json, dict) and "instance_info" in document.json
    entries = document.json["instance_info"] if is_demo else document.json
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        return None
    names = _names(document.json.get("meta_info")) if is_demo else None
    if not any("instances" in entry for entry in entries):
        if is_demo or (entries and "keypoint_scores" in entries[0] and "image_id" not in entries[0]):
            return [_person(entry, None, names, str(path)) for entry in entries]
        return None

    frames = [frame_number(entry.get("frame_id"), path) for entry in entries]
    first = 1 if is_demo and min(frames) > 0 else 0  # Copies of the demos often count from 0.
    records = []
    for frame, entry in zip(frames, entries, strict=True):
        where = f"{path}: frame_id {frame}"
        if not isinstance(entry.get("instances"), list):
            raise SaddletrackError(f"{where} has no list of instances")
        records += [_person(instance, frame - first, names, where) for instance in entry["instances"]]
    return records


def _names(meta_info: Any) -> tuple[str, ...] | None:
    """Several of MMPose's skeletons have 17 points, so their number alone could mislead."""
    names = meta_info.get("keypoint_id2name") if isinstance(meta_info, dict) else None
    if not isinstance(names, dict) or not names:
        return None
    return tuple(str(names.get(str(number), "")) for number in range(len(names)))


def _person(instance: Any, frame: int | None, names: tuple[str, ...] | None, where: str) -> Record:
    instance = instance if isinstance(instance, dict) else {}
    positions = numbers(instance.get("keypoints"))
    scores = numbers(instance.get("keypoint_scores"))
    if positions is not None and positions.shape[1:] == (3,):
        raise SaddletrackError(f"{where} has 3D keypoints; give the output of a 2D model")
    if positions is None or scores is None or positions.shape != (scores.size, 2):
        raise SaddletrackError(f"{where} has an instance without keypoints as x, y pairs and as many keypoint_scores")
    return Record(frame, np.column_stack([positions, scores.ravel()]), track_number(instance.get("track_id")), names)
