"""A body's posture as a point in a space in which any exercise goes back and forth along a line."""

import numpy as np

from tracker.analysis.segment import LEAST_SEEN, Segment
from tracker.analysis.signals import smoothed
from tracker.arrays import Array
from tracker.body.bones import LIMB_JOINTS

_SMOOTHING = 0.035
"""Seconds. Skipping, at up to three hops a second, keeps four fifths of its swing."""
_JOINTS = np.arange(LIMB_JOINTS)
_FIRST, _SECOND = np.triu_indices(LIMB_JOINTS, 1)


def _either_side(values: Array, twins: Array, seen: Array, twins_seen: Array) -> Array:
    """The greater and the lesser of each column and its mirror image, or the one that is seen. Scaled as a mean."""
    own = np.where(seen, values, twins)
    other = np.where(twins_seen, twins, values)
    kept = seen | twins_seen
    ordered = np.hstack([np.maximum(own, other)[:, kept], np.minimum(own, other)[:, kept]])
    return ordered / np.sqrt(max(ordered.shape[1], 1))


def postures(segment: Segment) -> Array:
    """(samples, features): the distances between all seen limb joints, and their heights, in leg lengths.

    They do not depend on the way that the person faces, nor on which side does what. So the left and the right
    repetitions of an alternating exercise are alike, and a detector that swaps the sides does no harm.
    """
    joints = smoothed(segment.joints[:, :LIMB_JOINTS], _SMOOTHING) / segment.leg
    seen = segment.observed[:, :LIMB_JOINTS].mean(axis=0) >= LEAST_SEEN
    # The joints are in pairs, left then right, so ^ 1 gives the other side's. One of each two mirror images is enough.
    once = _FIRST % 2 == 0
    first, second = _FIRST[once], _SECOND[once]
    distances = _either_side(
        np.linalg.norm(joints[:, first] - joints[:, second], axis=-1),
        np.linalg.norm(joints[:, first ^ 1] - joints[:, second ^ 1], axis=-1),
        seen[first] & seen[second],
        seen[first ^ 1] & seen[second ^ 1],
    )
    left, right = _JOINTS[::2], _JOINTS[1::2]
    return np.hstack([distances, _either_side(joints[:, left, 1], joints[:, right, 1], seen[left], seen[right])])
