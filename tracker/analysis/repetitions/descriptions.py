"""A candidate set as the numbers that its two classifiers read: how it looks, and how much it is like a set."""

import numpy as np

from tracker.analysis.repetitions.candidates import Candidate
from tracker.analysis.repetitions.classifiers import NAMES
from tracker.analysis.repetitions.exercises import description_of
from tracker.analysis.repetitions.strokes import Stroke
from tracker.analysis.segment import LEAST_SEEN, LEVEL, Segment
from tracker.analysis.signals import RATE, dot
from tracker.arrays import Array
from tracker.body.bones import LIMB_JOINTS, directions, unit
from tracker.body.model import JOINTS

_CONTEXT = 4.0
"""Seconds to each side of a set, whose movements it is held against."""
_BOTTOM, _NEAR_BOTTOM = 1.5, 0.06
"""The seconds before a lift, and the leg lengths over the hips' height at its start, that count as the bottom."""
_OFF_BALANCE = 0.08
"""Leg lengths that the centre of mass is behind the ankles."""
_LEAST_RISE = 0.08
"""Leg lengths."""
_MANY = 12
"""Half-cycles. More are no further evidence."""
_ARMS, _LEGS = np.array([[3, 4], [5, 6]]), np.array([[7, 8], [9, 10]])
"""Each side's upper and lower bone, among bones.BONES."""
_SHOULDERS, _SPINE = 1, 2
_WRISTS, _ANKLES = [4, 5], [10, 11]


def _limbs(bones: Array, limbs: Array, seen: Array) -> Array:
    """(lifts, features) of the limb that moves more, and then of the other, from bones (lifts, 2 ends, 11, 3).

    A limb that is not seen is taken to do as its twin does. If neither is seen, all is 0.
    """
    left, up = bones[:, :, _SHOULDERS, None], bones[:, :, _SPINE, None]
    sides = []
    for limb, outward in zip(limbs, (left, -left), strict=True):
        own = bones[:, :, limb]
        bend = dot(own[:, :, :1], own[:, :, 1:])
        sides.append(np.dstack([own[..., 1], dot(own, up), dot(own, outward), dot(own, np.cross(left, up)), bend]))
    both = np.stack(sides)[[0, 1] if seen.all() else [seen.argmax()] * 2] * seen.any()
    order = np.argsort(-np.abs(both[:, :, 1] - both[:, :, 0]).sum(axis=-1), axis=0)
    return np.hstack([both[side, np.arange(len(bones))].reshape(len(bones), -1) for side in order])


def _at_the_bottom(segment: Segment, lift: Stroke) -> tuple[float, float, float]:
    """While the hips are down before a lift: for how much of the time, how far behind the feet, and how upright."""
    before = slice(max(lift.first - round(_BOTTOM * RATE), 0), lift.first + 1)
    hips = segment.joint("pelvis")[before, 1] / segment.leg
    down = hips <= hips[-1] + _NEAR_BOTTOM
    behind = dot(segment.joint("ankle")[before] - segment.centre[before], segment.facing[before]) / segment.leg
    return down.mean(), min(np.percentile(behind[down], 90), 0.4), segment.spine[before, 1][down].max()


def needs_a_seat(segment: Segment, candidate: Candidate) -> bool:
    """Whether the body is too far behind the feet, at the bottom, to stay there without one."""
    return bool(np.median([_at_the_bottom(segment, lift)[1] for lift in candidate.lifts]) > _OFF_BALANCE)


def appearance(segment: Segment, candidate: Candidate) -> Array:
    """The limbs' and the trunk's directions at both ends of a lift, what rises by how much, the pace, and the start."""
    ends = np.array([(lift.low, lift.high) for lift in candidate.lifts])
    joints = segment.joints[ends] / segment.leg
    bones = directions(joints)
    seen = segment.observed[candidate.span].mean(axis=0) >= LEAST_SEEN
    legs = seen[_ANKLES].any()
    chest = unit(np.cross(bones[:, :, _SHOULDERS], bones[:, :, _SPINE]))
    ahead = unit(np.cross(bones[:, :, _SHOULDERS], (0, 1, 0)))
    rises = (joints[:, 1, :LIMB_JOINTS, 1] - joints[:, 0, :LIMB_JOINTS, 1]).reshape(len(ends), -1, 2).mean(axis=-1)
    rises *= seen[:LIMB_JOINTS].reshape(-1, 2).any(axis=-1)
    feet = joints[:, :, _ANKLES]
    between = feet[:, :, 0] - feet[:, :, 1]
    pelvis = joints[:, :, JOINTS.index("pelvis")]
    columns = [
        _limbs(bones, _ARMS, seen[_WRISTS]),
        _limbs(bones, _LEGS, seen[_ANKLES]),
        bones[:, :, _SPINE, 1],
        chest[..., 1],
        2 * rises,
        2 * legs * np.abs(dot(between, ahead)),
        2 * legs * np.abs(dot(between, bones[:, :, _SHOULDERS])),
        np.array([_at_the_bottom(segment, lift) for lift in candidate.lifts]) * (1, 5 * legs, 1),
        legs * (pelvis - feet.mean(axis=2))[..., 1],
        np.log(np.abs(np.diff(ends)) / RATE),
    ]
    return np.append(np.median(np.hstack(columns), axis=0), [legs, seen[_WRISTS].any(), candidate.strokes[0].lift])


def change_in_a_lift(segment: Segment, candidate: Candidate, values: Array) -> Array:
    """The usual one of `values` (samples, ...), from metres to leg lengths."""
    return np.median([values[lift.high] - values[lift.low] for lift in candidate.lifts], axis=0) / segment.leg


def possible_names(segment: Segment, candidate: Candidate) -> Array:
    """For each of NAMES. A network is sure even of postures that it never saw, but a squat must lift the trunk."""
    rises = {
        support: change_in_a_lift(segment, candidate, segment.joint("shoulder") - segment.joint(support))[1]
        for support in ("ankle", "wrist")
    }
    depths = [description_of(name).depth for name in NAMES]
    return np.array([depth is None or rises[depth[1]] > _LEAST_RISE for depth in depths])


def _share_along(postures: Array, axis: Array, of: Array) -> float:
    """The sum of squares of `postures` along an axis, over that of the postures `of` in all directions."""
    return float(np.var(postures @ axis) * len(postures) / max(np.var(of, axis=0).sum() * len(of), 1e-12))


def evidence(segment: Segment, postures: Array, candidate: Candidate) -> Array:
    """What tells a set from fidgeting: its number, size, straightness, likeness, pace and travel."""
    strokes, span, axis = candidate.strokes, candidate.span, candidate.keys.axis
    reach = round(_CONTEXT * RATE)
    context = postures[max(span.start - reach, 0) : span.stop + reach]
    lengths = np.array([stroke.last - stroke.first for stroke in strokes])
    misfits = np.array([stroke.misfit for stroke in strokes])
    moved = sum(np.linalg.norm(postures[stroke.last] - postures[stroke.first]) for stroke in strokes)
    path = np.linalg.norm(np.diff(postures[span][:: round(RATE / 10)], axis=0), axis=1).sum()
    travel = np.linalg.norm((segment.centre[span][-1] - segment.centre[span][0]) * LEVEL) / segment.leg
    return np.array(
        [
            np.log(min(len(strokes), _MANY)),
            len(strokes) == 1,
            np.log(len(strokes)) / 2,
            np.log(candidate.keys.size / 0.2),
            np.log(1.02 - _share_along(postures[span], axis, of=postures[span])) + 2,
            np.log(1.05 - min(_share_along(postures[span], axis, of=context), 1)) + 1,
            2 * _share_along(context, axis, of=context),
            np.log(misfits.mean() + 0.03) + 2,
            2 * np.log(max(path / moved, 1)),
            np.log1p(sum(stroke.extent for stroke in candidate.misfits) / len(strokes)),
            np.log(np.median(lengths) / RATE),
            2 * np.log(lengths).std(),
            2 * lengths.sum() / (span.stop - span.start),
            min(travel * RATE / (span.stop - span.start), 1),
        ]
    )
