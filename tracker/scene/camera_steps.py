"""How far a travelling camera goes from frame to frame, in metres.

The person gives the scale: by the ground's flow near their feet, whose distance is known from their height, or else by
the speed at which the planted feet fall behind. A zoom counts as the step that makes the person grow as much.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.body.rig import Rig
from tracker.geometry.camera import Camera
from tracker.geometry.series import gaps_before, sums_within
from tracker.priors.context import keypoint_track
from tracker.scene.camera_moves import flow_of
from tracker.scene.egomotion import Flow
from tracker.scene.room.belts import foot_velocities, stance_velocity
from tracker.scene.room.body_points import SEAT, SOLES, BodyPoints
from tracker.scene.room.footprints import rough_body

STRIDE = 0.8
"""Seconds to each side, over which the feet give a speed."""
_FARTHEST = 8.0
"""The background's usual distance, in the person's, at most. So a swaying camera does not make a belt into a road."""
_SAME_SPEED = 0.08
_FEWEST_ON_GROUND = 4
"""So many corners must give one speed, within this share, to be taken for the ground."""
_FEWEST_GROUND_FRAMES = 8
_DEPTH_FRAMES = 7
_CARRY = 2.5
_MOST_JUMP = 0.25
"""The ground counts if so many frames show it. Its scale is the median of so many, and holds for these seconds. A frame
that differs from it by more than this share has taken something else for the ground."""
_LEAST_SLANT = 0.12
"""Radians between the camera's way and its line of sight to a sole."""
_ALONG_SIGHT = 0.7
"""The cosine from which a direction counts as along the line of sight."""
_MOST_OVER_FEET = 1.5
"""If they give more than this many times the feet's speed, they are on something nearer than the ground."""
_WALKING = 0.3
"""Metres a second. Feet that fall behind so fast as the picture grows show a walk toward a wall, and no zoom."""


class StepLengths(NamedTuple):
    """What the person tells about each frame."""

    metres: Array
    """Of the camera's step."""
    soles: Array
    """The level of the lowest sole, from the camera; NaN where none is seen."""
    zooming: Array
    """Whether nothing but the picture's growth tells of a step."""


def _ground_step(flow: Flow, move: Array, up: Array, foot: Array) -> float:
    """Metres, from the corners that lie on the level of the `foot`; NaN if too few agree. All is in camera axes.

    A corner above the ground is nearer than the ground behind it, so the ground gives the least.
    """
    outward = flow.travelling(move["direction"])
    left = flow.shifts - flow.turning() @ move["turn"]
    rays = np.column_stack([flow.rays, np.ones(len(flow.rays))])
    with np.errstate(divide="ignore", invalid="ignore"):
        depths = (foot @ up) / (rays @ up)
        metres = depths * (left * outward).sum(axis=1) / (outward**2).sum(axis=1)
    # Far from the person, a small error of the vertical makes a large one of the depth.
    usable = (depths > 0) & (depths < 1.5 * foot[2]) & (np.linalg.norm(outward, axis=1) > 0.1) & (metres > 0)
    metres = np.sort(metres[usable])
    agreeing = np.abs(np.log(metres[:, None] / metres)) < _SAME_SPEED
    counts = agreeing.sum(axis=1)
    enough = np.flatnonzero(counts >= max(_FEWEST_ON_GROUND, counts.max(initial=0) / 2))
    if not len(enough):
        return np.nan
    middle = np.median(metres[agreeing[enough[0]]])
    return float(np.median(metres[np.abs(np.log(metres / middle)) < _SAME_SPEED]))


def _receding(body: BodyPoints, ways: Array) -> Array:
    """(T − 1, soles) the camera's speed along `ways` (T, 3), from how a planted sole sinks or climbs in the picture.

    That tells more than the sole's depth does, when the camera goes along its line of sight. NaN if not planted.
    """
    sights = unit(body.points[1:, SOLES])
    across = ways[1:, None] - sights * (sights * ways[1:, None]).sum(axis=-1, keepdims=True)
    squares = (across**2).sum(axis=-1)
    velocities = np.diff(body.slips()[:, SOLES], axis=0) / np.diff(body.times)[:, None, None]
    planted = np.tile(body.planted, 2) > 0.5
    usable = (planted & body.seen[:, SOLES])[1:] & planted[:-1] & (squares > _LEAST_SLANT**2)
    return np.where(usable, -(velocities * across).sum(axis=-1) / squares.clip(_LEAST_SLANT**2), np.nan)


def step_lengths(
    records: Array, assigned: Array, moves: Array, travelling: Array, *, rig: Rig, up: Array, camera: Camera
) -> StepLengths:
    """From some frames' STEP records, with their final rotations, and their ASSIGNED and MOVE records."""
    track = keypoint_track(records, assigned["layers"][:, 0])
    times = track.times
    body = rough_body(rig, track, np.zeros((len(times), 3)), up)
    gaps = gaps_before(times)
    soles = np.fmin.reduce(np.where(body.seen[:, SOLES], body.points[:, SOLES] @ up, np.nan), axis=1)
    hips = np.einsum("ti,tij->tj", body.points[:, SEAT], track.rotations)
    as_zoom = moves["nearness"] * hips[:, 2]

    velocities, levels = foot_velocities(body, up)
    ways = np.einsum("tij,tj->ti", track.rotations, moves["direction"])
    sideways = np.abs((moves["direction"] * unit(hips)).sum(axis=1)) < _ALONG_SIGHT
    receding = _receding(body, ways)
    by_feet = as_zoom.copy()
    by_ground = np.full(len(times), np.nan)
    zooming = ~travelling
    for index in np.flatnonzero(as_zoom > 0):
        near = np.abs(times - times[index]) <= STRIDE
        stance = stance_velocity(velocities[near[1:]], levels[near[1:]], up) if near[1:].any() else None
        if stance is None:
            continue
        speed = -stance @ ways[index]
        if not sideways[index] and np.isfinite(receding[near[1:]]).any():
            speed = np.nanmedian(receding[near[1:]])
        if travelling[index] or speed > max(_WALKING, _MOST_OVER_FEET * as_zoom[index] / gaps[index]):
            zooming[index] = False
            by_feet[index] = max(speed, 0.0) * gaps[index]
        if travelling[index] and (flow := flow_of(records["corners"][index], camera)):
            own_up = up @ track.rotations[index]
            foot = hips[index] + (np.nanmedian(soles[near]) - hips[index] @ own_up) * own_up
            by_ground[index] = _ground_step(flow, moves[index], own_up, foot)
    by_feet = np.minimum(by_feet, _FARTHEST * as_zoom)
    on_ground = by_ground < np.where(sideways, _MOST_OVER_FEET * by_feet, _FARTHEST * as_zoom)
    if on_ground.sum() < _FEWEST_GROUND_FRAMES:
        return StepLengths(by_feet, soles, zooming)
    # The background's depth changes slowly, so it carries the ground's scale over frames that show no ground.
    depths = median_filter(by_ground[on_ground] / moves["nearness"][on_ground], _DEPTH_FRAMES, mode="nearest")
    carried = moves["nearness"] * np.interp(times, times[on_ground], depths)
    speeds = median_filter(by_ground[on_ground] / gaps[on_ground], _DEPTH_FRAMES, mode="nearest")
    carried = np.minimum(carried, (1 + _MOST_JUMP / 2) * gaps * np.interp(times, times[on_ground], speeds))
    known = (as_zoom > 0) & (sums_within(times, on_ground, _CARRY) > 0)
    agrees = np.abs(by_ground - carried) < _MOST_JUMP * carried
    return StepLengths(
        np.where(on_ground & agrees, by_ground, np.where(known, carried, by_feet)), soles, zooming & ~known
    )
