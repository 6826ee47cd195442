"""When a camera travels or zooms, and how it then turns and heads, from the background's flow alone."""

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.geometry.camera import Camera
from tracker.geometry.series import gaps_before, interpolated, means_within, runs_of, sums_within
from tracker.results.spool import Spool
from tracker.scene.egomotion import Flow, on_the_spot, travel

_CORNER_NOISE = 0.15 / 720
"""Of the picture's long side."""
_FEWEST_CORNERS = 12
_STUCK = 0.2
"""A corner with less than this share of the usual flow is on a caption, or on something that the camera follows."""
_LEAST_PARALLAX = 1.5
_SURE_PARALLAX = 2.5
_PARALLAX_SHARE = 0.05
"""A frame shows travel if its parallax is the first times a corner's noise, the second times what travel leaves
unexplained, and this share of the whole flow, which a lens's distortion or a rolling shutter could not make."""
_VOTE = 0.7
"""Seconds to each side, over which most frames must show it."""
_GROWTH_SPAN = 2.0
_LEAST_GROWTH = 0.015
"""Or the picture grows or shrinks by this share, within these seconds to each side."""
_LEAST_TRAVELLING = 0.2
"""Of a stretch in which it does, the share with sure parallax from which faint parallax counts too."""
MOVE = np.dtype([("turn", "f8", 3), ("direction", "f8", 3), ("nearness", "f8")])
"""As in Travel, with the median corner's nearness."""
_PACE = np.dtype(
    [
        ("as_zoom", MOVE),
        ("as_travel", MOVE),  # Zero without any parallax.
        ("growth", "f8"),
        ("travels", "?"),  # Whether the parallax is beyond doubt.
    ]
)


def flow_of(corners: Array, camera: Camera) -> Flow | None:
    given = corners[corners.any(axis=(1, 2))].astype(float)
    if len(given) < _FEWEST_CORNERS:
        return None
    lengths = np.linalg.norm(np.diff(given, axis=1), axis=(1, 2))
    before, after = camera.to_rays(given[lengths >= _STUCK * np.median(lengths)]).swapaxes(0, 1)
    return Flow((before + after) / 2, after - before)


def _noise(camera: Camera) -> float:
    return _CORNER_NOISE * max(camera.size) / camera.focal[0]


def read_flows(steps: Spool, positions: Array, camera: Camera) -> Array:
    """What each frame's own flow says."""
    noise = _noise(camera)
    paces = np.zeros(len(positions), _PACE)
    corners = (own for chunk in steps.chunks(positions) for own in chunk["corners"])
    for pace, own in zip(paces, corners, strict=True):
        if (flow := flow_of(own, camera)) is None:
            continue
        spot = on_the_spot(flow, noise)
        pace["growth"] = spot.growth
        pace["as_zoom"] = np.array((spot.turn, (0, 0, np.sign(spot.growth)), abs(spot.growth)), MOVE)
        if spot.parallax > max(_LEAST_PARALLAX * noise, _PARALLAX_SHARE * np.linalg.norm(flow.shifts, axis=1).mean()):
            found = travel(flow, noise)
            if np.isfinite(found.nearness).any():
                nearness = max(np.nanmedian(found.nearness), 0.0)
                pace["as_travel"] = np.array((found.turn, found.direction, nearness), MOVE)
                pace["travels"] = spot.parallax > _SURE_PARALLAX * found.noise
    return paces


def kinds_of_motion(paces: Array, times: Array) -> tuple[Array, Array]:
    """The frames in which the camera travels, and the others in which the picture grows or shrinks."""
    travelling = means_within(times, paces["travels"], _VOTE) > 0.5
    growing = np.abs(sums_within(times, paces["growth"] * ~travelling, _GROWTH_SPAN)) > _LEAST_GROWTH
    # The parallax fades as a camera nears a wall.
    for run in runs_of(travelling | growing):
        if travelling[run].mean() > _LEAST_TRAVELLING:
            travelling[run] |= means_within(times, paces["as_travel"]["nearness"] > 0, _VOTE)[run] > 0.5
    return travelling, growing & ~travelling


def camera_moves(paces: Array, times: Array, travelling: Array, growing: Array) -> Array:
    """MOVE records. While the camera travels, a frame whose own flow does not show it goes on as its neighbours do."""
    moves = np.zeros(len(paces), MOVE)
    moves[growing] = paces["as_zoom"][growing]
    gaps = gaps_before(times)
    found = paces["as_travel"]
    known = travelling & (found["nearness"] > 0) & (gaps < 1.5 * np.median(gaps))
    if known.any():
        for name in ("turn", "nearness"):
            rates = interpolated(times[travelling], times[known], (found[name][known].T / gaps[known]).T)
            moves[name][travelling] = (rates.T * gaps[travelling]).T
        moves["direction"][travelling] = unit(interpolated(times[travelling], times[known], found["direction"][known]))
    return moves
