"""Which tracklet continues which: the evidence for each link, and its chance once all links compete."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.results.spool import CHUNK
from tracker.tracking.affinity import AFFINITY, State
from tracker.tracking.linking.tracklets import Tracklet, is_near
from tracker.tracking.occlusion import ENTANGLED
from tracker.tracking.track import TRACKING


@dataclass(frozen=True)
class Linking:
    soon: float = 2.0
    """Seconds within which any tracklet may follow any other. Later, only a new track may follow one that ended."""
    tracked: float = 0.75
    """Nats for a link that the tracker made. Raising it undoes fewer of its swaps."""
    misdetection: float = 6.0
    """Nats for a tracklet being nobody. Raising it lets paths step over longer ones."""
    heat_worth: float = 6.0
    """Nats against that, for each unit of its detections' scores beyond the least."""
    anchor_heat: float = 4.0
    """What the user's point adds to those scores."""


LINKING = Linking()
_MOST_ROUNDS = 100
_LONGEST_STEP = 2.0
_CONVERGED = 1e-9
"""Of Newton's method: its steps, their length in nats, and the error of a sum of chances at which it stops."""


class Links(NamedTuple):
    """Between tracklets, by their positions."""

    sources: Array
    targets: Array
    chances: Array
    last: Array
    first: Array
    """For each tracklet, the chance that nothing continues it, and that it continues nothing."""


def _stacked(states: Iterable[State]) -> State:
    return State(*map(np.array, zip(*states, strict=True)))


def _evidence(tails: State, heads: State, company: Array) -> Array:
    """`company` holds the times at which two people were in view. Far from those, a leap says nothing against a link:
    cameras jerk and clips are cut more often than a second person turns up just as the first has gone.
    """
    motion = AFFINITY.motion(tails, heads, with_momentum=True)
    is_alone = ~is_near(np.asarray(tails.time), company, TRACKING.memory)
    motion = np.where(is_alone, np.maximum(motion, 0), motion)
    return AFFINITY.combined(motion, AFFINITY.likeness(tails, heads), np.subtract(heads.time, tails.time))


def _candidates(tracklets: Sequence[Tracklet], tracked: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """After an absence beyond the tracker's memory, clothes are proof only of the very next person to come."""
    starts = np.array([one.head.time for one in tracklets])
    continued = {source for source, _ in tracked}
    continuing = {target for _, target in tracked}
    pairs = set(tracked)
    for source, tracklet in enumerate(tracklets):
        limits = tracklet.tail.time + np.array([0, LINKING.soon, TRACKING.memory])
        first, soon, late = np.searchsorted(starts, limits, "right").tolist()
        pairs.update((source, target) for target in range(first, soon))
        if source not in continued:
            last = min(max(late, first + 1), len(tracklets))
            pairs.update((source, target) for target in range(soon, last) if target not in continuing)
    return sorted(pairs)


def link(tracklets: Sequence[Tracklet], records: Array, anchors: Sequence[int]) -> Links:
    """`tracklets` of these SUMMARY `records` are in the order of their beginnings. The `anchors` are real people."""
    count = len(tracklets)
    numbers = records["track"][[one.rows[0] for one in tracklets]]
    by_track = np.argsort(numbers, kind="stable").tolist()
    tracked = {(source, target) for source, target in pairwise(by_track) if numbers[source] == numbers[target]}
    pairs = _candidates(tracklets, tracked)
    sources, targets = np.array(pairs, int).reshape(-1, 2).T
    company = records["time"][(records["clearance"] > ENTANGLED) & np.isfinite(records["clearance"])]
    evidence = LINKING.tracked * np.array([pair in tracked for pair in pairs], float)
    for start in range(0, len(pairs), CHUNK):
        some = slice(start, start + CHUNK)
        tails = _stacked(tracklets[source].tail for source in sources[some])
        heads = _stacked(tracklets[target].head for target in targets[some])
        evidence[some] += _evidence(tails, heads, company)

    # A tracklet that is nobody links to itself, and so to no other.
    heat = np.array([np.maximum(records["score"][one.rows] - TRACKING.worthless_score, 0).sum() for one in tracklets])
    heat[list(anchors)] += LINKING.anchor_heat
    itself = np.arange(count)
    everything = np.append(evidence, LINKING.misdetection - LINKING.heat_worth * heat)
    if not pairs:
        return Links(sources, targets, evidence, np.ones(count), np.ones(count))
    chances = link_chances(np.append(sources, itself), np.append(targets, itself), everything, count)
    chances, nobody = chances[: len(pairs)], chances[len(pairs) :]
    last, first = (np.maximum(1 - nobody - np.bincount(ends, chances, count), 0) for ends in (sources, targets))
    return Links(sources, targets, chances, last, first)


def link_chances(sources: Array, targets: Array, evidence: Array, count: int) -> Array:
    """For links between `count` nodes, each with its `evidence` in nats against leaving both its ends open.

    They are found by Sinkhorn's scaling, with a slack for each end. That halves the logarithm of a lone link's odds,
    and of a swap's, so the evidence is doubled first. Plain scaling takes thousands of rounds, so Newton's method
    solves for the scales.
    """
    from scipy import sparse  # Slow to load, and most clips never get here.
    from scipy.sparse.linalg import spsolve

    ends = np.concatenate([sources, count + targets])
    links = np.tile(np.arange(len(sources)), 2)
    incidence = sparse.csr_array((np.ones(len(ends)), (ends, links)), shape=(2 * count, len(sources)))
    log_slack = np.zeros(2 * count)
    np.minimum.at(log_slack, ends, -evidence[links])
    for _ in range(_MOST_ROUNDS):
        chances = np.exp(2 * evidence + incidence.T @ log_slack)
        excess = incidence @ chances + np.exp(log_slack) - 1
        if np.abs(excess).max() < _CONVERGED:
            break
        hessian = (incidence * chances) @ incidence.T + sparse.diags_array(np.exp(log_slack) + _CONVERGED)
        step = -spsolve(hessian.tocsc(), excess)
        growth = max(np.abs(incidence.T @ step).max(), (log_slack + step).max())
        log_slack += step * min(_LONGEST_STEP / max(growth, _CONVERGED), 1)
    return chances
