"""Tracklets: runs of detections that are surely of one person. A track is cut where its person may have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import interpolated
from tracker.tracking import appearance
from tracker.tracking.affinity import State
from tracker.tracking.appearance import Appearance
from tracker.tracking.occlusion import ENTANGLED, IN_CROP, MEETING
from tracker.tracking.records import appearance_in
from tracker.tracking.track import TRACKING


@dataclass(frozen=True)
class Cutting:
    longest_absence: float = 1.0
    """Seconds without a detection, beyond which a track is cut even with nobody near. Raising it cuts fewer."""
    longest_step: float = 0.3
    """Seconds between two detections of a tracklet, near a meeting. Raising it trusts the tracker through more."""
    dip: float = 0.7
    """Of a track's median heat, below which a detection near a meeting belongs to no tracklet."""
    drift: float = 0.38
    """The distance of appearances within a tracklet near a meeting. Raising it misses slow slides onto a neighbour."""
    fewest: int = 2
    """Detections of a tracklet near a meeting."""
    end: float = 0.45
    """Seconds from which the velocity and the size at either end are taken, and a third of those for the appearance."""
    speed_prior: float = 0.08
    """Seconds. Detections that span about so little show half of their speed, since most of it would be noise."""
    view_length: int = 4
    most_views: int = 8
    """A tracklet's appearance is kept as so many views, each the mean of about so many detections or more."""


CUTTING = Cutting()


@dataclass(frozen=True)
class Tracklet:
    rows: Array
    """Positions in the table of detections, in the order of time."""
    head: State
    tail: State
    views: list[Appearance]
    is_ambiguous: bool
    """Whether it comes near a meeting."""

    @property
    def seconds(self) -> float:
        return float(self.tail.time - self.head.time)


def _mean_appearance(records: Array) -> Appearance:
    return appearance.mean(appearance_in(records))


def end_of(records: Array) -> State:
    """From SUMMARY records, in the order that leads away from this end."""
    time = records["time"][0]
    recent, longer = (records[np.abs(records["time"] - time) <= CUTTING.end * times] for times in (1, 3))
    places = recent["place"].astype(float)
    delays = recent["time"] - recent["time"].mean()
    return State(
        time=time,
        shot=records["shot"][0],
        place=places[0],
        velocity=delays @ (places - places.mean(axis=0)) / (delays @ delays + CUTTING.speed_prior**2),
        sizes=np.median(recent["sizes"], axis=0).astype(float),
        spine=records["spine"][0].astype(float),
        heat=np.mean(longer["body_heat"] * (longer["clearance"] > MEETING)),
        identity=records["identity"][0],
        **_mean_appearance(longer)._asdict(),
    )


def is_near(times: Array, marks: Array, reach: float) -> Array:
    """Whether each of the `times` is within `reach` of one of the sorted `marks`."""
    return np.searchsorted(marks, times + reach, "right") > np.searchsorted(marks, times - reach)


def _drifts(records: Array) -> Iterator[int]:
    """Where the appearance has come far from that at the last cut. A track can slide onto a neighbour by degrees."""
    length = CUTTING.view_length
    first = _mean_appearance(records[:length])
    for start in range(length, len(records) - CUTTING.fewest + 1, CUTTING.fewest):
        view = _mean_appearance(records[start : start + length])
        if appearance.distance(first, view)[0] > CUTTING.drift:
            first = view
            yield start


def _pieces(run: Array, ambiguous: Array, is_anchor: Array) -> Iterator[slice]:
    """The tracklets in one track's records. An anchor is in one, however unsure it is."""
    is_faint = run["body_heat"] < CUTTING.dip * np.median(run["body_heat"])
    unsure = ambiguous & (is_faint | (run["clearance"] < ENTANGLED))
    steps = np.diff(run["time"])
    is_long = (steps > CUTTING.longest_absence) & (steps > 2 * np.median(steps)) if len(steps) else steps > 0
    cuts = unsure[:-1] | unsure[1:] | is_long | (np.diff(run["shot"]) != 0)
    is_doubtful = (steps > CUTTING.longest_step) | (run["surprise"][1:] > TRACKING.plain_surprise)
    cuts |= (ambiguous[:-1] | ambiguous[1:]) & is_doubtful
    bounds = [0, *np.flatnonzero(cuts) + 1, len(run)]
    for start, stop in pairwise(bounds.copy()):
        if ambiguous[start:stop].any():
            bounds += [start + drifted for drifted in _drifts(run[start:stop])]
    for start, stop in pairwise(sorted(bounds)):
        if stop - start >= CUTTING.fewest or not ambiguous[start:stop].any() or is_anchor[start:stop].any():
            yield slice(start, stop)


def merge_doubles(records: Array) -> Array:
    """Give one number to tracks that overlap in time and are never apart: they are one person, followed twice.

    It changes these SUMMARY records, which are in the order of time. Returns a mark on each that is then redundant.
    """
    tracks = records["track"]
    order = np.argsort(tracks, kind="stable")
    runs = sorted(np.split(order, np.flatnonzero(np.diff(tracks[order])) + 1), key=lambda rows: rows[0])
    redundant = np.zeros(len(records), bool)
    going_on: list[Array] = []
    for rows in runs:
        going_on = [earlier for earlier in going_on if records["time"][earlier[-1]] >= records["time"][rows[0]]]
        double = next((n for n, earlier in enumerate(going_on) if _are_one(records[earlier], records[rows])), None)
        if double is not None:
            earlier = going_on.pop(double)
            tracks[rows] = tracks[earlier[0]]
            rows = np.concatenate([earlier, rows])
            rows = rows[np.lexsort((-records["body_heat"][rows], -records["merit"][rows], records["time"][rows]))]
            is_second = np.append(False, np.diff(records["frame"][rows]) == 0)
            redundant[rows[is_second]] = True
            rows = rows[~is_second]
            records["clearance"][rows[records["clearance"][rows] < MEETING]] = np.inf
        going_on.append(rows)
    return redundant


def _are_one(first: Array, second: Array) -> bool:
    """Whether each detection of either track, while the other has one close in time, lies on it and looks like it."""
    gaps = []
    for own, other in ((first, second), (second, first)):
        own = own[is_near(own["time"], other["time"], CUTTING.longest_step / 2)]
        places = interpolated(own["time"], other["time"], other["place"])
        gaps += (np.linalg.norm(own["place"] - places, axis=1) / own["sizes"][:, 0]).tolist()
    apart, _ = appearance.distance(_mean_appearance(first), _mean_appearance(second))
    return bool(gaps and max(gaps) < ENTANGLED and apart < appearance.OTHER_CLOTHES)


def tracklets_of(records: Array, redundant: Array, anchors: Sequence[int]) -> list[Tracklet]:
    """From SUMMARY records in the order of time, but for the `redundant` ones. The earliest tracklet comes first."""
    found = []
    order = np.argsort(records["track"], kind="stable")
    order = order[~redundant[order]]
    for rows in np.split(order, np.flatnonzero(np.diff(records["track"][order])) + 1):
        run = records[rows]
        has_met = is_near(run["time"], run["time"][run["clearance"] < IN_CROP], TRACKING.memory)
        for piece in _pieces(run, has_met, np.isin(rows, anchors)):
            own = run[piece]
            parts = np.array_split(own, min(1 + len(own) // CUTTING.view_length, CUTTING.most_views))
            views = [_mean_appearance(part) for part in parts]
            found.append(Tracklet(rows[piece], end_of(own), end_of(own[::-1]), views, bool(has_met[piece].any())))
    return sorted(found, key=lambda one: float(one.head.time))
