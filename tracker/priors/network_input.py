"""What the prior's network sees: one moment's 2D points, how unsure each is, and their neighbours in time.

The points are shown to a camera that is turned to look straight at them, so the network need not
learn where in the picture a person stands. The fitting script and the product share this code.
"""

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel

CONTEXT = np.array([0.0, -0.9, -0.5, -0.25, -0.1, 0.1, 0.25, 0.5, 0.9])
"""Seconds from the moment in question. Any but the first may be missing."""
POINTS = 16
"""The twelve limb joints, both toes, the point between the ears, and the nose."""
_JOINTS = 12
_POINT_WIDTH = 4
"""A point's x and y, whether it is missing, and its doubt."""
_MOMENT_WIDTH = 3 + 2 * _JOINTS
"""The joints' common shift, whether the moment is missing, and each joint's own motion."""
_VIEW_WIDTH = 4
"""The vertical, and the person's angular size."""
_SEGMENTS = np.array([(7, 6), (1, 0), (6, 0), (7, 1), (0, 2), (2, 4), (1, 3), (3, 5), (6, 8), (8, 10), (7, 9), (9, 11)])
"""Pairs of joints: the four sides of the trunk, then the limbs' bones. A network is slow to learn lengths itself."""
_SEGMENT_WIDTH = 5 + 2 * (len(CONTEXT) - 1)
"""A segment's direction, its length, its greatest length, the lean that those two imply, and each other moment."""
WIDTH = _POINT_WIDTH * POINTS + (len(CONTEXT) - 1) * _MOMENT_WIDTH + _VIEW_WIDTH + len(_SEGMENTS) * _SEGMENT_WIDTH

_TYPICAL_DOUBT = 0.06
"""Metres of doubt at which that input is half way to its limit."""
_SHORT_SEGMENT, _USUAL_SEGMENT, _LONGEST_SEGMENT = 0.15, 0.75, 2.5
"""In the points' spread about their middle. The direction of a short one is mostly noise."""
_LEAST_DEPTH = 0.2
"""Of a unit ray along the view's axis; this bounds points at more than about 80° from it."""


@kernel
def _look_at(rays: Array, seen: Array, view: Array) -> None:
    """Fill `view` with the axes, as rows, of a camera turned the shortest way to the points' middle."""
    x = y = 0.0
    count = 1e-9
    for point in range(POINTS):
        if seen[point]:
            x += rays[point, 0]
            y += rays[point, 1]
            count += 1
    z = 1 / np.sqrt(1 + (x * x + y * y) / count**2)
    x *= z / count
    y *= z / count
    view[0, 0], view[0, 1], view[0, 2] = 1 - x * x / (1 + z), -x * y / (1 + z), -x
    view[1, 0], view[1, 1], view[1, 2] = -x * y / (1 + z), 1 - y * y / (1 + z), -y
    view[2, 0], view[2, 1], view[2, 2] = x, y, z


@kernel
def _in_view(rays: Array, view: Array) -> Array:
    turned = np.zeros((len(rays), POINTS, 2))
    for moment in range(len(rays)):
        for point in range(POINTS):
            x, y = rays[moment, point, 0], rays[moment, point, 1]
            depth = max(view[2, 0] * x + view[2, 1] * y + view[2, 2], _LEAST_DEPTH)
            for axis in range(2):
                turned[moment, point, axis] = (view[axis, 0] * x + view[axis, 1] * y + view[axis, 2]) / depth
    return turned


@kernel
def _encode_moment(turned: Array, seen: Array, moment: int, size: float, row: Array) -> None:
    """The joints' common shift, then each joint's own motion, squashed so that outliers stay small."""
    gain = 1 / (size * np.sqrt(abs(CONTEXT[moment])))
    for axis in range(2):
        shift = 0.0
        count = 1e-9
        for point in range(_JOINTS):
            if seen[0, point] and seen[moment, point]:
                shift += turned[moment, point, axis] - turned[0, point, axis]
                count += 1
        shift /= count
        row[axis] = np.arcsinh(gain * shift) / 2
        row[2] = 1.0 if count < 1 else 0.0
        for point in range(_JOINTS):
            if seen[0, point] and seen[moment, point]:
                own = 2 * gain * (turned[moment, point, axis] - turned[0, point, axis] - shift)
                row[3 + 2 * point + axis] = own / 2 / np.sqrt(np.sqrt(1 + own * own))


@kernel
def _encode_segment(turned: Array, seen: Array, start: int, end: int, size: float, row: Array) -> None:
    """Each other moment gives how the segment stretches and turns; or, if it is hidden now, the segment itself."""
    in_view = seen[0, start] and seen[0, end]
    now_x = now_y = now = longest = 0.0
    for moment in range(len(turned)):
        if not (seen[moment, start] and seen[moment, end]):
            continue
        x = (turned[moment, end, 0] - turned[moment, start, 0]) / size
        y = (turned[moment, end, 1] - turned[moment, start, 1]) / size
        length = np.sqrt(x * x + y * y)
        longest = max(longest, length)
        at = 3 + 2 * moment
        if moment == 0:
            now_x = x / (length + _SHORT_SEGMENT)
            now_y = y / (length + _SHORT_SEGMENT)
            now = length
            row[0] = 2 * now_x
            row[1] = 2 * now_y
            row[2] = 4 * (min(length, _LONGEST_SEGMENT) - _USUAL_SEGMENT)
        elif in_view:
            gain = 1 / np.sqrt(abs(CONTEXT[moment]))
            row[at] = np.arcsinh(6 * gain * (length - now)) / 2
            row[at + 1] = gain * (now_x * y - now_y * x) / (length + _SHORT_SEGMENT)
        else:
            row[at] = x / max(length / _LONGEST_SEGMENT, 1.0)
            row[at + 1] = y / max(length / _LONGEST_SEGMENT, 1.0)
    if longest > 0:
        row[3] = 4 * (min(longest, _LONGEST_SEGMENT) - _USUAL_SEGMENT)
        row[4] = 3 * np.sqrt(max(1 - (now / longest) ** 2, 0.0)) * in_view


@kernel
def _encode(rays: Array, seen: Array, doubt: Array, up: Array, row: Array, view: Array) -> None:
    """The factors bring each input's spread to about 1."""
    _look_at(rays[0], seen[0], view)
    turned = _in_view(rays, view)
    spread = 1e-9
    count = 1e-3
    for point in range(POINTS):
        if seen[0, point]:
            spread += turned[0, point, 0] ** 2 + turned[0, point, 1] ** 2
            count += 1
    size = np.sqrt(spread / count)
    for point in range(POINTS):
        at = _POINT_WIDTH * point
        if seen[0, point]:
            row[at] = 2 * turned[0, point, 0] / size
            row[at + 1] = 2 * turned[0, point, 1] / size
            row[at + 3] = 2 * doubt[point] / (doubt[point] + _TYPICAL_DOUBT)
        else:
            row[at + 2] = 1.0
    at = _POINT_WIDTH * POINTS
    for moment in range(1, len(rays)):
        _encode_moment(turned, seen, moment, size, row[at : at + _MOMENT_WIDTH])
        at += _MOMENT_WIDTH
    for axis in range(3):
        gain = 1.0 if axis == 1 else 3.0
        row[at + axis] = gain * (view[axis, 0] * up[0] + view[axis, 1] * up[1] + view[axis, 2] * up[2])
    row[at + 3] = min(5 * size, 3.0)
    at += _VIEW_WIDTH
    for start, end in _SEGMENTS:
        _encode_segment(turned, seen, start, end, size, row[at : at + _SEGMENT_WIDTH])
        at += _SEGMENT_WIDTH


@kernel
def encode(rays: Array, seen: Array, doubt: Array, up: Array) -> tuple[Array, Array]:
    """Network inputs (N, WIDTH), and the rotations (N, 3, 3) from camera axes to each one's view.

    `rays` (N, 9, 16, 2) are x/z and y/z at the times of CONTEXT, and `seen` (N, 9, 16) says which count.
    `doubt` (N, 16) is each point's standard error, in metres, beyond that of a clearly seen one.
    `up` (N, 3) is the vertical in camera axes, or zero where it is not known.
    """
    rows = np.zeros((len(rays), WIDTH), np.float32)
    views = np.zeros((len(rays), 3, 3))
    for sample in range(len(rays)):
        _encode(rays[sample], seen[sample], doubt[sample], up[sample], rows[sample], views[sample])
    return rows, views
