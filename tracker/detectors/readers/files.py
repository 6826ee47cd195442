"""Other detectors' output, translated into our keypoints."""

import re
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.detectors.readers.deeplabcut import read_deeplabcut
from tracker.detectors.readers.json_formats import read_json, read_openpose_folder
from tracker.detectors.readers.layouts import LAYOUTS, POINTS
from tracker.detectors.readers.record import Record
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES, Keypoints
from tracker.text import read_text

__all__ = ["LAYOUTS", "read_keypoints"]

_MAX_PIXEL = 1e6
"""Beyond this, a coordinate is some program's mark for a missing point."""


def read_keypoints(path: Path | str, layout: str | None = None) -> dict[int, list[Keypoints]]:
    """The people in each frame that has any, by rising frame number.

    `path` is COCO-results or AlphaPose JSON, an OpenPose folder, or a DeepLabCut CSV. `layout` is one
    of `LAYOUTS`; by default it follows from the number of points. A CSV names its points and needs none.
    """
    path = Path(path)
    if layout is not None and layout not in LAYOUTS:
        raise SaddletrackError(f"unknown keypoint layout {layout!r}; choose from {', '.join(LAYOUTS)}")
    records, names = _records(path)
    records = sorted((record for record in records if record.points.size), key=lambda record: record.frame)
    nobody = SaddletrackError(f"there is nobody in {path}")
    if not records:
        raise nobody
    names = names or _names(records, layout, path)

    points = np.stack([record.points for record in records])
    placed = (np.abs(points[..., :2]) < _MAX_PIXEL).all(axis=2) & points[..., :2].any(axis=2)
    points[~(placed & (points[..., 2] > 0) & np.isfinite(points[..., 2]))] = 0
    if layout is None and names == POINTS["body25"]:
        _check_body25(points, path)
    ours = np.zeros((len(records), len(NAMES), 3))
    for place, name in enumerate(NAMES):
        if name in names:
            ours[:, place] = points[:, names.index(name)]
    if not ours.any():
        raise nobody
    if np.abs(ours[..., :2]).max() <= 2:
        raise SaddletrackError(f"the points in {path} are fractions of the picture; they must be in pixels")

    pixels, confidence = np.ascontiguousarray(ours[..., :2]), _unit_confidence(ours[..., 2])
    people = [person for person in zip(records, pixels, confidence, strict=True) if person[2].any()]
    tracked = _is_tracked([person[0] for person in people])
    frames: dict[int, list[Keypoints]] = {}
    for record, own_pixels, own_confidence in people:
        identity = record.identity if tracked else None
        frames.setdefault(record.frame, []).append(Keypoints(own_pixels, own_confidence, identity=identity))
    return frames


def _records(path: Path) -> tuple[list[Record], tuple[str, ...] | None]:
    """The file's people, and their points' names if the format gives them."""
    if path.is_dir():
        return read_openpose_folder(path), None
    if path.suffix.lower() in (".h5", ".hdf5"):
        raise SaddletrackError(f"{path} is HDF5; have DeepLabCut write CSV (save_as_csv=True) and give that")
    text = read_text(path, "keypoint file")
    if re.match(r"\s*[\[{]", text):
        return read_json(text, path), None
    return read_deeplabcut(text, path), NAMES


def _names(records: list[Record], layout: str | None, path: Path) -> tuple[str, ...]:
    counts = sorted({len(record.points) for record in records})
    if len(counts) > 1:
        raise SaddletrackError(f"{path} mixes people of {counts[0]} and {counts[-1]} points")
    for name in [layout] if layout else LAYOUTS:
        if len(POINTS[name]) == counts[0]:
            return POINTS[name]
    if layout:
        raise SaddletrackError(f"{path} has {counts[0]} points for a person, but {layout} has {len(POINTS[layout])}")
    raise SaddletrackError(
        f"{path} has {counts[0]} points for each figure, which is no known human layout ({', '.join(LAYOUTS)}); "
        f"coco17, for one, expects {', '.join(POINTS['coco17'])}"
    )


def _check_body25(points: Array, path: Path) -> None:
    """BODY_25B has as many points, and would be misread in silence. Only in BODY_25 is point 8 between 9 and 12."""
    hips = points[:, [8, 9, 12]]
    whole = (hips[..., 2] > 0).all(axis=1)
    if whole.any():
        middle, right, left = hips[whole, :, :2].transpose(1, 0, 2)
        sizes = np.array([np.ptp(person[person[:, 2] > 0, :2], axis=0).max() for person in points[whole]])
        if np.median(np.linalg.norm(middle - (left + right) / 2, axis=1) - 0.05 * sizes) > 0:
            raise SaddletrackError(
                f"the 25 points in {path} do not lie in BODY_25's order; name the layout: body25b, or body25 to insist"
            )


def _unit_confidence(confidence: Array) -> Array:
    """Bring a whole file's confidences to the range from 0 to 1."""
    given = confidence[confidence > 0]
    if given.max() == 2 and np.isin(given, (1, 2)).all():  # COCO's flags: 1 is hidden, 2 is visible.
        return confidence / 2
    typical_best = np.percentile(given, 90)
    if typical_best > 1.2:  # Percentages, or unbounded scores. A heat map's peak may pass 1 a little, and is clipped.
        confidence = confidence / (100 if 20 < given.max() <= 100 else typical_best)
    return np.minimum(confidence, 1.0)


def _is_tracked(records: list[Record]) -> bool:
    """Without its tracker AlphaPose numbers everybody 0, so numbers count only if no frame has one twice."""
    numbered = [(record.frame, record.identity) for record in records if record.identity is not None]
    return len(set(numbered)) == len(numbered) and any(identity for _, identity in numbered)
