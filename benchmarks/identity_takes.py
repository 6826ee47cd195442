"""The takes of identity.py: clips in which one person is pointed at, with that person's place in each frame."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from synthetic.crowds import Walker, film_crowd
from synthetic.mannequin import Mannequin
from tracker.arrays import Array, Image
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

_LABEL_STRIDE = 6
_DAVIS_FPS = 25
_BOXED_FPS = 30
_BOXED_LENGTH = 200
"""Frames of a take."""
_TRUNK_IN_BOX = (0.5, 0.36)
_BOX_TOLERANCE = 0.22
"""The trunk's middle in shares of a box's sides, and a trunk's width in shares of its height."""

_SECONDS = 5.5
_RENDERED_FPS = 30
_RENDERED_TOLERANCE = 22
"""Pixels."""
_LANES = (3.3, 3.9, 4.5)
_WIDTH = 1.7
"""Metres from the camera at which the people walk, and how far to each side."""


class Take(NamedTuple):
    group: str
    path: Path
    subject: tuple[float, ...]
    places: Array
    """(frames, 2) the middle of the trunk, or NaN where the person is out of sight."""
    tolerances: Array
    """(frames,) pixels from there: about the width of the trunk."""


class _Person(NamedTuple):
    clip: str
    tolerance: float
    """Pixels from the label: about the width of their trunk."""
    starts: tuple[int, ...]
    """Frames at which they are pointed at. From a negative one, the clip is played backward."""
    columns: tuple[int, ...]
    rows: tuple[int, ...]
    """The middle of their trunk in every sixth frame, model-labelled."""


_PEOPLE = {
    "referee": _Person(
        clip="boxing",
        tolerance=35,
        starts=(0, 1, 36, -84),
        columns=(345, 345, 330, 300, 285, 335, 360, 365, 360, 370, 380, 375, 380, 375, 400),
        rows=(310, 295, 300, 310, 320, 315, 315, 305, 310, 305, 300, 295, 290, 300, 290),
    ),
    "red boxer": _Person(
        clip="boxing",
        tolerance=45,
        starts=(0, 1, -78),
        columns=(415, 390, 390, 345, 310, 290, 290, 270, 240, 250, 265, 260, 275, 295, 330),
        rows=(395, 375, 340, 340, 355, 355, 355, 335, 345, 320, 310, 300, 300, 320, 310),
    ),
    "blue boxer": _Person(
        clip="boxing",
        tolerance=45,
        starts=(12, -84),
        columns=(575, 565, 545, 515, 470, 465, 450, 420, 420, 400, 365, 355, 370, 385, 360),
        rows=(335, 345, 335, 350, 360, 355, 355, 350, 350, 355, 355, 335, 315, 350, 345),
    ),
    "dancer": _Person(
        clip="breakdance",
        tolerance=80,
        starts=(0, 1, -60),
        columns=(335, 350, 380, 435, 450, 495, 490, 455, 410, 360, 330),
        rows=(305, 330, 425, 425, 395, 310, 295, 345, 430, 425, 355),
    ),
}


def _pictures(path: Path) -> list[Image]:
    with open_video(path) as video:
        return [frame.image for frame in video.frames() if frame.image is not None]


def _written(folder: Path, pictures: Sequence[Image], fps: float) -> Path:
    path = folder / f"{len(list(folder.iterdir()))}.mp4"
    with VideoWriter(path, pictures[0].shape[1::-1], fps) as writer:
        for picture in pictures:
            writer.write(np.ascontiguousarray(picture))
    return path


def davis(folder: Path, clips: dict[str, Path]) -> Iterator[Take]:
    """Each person from several frames, forward and backward, as filmed and mirrored."""
    for name, person in _PEOPLE.items():
        pictures = _pictures(clips[person.clip])
        labelled = _LABEL_STRIDE * np.arange(len(person.rows))
        for start in person.starts:
            frames = np.arange(start, labelled[-1] + 1) if start >= 0 else np.arange(-start, -1, -1)
            x, y = (np.interp(frames, labelled, labels) for labels in (person.columns, person.rows))
            for step, columns in ((1, x), (-1, pictures[0].shape[1] - 1 - x)):
                path = _written(folder, [pictures[frame][:, ::step] for frame in frames], _DAVIS_FPS)
                places = np.column_stack([columns, y])
                yield Take(name, path, tuple(places[0]), places, np.full(len(frames), person.tolerance))


def boxed(folder: Path, case: Path) -> Iterator[Take]:
    """A case of objects.py whose object is a person, in pieces and mirrored."""
    pictures = _pictures(case / "video.mp4")
    boxes = np.load(case / "reference.npz")["truth"].astype(float)
    boxes[:, 0] = pictures[0].shape[1] - 1 - boxes[:, 0] - boxes[:, 2]
    for piece in np.array_split(np.arange(len(pictures)), max(round(len(pictures) / _BOXED_LENGTH), 1)):
        frames = piece[np.isfinite(boxes[piece, 0]).argmax() :]
        path = _written(folder, [pictures[frame][:, ::-1] for frame in frames], _BOXED_FPS)
        corners, sides = boxes[frames, :2], boxes[frames, 2:]
        subject = tuple(boxes[frames[0]])
        yield Take(case.name, path, subject, corners + _TRUNK_IN_BOX * sides, _BOX_TOLERANCE * sides[:, 1])


def _walker(random: np.random.Generator, who: Mannequin, lane: float, start: float) -> Walker:
    """To and fro between random places."""
    times = np.linspace(0, _SECONDS, 4) + np.append(0, random.uniform(-0.4, 0.4, 3))
    places = np.append(start, random.uniform(-_WIDTH, _WIDTH, 3))
    return Walker(who, [(time, place, lane) for time, place in zip(times, places, strict=True)])


def rendered(folder: Path, seed: int) -> Take:
    """Two or three people. With an even seed they are dressed the same, and otherwise differ in one garment."""
    random = np.random.default_rng(seed)
    clothes = random.uniform(25, 220, (3, 3))
    count = random.integers(2, 4)
    starts = random.permutation([-_WIDTH, 0, _WIDTH])
    walkers = []
    for number, lane in enumerate(random.permutation(_LANES)[:count]):
        own = clothes.copy()
        if seed % 2 and number:
            own[random.integers(2)] = random.uniform(25, 220, 3)
        walkers.append(_walker(random, Mannequin(10 * seed + number, clothes=own), lane, starts[number]))
    path = folder / f"rendered_{seed}.mp4"
    places, *_ = film_crowd(path, walkers, _SECONDS, _RENDERED_FPS, seed)
    group = "one garment differs" if seed % 2 else "dressed the same"
    return Take(group, path, tuple(places[0]), places, np.full(len(places), _RENDERED_TOLERANCE))
