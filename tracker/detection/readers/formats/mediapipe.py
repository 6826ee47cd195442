"""MediaPipe's landmarks as JSON: objects with x, y and visibility, in fractions of the picture.

MediaPipe writes no files, so this reads what its results turn into when saved. A picture is a list of landmarks, a list
of those for several people, or an object that holds either. A video is a list of pictures, bare or under "frames".
"""

from typing import Any

from tracker.detection.readers.document import Document
from tracker.detection.readers.record import Record, frame_number, numbers
from tracker.errors import SaddletrackError

_LANDMARK_KEYS = ("pose_landmarks", "poseLandmarks", "landmarks", "landmark")
_FRAME_KEYS = ("frame", "frame_index", "frame_idx", "frame_id", "frame_number", "image_id")
_TIME_KEYS = ("timestamp", "timestamp_ms", "time")
_MAX_DEPTH = 4
"""As deep as a result, its list of people, a person's message, and its list of landmarks."""


def read(document: Document) -> list[Record] | None:
    content = document.json
    if isinstance(content, dict):
        content = content.get("frames", content)
    if isinstance(content, dict) or _is_person(content):
        pictures = [content]
    elif isinstance(content, list):
        pictures = content
    else:
        return None
    people = [_people(picture) for picture in pictures]
    if not any(people):
        is_empty_result = isinstance(content, dict) and any(key in content for key in _LANDMARK_KEYS)
        return [] if is_empty_result and not _holds_anything(content) else None

    records = []
    for place, picture in enumerate(pictures):
        frame = _frame(picture, place if pictures is content else None, document)
        if not people[place] and _holds_anything(picture):
            raise SaddletrackError(f"{document.path}: entry {place + 1} has no landmarks with x and y")
        records += [_person(landmarks, frame, f"{document.path}: entry {place + 1}") for landmarks in people[place]]
    return records


def _is_person(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict) and {"x", "y"} <= value[0].keys()


def _inner(picture: Any) -> Any:
    return next((picture[key] for key in _LANDMARK_KEYS if key in picture), None)


def _holds_anything(picture: Any) -> bool:
    inner = _inner(picture) if isinstance(picture, dict) else picture
    return inner is not None and not (isinstance(inner, list | dict) and not inner)


def _people(value: Any, depth: int = _MAX_DEPTH) -> list[list[Any]]:
    """The lists of landmarks within a picture."""
    if _is_person(value):
        return [value]
    if depth and isinstance(value, dict):
        return _people(_inner(value), depth - 1)
    if depth and isinstance(value, list):
        return [person for item in value for person in _people(item, depth - 1)]
    return []


def _frame(picture: Any, place: int | None, document: Document) -> int | None:
    labels = picture if isinstance(picture, dict) else {}
    for key in _FRAME_KEYS:
        if key in labels:
            return frame_number(labels[key], document.path)
    if place is not None and any(key in labels for key in _TIME_KEYS):
        # Frames without a person may have been left out, which the order alone would hide.
        raise SaddletrackError(f'{document.path} has times but no frame numbers; give each entry a "frame"')
    return place


def _person(landmarks: list[Any], frame: int | None, where: str) -> Record:
    landmarks = [landmark if isinstance(landmark, dict) else {} for landmark in landmarks]
    points = numbers([[one.get("x"), one.get("y"), _confidence(one), one.get("z")] for one in landmarks])
    if points is None or points.ndim != 2:
        raise SaddletrackError(f"{where} has a landmark whose x, y, z or visibility is not a number")
    names = tuple(str(landmark.get("name", "")) for landmark in landmarks)
    return Record(frame, points, names=names if all(names) else None)


def _confidence(landmark: dict[str, Any]) -> Any:
    return next((landmark[key] for key in ("visibility", "score", "confidence") if landmark.get(key) is not None), 1.0)
