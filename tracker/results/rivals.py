"""The rivals that are worth showing: stretches of time in which a hypothesis has weight, and one thing to say."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tracker.arrays import Array
from tracker.results.differences import KINDS, compared, degrees_apart, hints_for, in_words, kinds_of
from tracker.results.hints import Hint
from tracker.results.tracks import Tracks

WEIGHTY = 0.25
"""A rival is shown if its weight reaches this share of the best hypothesis's: one chance in five, between the two."""
_PRESENT = 0.08
"""It is shown for as long as it keeps this share."""
_STEADINESS = 0.2
"""Seconds over which the kind of a difference is voted on, and for which its words stay at least."""


class RivalStretch(NamedTuple):
    person: int
    hypothesis: int
    first: int
    last: int
    peak: int
    """Frames. The weight is greatest in the peak."""
    odds: float
    """There, its weight over the best hypothesis's."""
    words: str
    parts: tuple[int, ...]
    """Of the body, in which it differs."""
    hints: tuple[Hint, ...]
    """They make it hypothesis 0."""
    degrees: int = 0
    """The most that one of its bones is turned from the best hypothesis's, in the peak."""

    @property
    def key(self) -> str:
        """A short name for commands. It is another once the result has changed."""
        text = repr((self.person, self.hypothesis, self.first, self.last, [hint.line for hint in self.hints]))
        return hashlib.sha256(text.encode()).hexdigest()[:8]


class _Run(NamedTuple):
    """Successive frames of one person and one hypothesis."""

    frames: Array
    times: Array
    odds: Array
    best: Array
    rival: Array
    """(frames, joints, 3) in camera axes."""
    pixels: Array


def in_camera_axes(tracks: Tracks, rows: Array | int) -> Array:
    """(..., K, joints, 3) the joints of these rows."""
    offsets = tracks.joints[rows] - tracks.camera_position[rows][..., None, None, :]
    return offsets @ tracks.camera_rotation[rows][..., None, :, :]


def _pieces(tracks: Tracks) -> Iterator[tuple[tuple[int, int], _Run]]:
    odds = tracks.weight / np.maximum(tracks.weight[:, :1], 1e-9)
    for person in np.unique(tracks.person).tolist():
        own = np.flatnonzero(tracks.person == person)
        joints = in_camera_axes(tracks, own)
        for hypothesis in range(1, tracks.hypotheses):
            present = np.flatnonzero(odds[own, hypothesis] >= _PRESENT)
            for run in np.split(present, np.flatnonzero(np.diff(tracks.frame[own[present]]) > 1) + 1):
                if rows := own[run].tolist():
                    piece = _Run(
                        frames=tracks.frame[rows],
                        times=tracks.time[rows],
                        odds=odds[rows, hypothesis],
                        best=joints[run, 0],
                        rival=joints[run, hypothesis],
                        pixels=tracks.pixels[rows, hypothesis],
                    )
                    yield (person, hypothesis), piece


def _runs(chunks: Iterable[Tracks]) -> Iterator[tuple[tuple[int, int], list[_Run]]]:
    """By person and hypothesis, the pieces of each unbroken run."""
    unfinished: dict[tuple[int, int], list[_Run]] = {}
    for tracks in chunks:
        for key, piece in _pieces(tracks):
            if key in unfinished and unfinished[key][-1].frames[-1] + 1 != piece.frames[0]:
                yield key, unfinished.pop(key)
            unfinished.setdefault(key, []).append(piece)
    yield from unfinished.items()


def _spans(times: Array, votes: Array) -> list[slice]:
    """The frames, cut where another kind of difference takes the lead in `votes` (frames, kinds) for long enough."""
    if times[-1] - times[0] < 2 * _STEADINESS:
        return [slice(0, len(times))]
    leading = gaussian_filter1d(votes, _STEADINESS / np.diff(times).mean(), axis=0, mode="constant").argmax(axis=1)
    cuts = [0]
    for change in (np.flatnonzero(np.diff(leading)) + 1).tolist():
        if times[cuts[-1]] + _STEADINESS <= times[change] <= times[-1] - _STEADINESS:
            cuts.append(change)
    return [slice(start, stop) for start, stop in pairwise([*cuts, len(times)])]


def _described(person: int, hypothesis: int, run: _Run) -> Iterator[RivalStretch]:
    best, rival = compared(run.best, run.rival)
    votes = np.eye(len(KINDS))[kinds_of(best, rival)] * run.odds[:, None]
    for span in _spans(run.times, votes):
        if run.odds[span].max() < WEIGHTY:
            continue
        winner = votes[span].sum(axis=0).argmax()
        kind = KINDS[winner]
        peak = span.start + int(votes[span, winner].argmax())
        hints = hints_for(kind, best.at(span), rival.at(span), run.pixels[span], run.times[span])
        yield RivalStretch(
            person=person,
            hypothesis=hypothesis,
            first=int(run.frames[span][0]),
            last=int(run.frames[span][-1]),
            peak=int(run.frames[peak]),
            odds=float(run.odds[peak]),
            words=in_words(kind, best.at(peak), rival.at(peak)),
            parts=kind.parts,
            hints=tuple(hint._replace(person=person) for hint in hints),
            degrees=degrees_apart(best.at(peak), rival.at(peak)),
        )


def _told_apart(rivals: list[RivalStretch]) -> Iterator[RivalStretch]:
    """Rivals that would have the same words at the same time also say how far they go. Of twins, the likelier stays."""
    by_words = defaultdict(list)
    for rival in rivals:
        by_words[rival.person, rival.words].append(rival)
    for rival in rivals:
        alike = by_words[rival.person, rival.words]
        others = [one for one in alike if one is not rival and one.first <= rival.last and rival.first <= one.last]
        twins = [one for one in others if one.degrees == rival.degrees]
        if max([*twins, rival], key=lambda one: (one.odds, one.hypothesis)) is rival:
            yield rival._replace(words=f"{rival.words}, by {rival.degrees}°") if len(twins) < len(others) else rival


def rival_stretches(chunks: Iterable[Tracks]) -> list[RivalStretch]:
    """From successive pieces of a result, in the order in which they begin."""
    found: list[RivalStretch] = []
    for (person, hypothesis), pieces in _runs(chunks):
        run = _Run(*map(np.concatenate, zip(*pieces, strict=True)))
        if run.odds.max() >= WEIGHTY:
            found += _described(person, hypothesis, run)
    return sorted(_told_apart(found), key=lambda stretch: (stretch.first, stretch.person, stretch.hypothesis))
