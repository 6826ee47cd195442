"""Which of a file's track numbers follow one person. Some programs number people anew in each frame, by score."""

import math
from dataclasses import replace

import numpy as np

from tracker.keypoints import USABLE, Keypoints

_MAX_STEP = 0.5
"""Body sizes from one frame to the next: about 1 m, which a runner covers at 6 frames/s."""
_JITTER = 0.15
"""Body sizes by which a detector's points wander on a person who hardly moves."""


def with_trusted_identities(frames: dict[int, list[Keypoints]]) -> dict[int, list[Keypoints]]:
    """The same people, by rising frame, with each track number kept until it first moves as no person could."""
    if not _is_tracked(frames):
        return {frame: [replace(person, identity=None) for person in people] for frame, people in frames.items()}
    untrusted: set[int] = set()
    last_seen: dict[int, tuple[int, Keypoints]] = {}
    before: dict[int, Keypoints] = {}
    trusted = {}
    for frame, people in frames.items():
        now = {person.identity: person for person in people if person.identity is not None}
        for number in (now.keys() & last_seen.keys()) - untrusted:
            last_frame, last = last_seen[number]
            step = _distance(last, now[number])
            if step > _MAX_STEP * (frame - last_frame):
                untrusted.add(number)
            if step > _JITTER and (displaced := _displaced(now[number], step, before, now)):
                untrusted |= {number, *displaced}
        last_seen |= {number: (frame, person) for number, person in now.items()}
        before = now
        trusted[frame] = [replace(one, identity=None) if one.identity in untrusted else one for one in people]
    return trusted


def _is_tracked(frames: dict[int, list[Keypoints]]) -> bool:
    """Without its tracker AlphaPose numbers everybody 0, so numbers count only if no frame has one twice."""
    numbered = [(frame, one.identity) for frame, people in frames.items() for one in people if one.identity is not None]
    return len(set(numbered)) == len(numbered) and any(number for _, number in numbered)


def _displaced(person: Keypoints, step: float, before: dict[int, Keypoints], now: dict[int, Keypoints]) -> list[int]:
    """The numbers whose last positions `person` continues better than their own holders do.

    They must also be at most half as far away as the `step` from the last position of the person's own number.
    """
    return [
        number
        for number, last in before.items()
        if _distance(last, person) < min(step / 2, _distance(last, now[number]) if number in now else math.inf)
    ]


def _distance(first: Keypoints, second: Keypoints) -> float:
    """The median distance between their common points, in diagonals of the larger one's box. NaN if they share none."""
    common = np.minimum(first.confidence, second.confidence) >= USABLE
    if not common.any():
        return math.nan
    size = max(np.hypot(*np.ptp(one.pixels[one.confidence >= USABLE], axis=0)) for one in (first, second))
    return float(np.median(np.linalg.norm(first.pixels - second.pixels, axis=1)[common]) / max(size, 1.0))
