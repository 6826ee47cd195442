"""A keypoint file beside its video: whether the detector saw these very pictures, or another copy of them.

Points from a smaller or turned copy lie inside the picture too. What gives them away is that the picture stays
the same where they move, and changes where they would be if they were scaled or turned.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.readers.detections import Detections, lie_outside
from tracker.detection.readers.files import read_detections
from tracker.errors import SaddletrackError
from tracker.keypoints import Keypoints
from tracker.video.reader import Video, open_video

_Size = tuple[int, int]

_SPARE_FRAMES = 2
"""By which two decoders may differ at the end of one file."""
_SHAPE_TOLERANCE = 0.02
"""Of the aspect ratio. Resizing rounds a picture's sides."""
_MAX_OUTSIDE = 0.01
"""The share of points that may lie outside a picture that they come from."""
_SAMPLES = 8
_SEARCHED_FRAMES = 300
"""Pictures that are compared, and the frames among which they are sought. More cost decoding time."""
_MIN_MOVE = 0.1
"""Body sizes by which a point must move between two pictures to have left its place, about a limb's width twice."""
_MIN_MOVES = 12
"""Fewer moved points prove nothing."""
_THUMBNAIL_SIDE = 160
"""Pixels. At this size, a point that misses its limb by a little still lies on the change."""
_NOISE = 4.0
"""Levels out of 255 by which a thumbnail changes where nothing moves."""
_CLEARLY_BETTER = 3.0
"""The factor by which one placing of the points must meet more change than another to rule it out."""
_SCALES = np.geomspace(1.25, 6, 33)
"""The video's size over a smaller copy's, in steps of 5%."""


class _Change(NamedTuple):
    """What happened between two frames."""

    levels: Array
    """A thumbnail of how much the picture changed."""
    pixels: Array
    """(N, 2): where the points that moved were, before and after."""


def read_for_video(
    path: Path, layout: str | None, video_path: Path, found_in: _Size | None = None
) -> dict[int, list[Keypoints]]:
    """As `files.read_keypoints`, in the video's upright, square pixels. Refuses points that are not this video's.

    `found_in` is the size of the pictures that the detector saw, if the user states it. The points are then scaled
    to the video, and its pictures are not consulted.
    """
    detections = read_detections(path, layout)
    with open_video(video_path) as video:
        _check_length(detections, video)
        if found_in is not None:
            _check_shape(found_in, video)
            return detections.people(_resized(detections.pixels(found_in), found_in, video.size))
        pixels = detections.pixels(video.size)
        changes = list(_changes(detections, pixels, video))
    if _unstretched_size(video) != video.size and not detections.are_fractions:
        _check_square_pixels(detections, changes, video)
    _check_other_copies(detections.path, pixels[detections.sure], changes, video.size)
    return detections.people(pixels)


def _check_length(detections: Detections, video: Video) -> None:
    first = int(detections.frames[0])
    last = int(detections.frames[-1])
    if video.frame_count is None or last < video.frame_count:
        return
    count = sum(1 for _ in video.frames(lambda *_: False))  # The file's own count is an estimate.
    if (first, last) == (1, count):
        raise SaddletrackError(f"{detections.path} numbers the video's {count:,} frames from 1; they must count from 0")
    if last >= count + _SPARE_FRAMES:
        raise SaddletrackError(
            f"{detections.path} goes on to frame {last:,}, but the video's last is {count - 1:,}; "
            "the keypoints may be those of a longer clip, or of a copy with more frames a second"
        )


def _check_shape(found_in: _Size, video: Video) -> None:
    shapes = (video.size, _unstretched_size(video))
    stretches = [found_in[0] / found_in[1] * height / width for width, height in shapes]
    if min(abs(stretch - 1) for stretch in stretches) > _SHAPE_TOLERANCE:
        raise SaddletrackError(
            f"the keypoint size {_shown(found_in)} has another shape than the {_shown(video.size)} video; "
            "keypoints from a cropped or turned copy cannot be used"
        )


def _check_square_pixels(detections: Detections, changes: list[_Change], video: Video) -> None:
    """Most detectors read a video with OpenCV, which does not stretch pixels that are not square."""
    stored = _unstretched_size(video)
    if lie_outside(detections.positions[detections.sure], stored).mean() > _MAX_OUTSIDE:
        return
    stretched = [_resized(change.pixels, stored, video.size) for change in changes]
    as_given = _change_at([change.pixels for change in changes], changes, video.size)
    if as_given > _CLEARLY_BETTER * _change_at(stretched, changes, video.size):
        return
    raise SaddletrackError(
        f"the video is stored as {_shown(stored)} and shown as {_shown(video.size)}, and the points in "
        f"{detections.path} may count the stored pixels, as most detectors do; "
        f"if so give --keypoint-size {_shown(stored)}, and otherwise {_shown(video.size)}"
    )


def _unstretched_size(video: Video) -> _Size:
    """Of the upright picture in its stored pixels. Only the stored width is stretched, so the height tells a turn."""
    width, height = video.stored_size
    return (width, height) if height == video.size[1] else (height, width)


def _check_other_copies(path: Path, sure: Array, changes: list[_Change], size: _Size) -> None:
    as_given = _change_at([change.pixels for change in changes], changes, size)
    copies = [(1.0, turns) for turns in (1, 2, 3)] + [(scale, 0) for scale in _SCALES]
    met = {
        (scale, turns): _change_at([_from_copy(one.pixels, scale, turns, size) for one in changes], changes, size)
        for scale, turns in copies
        if lie_outside(_from_copy(sure, scale, turns, size), size).mean() <= _MAX_OUTSIDE
    }
    if max(met.values(), default=0.0) <= _CLEARLY_BETTER * as_given:
        return
    scale, turns = max(met, key=met.__getitem__)
    if turns:
        cause = f"a copy turned by {90 * min(turns, 4 - turns)}°; run the detector on upright pictures"
    else:
        cause = f"a copy about {size[0] / scale:.0f} pixels wide; give its exact size as --keypoint-size"
    raise SaddletrackError(
        f"the points in {path} do not lie on what moves in the video, and seem to come from {cause} "
        f"(or --keypoint-size {_shown(size)} to insist)"
    )


def _changes(detections: Detections, pixels: Array, video: Video) -> Iterator[_Change]:
    """Between the first few frames that lie a clear movement apart."""
    sure = detections.sure
    samples = _samples(detections.frames, pixels, sure)
    if len(samples) < 2:
        return
    thumbnails = {}
    for frame in video.frames(lambda index, _: index in samples):
        if frame.image is not None:
            thumbnails[frame.index] = _thumbnail(frame.image)
        if frame.index >= max(samples):
            break
    for before, after in pairwise(thumbnails):
        pair = [samples[before], samples[after]]
        moved = _moved(pixels[pair], sure[pair])
        levels = cv2.absdiff(thumbnails[before], thumbnails[after]).max(axis=-1)
        yield _Change(levels, pixels[pair][:, moved].reshape(-1, 2))


def _samples(frames: Array, pixels: Array, sure: Array) -> dict[int, int]:
    """Frames, each with its detection, in which somebody has moved since the one before."""
    usable = np.flatnonzero(sure.any(axis=1) & (frames < frames[0] + _SEARCHED_FRAMES))
    chosen = usable[:1].tolist()
    for frame in np.unique(frames[usable])[1:]:
        last = chosen[-1]
        present = usable[frames[usable] == frame]
        # Of several people, the nearest is the same one.
        nearest = present[np.abs(pixels[present] - pixels[last])[:, sure[last]].sum(axis=(1, 2)).argmin()]
        if _moved(pixels[[last, nearest]], sure[[last, nearest]]).sum() > 1:
            chosen.append(nearest)
    return {int(frames[index]): index for index in chosen[:_SAMPLES]}


def _moved(pair: Array, sure: Array) -> Array:
    """(21,): which points moved between two detections (2, 21, 2)."""
    before, after = pair
    body_size = np.hypot(*np.ptp(before[sure[0]], axis=0))
    return sure.all(axis=0) & (np.linalg.norm(after - before, axis=1) > _MIN_MOVE * body_size)


def _thumbnail(image: Image) -> Array:
    shrink = _THUMBNAIL_SIDE / max(image.shape)
    return cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)


def _change_at(places: list[Array], changes: list[_Change], size: _Size) -> float:
    """The median change of the picture at these pixels, an array for each of the `changes`; at least its noise."""
    met: list[float] = []
    for pixels, (levels, _) in zip(places, changes, strict=True):
        height, width = levels.shape
        cells = _resized(pixels, size, (width, height)).round().astype(int)
        columns, rows = np.clip(cells, 0, (width - 1, height - 1)).T
        met += levels[rows, columns].tolist()
    return max(float(np.median(met)), _NOISE) if len(met) >= _MIN_MOVES else _NOISE


def _from_copy(pixels: Array, scale: float, turns: int, size: _Size) -> Array:
    """Pixels (N, 2) of a copy that is `scale` times smaller and turned by quarter turns, in a picture of `size`."""
    x, y = pixels.T * scale
    width, height = size
    return np.column_stack([(x, y), (y, height - x), (width - x, height - y), (width - y, x)][turns])


def _resized(pixels: Array, old: _Size, new: _Size) -> Array:
    return (pixels + 0.5) * np.divide(new, old) - 0.5


def _shown(size: _Size) -> str:
    return f"{size[0]}x{size[1]}"
