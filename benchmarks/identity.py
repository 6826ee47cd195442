"""Whether the track stays on the person who is pointed at, among people who overlap and dress alike.

The clips are DAVIS's boxing-fisheye and the first 64 frames of its breakdance (Perazzi et al.), at 854×480. Tracking is
chaotic there, so each person is followed from several frames, forward and backward, as filmed and mirrored.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import tracker
from tracker.arrays import Array, Image
from tracker.association.track import Track
from tracker.association.trunk import TrunkFilter
from tracker.keypoints import HIPS, SHOULDERS
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

_LABEL_STRIDE = 6
_FPS = 25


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
_LEFT_OUT = {
    "filter": patch.object(TrunkFilter, "find", return_value=None),
    "circuit": patch.object(Track, "likely_crops", return_value=[]),
    "alibi": patch.object(Track, "_has_alibi", return_value=False),
}


def _takes(person: _Person, pictures: list[Image]) -> Iterator[tuple[list[Image], Array]]:
    """Pictures in the order in which they are played, and the person's place in each."""
    labelled = _LABEL_STRIDE * np.arange(len(person.rows))
    for start in person.starts:
        frames = np.arange(start, labelled[-1] + 1) if start >= 0 else np.arange(-start, -1, -1)
        x, y = (np.interp(frames, labelled, labels) for labels in (person.columns, person.rows))
        played = [pictures[frame] for frame in frames]
        yield played, np.column_stack([x, y])
        yield [picture[:, ::-1].copy() for picture in played], np.column_stack([played[0].shape[1] - 1 - x, y])


def _follow(pictures: list[Image], places: Array, tolerance: float) -> Counter[str]:
    """How many frames end in each way."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mp4")
        with VideoWriter(path, pictures[0].shape[1::-1], _FPS) as writer:
            for picture in pictures:
                writer.write(picture)
        try:
            tracks = tracker.track_pose(path, subject=tuple(places[0]))
        except tracker.SaddletrackError:
            return Counter(gap=len(pictures))
    trunks = tracks.pixels[:, 0, SHOULDERS + HIPS].mean(axis=1)
    astray = np.linalg.norm(trunks - places[tracks.frame], axis=1) > tolerance
    flagged = tracks.ambiguous.any(axis=1)
    return Counter(
        right=int((~astray).sum()),
        flagged=int((astray & flagged).sum()),
        unflagged=int((astray & ~flagged).sum()),
        gap=len(pictures) - len(tracks),
    )


def _report(name: str, counts: Counter[str]) -> None:
    shares = {key: counts[key] / counts.total() for key in ("right", "gap", "flagged", "unflagged")}
    print(
        f"{name:11} on the person {shares['right']:4.0%}, a gap {shares['gap']:4.0%},",
        f"astray with a flag {shares['flagged']:4.0%} and without {shares['unflagged']:4.0%}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxing", type=Path)
    parser.add_argument("breakdance", type=Path)
    parser.add_argument("--without", choices=_LEFT_OUT, action="append", default=[], help="a method to leave out")
    options = parser.parse_args()
    everybody: Counter[str] = Counter()
    with ExitStack() as stack:
        for method in options.without:
            stack.enter_context(_LEFT_OUT[method])
        for name, person in _PEOPLE.items():
            with open_video(getattr(options, person.clip)) as video:
                pictures = [frame.image for frame in video.frames() if frame.image is not None]
            counts = sum((_follow(*take, person.tolerance) for take in _takes(person, pictures)), Counter[str]())
            _report(name, counts)
            everybody += counts
    _report("all", everybody)


if __name__ == "__main__":
    main()
