"""Where and when the heavy network looks. It is all planned before the second decoding begins."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.detection.proposals import TURNS
from tracker.detection.scheduler import COSTS, HEAVY, STANDARD
from tracker.geometry.series import interpolated
from tracker.tracking.associate import Identities
from tracker.tracking.occlusion import IN_CROP
from tracker.tracking.records import Detections, keypoints_in
from tracker.tracking.subject import joint_travel


@dataclass(frozen=True)
class Planning:
    stride: float = 0.09
    """Crop sides that a joint may move between two looks. Raising it saves calls on quick movement, and blunts it."""
    quick_rate: float = 8.0
    """Strides a second from which every keyframe is fitted, and read too if the quality allows so many looks."""
    hurry: float = 0.25
    """Seconds to each side of quick movement that count as quick. Between two steps of a run, the legs seem to rest."""
    longest_flow: float = 0.4
    """Seconds between two detections over which the image cues carry a person."""
    longest_bridge: float = 1.5
    """Seconds of a gap into which looks are steered from both sides. Raising it fills more, and risks strangers."""
    margin: float = 0.25
    """Seconds at either end of a longer gap, in which a lone person may have been in view between two detections."""
    shortest_clip: float = 3.75
    """Any clip gets the looks of so many seconds of quick movement. They cost little there, and count for much."""
    slow_interval: float = 0.07
    """Seconds. In slow movement, a keyframe without a detection is fitted only so long after the last."""
    calm_change: float = 0.12
    """The share of a picture that may change for it to be left out. Raising it loses a moving camera's path."""
    retried_share: float = 0.25
    """Of the looks, the most doubtful first, that may try further crops."""


PLANNING = Planning()
SECOND_CROP = COSTS[HEAVY]
OTHER_TURNS = TURNS * COSTS[STANDARD] + COSTS[HEAVY]
"""What a look needs beyond its first call to try each of these."""

VISIT = np.dtype(
    [
        ("frame", "<i4"),
        ("person", "<i2"),
        ("row", "<i8"),  # Of their detection that is nearest in time.
        ("known_at", "<f8"),  # Its time.
        ("is_detected", "?"),  # Whether that is of this very frame.
        ("is_in_view", "?"),  # Whether they are observed here whatever a look finds.
        ("place", "<f4", (2,)),  # Where the middle of their trunk is expected.
        ("crop", "<f4", (4,)),
        ("due", "<f4"),  # The share of a look that the time since the last keyframe calls for.
        ("doubt", "<f4"),  # From 0 to 1.
        ("allowance", "<f4"),  # Credit for a look; 0 for none.
        ("mirror", "?"),
        ("is_quick", "?"),
    ]
)
"""One person in one keyframe."""


def _joint_speeds(detections: Detections, rows: Array) -> Array:
    """Crop sides a second at each of these detections: of the second fastest joint, since one may be misplaced."""
    records = (record for chunk in detections.records.chunks(rows) for record in chunk)
    speeds = [0.0]
    for before, after in pairwise(records):
        travel = np.sort(np.append([0, 0], joint_travel(keypoints_in(before), keypoints_in(after))))
        speeds.append(travel[-2] / after["sizes"][0] / (after["time"] - before["time"]))
    return np.maximum(speeds, np.roll(speeds, -1))


def _flight(times: Array, own: Array, before: Array, after: Array) -> Array:
    """(N, 2) pixels from the straight way across a gap to a parabola, on which the velocity changes as it has.

    `before` and `after` are the positions in the SUMMARY records `own` between which each of the `times` lies.
    """
    steps = np.diff(own["time"])
    velocities = np.diff(own["place"], axis=0) / steps[:, None] * (steps <= PLANNING.longest_flow)[:, None]
    velocities = np.pad(velocities, ((1, 1), (0, 0)))
    since, until = times - own["time"][before], own["time"][after] - times
    acceleration = (velocities[after + 1] - velocities[before]) / np.maximum(since + until, PLANNING.longest_flow)[
        :, None
    ]
    return -acceleration * (since * until * (since + until > PLANNING.longest_flow) / 2)[:, None]


def _visits(detections: Detections, own: Array, rows: Array, rates: tuple[float, float]) -> Array:
    """For a person's SUMMARY records in one shot, at these `rows`: the keyframes among them, but for long gaps."""
    keyframes = detections.keyframes
    keyframes = keyframes[keyframes["shot"] == own["shot"][0]]
    frames, times = keyframes["frame"], keyframes["time"]
    seconds = np.diff(times, prepend=-np.inf)
    after = np.minimum(np.searchsorted(own["frame"], frames), len(own) - 1)
    before = np.maximum(np.searchsorted(own["frame"], frames, "right") - 1, 0)
    gaps = own["time"][after] - own["time"][before]
    is_far_end = np.abs(times[[0, -1]] - own["time"][[0, -1]]) > PLANNING.longest_flow
    gaps[(is_far_end[0] & (times < own["time"][0])) | (is_far_end[1] & (times > own["time"][-1]))] = np.inf
    nearest = np.where(times - own["time"][before] <= own["time"][after] - times, before, after)
    is_bridged = gaps <= PLANNING.longest_bridge
    is_margin = ~is_bridged & (np.abs(times - own["time"][nearest]) <= PLANNING.margin)
    is_margin &= own["clearance"][nearest] > IN_CROP
    as_at = np.where(is_bridged, times, own["time"][nearest])
    crops = own["region"].astype(float)
    crops[:, 3] = np.unwrap(crops[:, 3])
    speeds = interpolated(times, own["time"], _joint_speeds(detections, rows))
    reaches = np.searchsorted(times, times[:, None] + np.array([-1, 1]) * PLANNING.hurry)
    speeds = np.array([speeds[start:stop].max() for start, stop in reaches])
    speeds[gaps > PLANNING.longest_flow] = np.inf

    visits = np.zeros(len(times), VISIT)
    visits["frame"] = frames
    visits["row"] = rows[nearest]
    visits["known_at"] = own["time"][nearest]
    visits["is_detected"] = own["frame"][after] == frames
    visits["is_in_view"] = gaps <= PLANNING.longest_flow
    visits["place"] = interpolated(as_at, own["time"], own["place"])
    visits["crop"] = interpolated(as_at, own["time"], crops)
    curve = _flight(as_at, own, before, after)
    visits["place"] += curve
    visits["crop"][:, :2] += curve
    visits["doubt"] = 1 - (visits["is_in_view"] | is_margin) * interpolated(as_at, own["time"], own["body_heat"])
    visits["due"] = np.minimum(np.clip(speeds / PLANNING.stride, *rates) * seconds, 1)
    visits["due"][is_margin] = 1
    visits["is_quick"] = speeds / PLANNING.stride > PLANNING.quick_rate
    return visits[is_bridged | is_margin]


def worth_fitting(keyframes: Array, visits: Array) -> Array:
    """Marks those of the `keyframes` that are not so close to the last that they would add nothing."""
    needed = visits["is_detected"] | visits["is_quick"] | (visits["allowance"] > 0)
    kept = np.isin(keyframes["frame"], visits["frame"][needed]) | ~np.isin(keyframes["frame"], visits["frame"])
    kept |= keyframes["change"] > PLANNING.calm_change
    kept[-1] = True
    last = -np.inf
    for number, time in enumerate(keyframes["time"].tolist()):
        kept[number] |= time - last >= PLANNING.slow_interval
        last = time if kept[number] else last
    return kept


def plan(detections: Detections, identities: Identities, rates: tuple[float, float], credit: float) -> Array:
    """VISIT records in the order of their frames, with allowances that add up to no more than the `credit`.

    Looks come at `rates` a second for slow and quick movement, or as near as the credit goes. What is left goes to
    the standard network in the other keyframes of quick movement, and then to further crops for the most doubtful.
    """
    pieces = []
    for number, person in enumerate(identities.people):
        shots = identities.summaries["shot"][person.rows]
        for rows in np.split(person.rows, np.flatnonzero(np.diff(shots)) + 1):
            pieces.append(_visits(detections, identities.summaries[rows], rows, rates))
            pieces[-1]["person"] = number
    wanted = sum(float(piece["due"].sum()) for piece in pieces)
    least = PLANNING.shortest_clip * rates[1]
    factor = min(credit / COSTS[HEAVY] - len(pieces), max(wanted, least)) / wanted
    for piece in pieces if factor > 0 else ():
        due = np.cumsum(np.minimum(factor * piece["due"].astype(float), 1))
        chosen = np.diff(np.floor((due - due[0]).round(3)), prepend=-1) > 0
        piece["allowance"] = COSTS[HEAVY] * chosen
        piece["mirror"] = chosen & (np.cumsum(chosen) % 2 == 0)
    visits = np.concatenate(pieces)
    looks = np.flatnonzero(visits["allowance"])
    looks = looks[np.argsort(-visits["doubt"][looks], kind="stable")]
    unread = np.flatnonzero(
        visits["is_quick"] & visits["is_in_view"] & ~visits["is_detected"] & ~visits["allowance"].astype(bool)
    )
    if rates[1] >= PLANNING.quick_rate and len(unread) * COSTS[STANDARD] <= credit - visits["allowance"].sum():
        visits["allowance"][unread] = COSTS[STANDARD]
        visits["mirror"][unread[1::2]] = True
    for further in (SECOND_CROP, OTHER_TURNS):
        in_gaps = np.count_nonzero(visits["doubt"][looks] == 1)
        looks = looks[: in_gaps + int(np.ceil(PLANNING.retried_share * (len(looks) - in_gaps)))]
        looks = looks[: max(int((credit - visits["allowance"].sum()) / further), 0)]
        visits["allowance"][looks] += further
    return visits[np.argsort(visits["frame"], kind="stable")]
