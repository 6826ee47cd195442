"""Which points of a body stay put, and for how long. Nothing here needs to know where the floor is.

A small network gives each point's odds of resting from how it and the body move about each moment, and the best path
through those odds gives the rests. fitting/fit_contacts.py fits it to motion capture that is seen through cameras.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.body.rig import CONTACT_POINTS
from tracker.geometry.series import interpolated, rates, runs_of
from tracker.perceptron import stored_perceptron
from tracker.scene.room.body_points import BACK, FEET, SEAT, SOLES, TWINS, WRISTS, BodyPoints, level, points_called
from tracker.search.paths import best_flags

FILE = "contacts.npz"
LAGS = np.array([-0.8, -0.35, -0.15, -0.07, -0.033, 0.033, 0.07, 0.15, 0.35, 0.8])
"""Seconds from each moment to those that it is compared with."""
_PACE_SPAN = 0.4
"""Seconds to each side, over which the body's speed is taken."""
_SLOW, _NEAR = 0.1, 0.04
"""Metres a second, and metres. The features are linear below these, and logarithmic above."""
_KINDS = np.array([np.isin(np.arange(len(CONTACT_POINTS)), points_called(kind)) for kind in ("heel", "toe", "wrist")]).T
_SWITCH = 0.02
"""Nat seconds that it costs to begin a rest or a flight, and to end one."""
_LONG_REST = 1.0
"""Seconds."""
_BODY_TRAVEL = 0.12
"""Metres. A hand that stays put while the trunk goes so far is holding on to something."""
_PRONE = 0.5
"""The sine of the angle by which a chest faces down, beyond which seat and back rest on nothing."""


class Rest(NamedTuple):
    """One point that stays put."""

    point: int
    frames: slice
    firm: bool
    """A foot that stands, or another part that does not drift. It could be on something above the floor."""
    travel: float
    """Metres that the trunk moves meanwhile."""

    @property
    def is_hold(self) -> bool:
        return self.point in WRISTS and self.firm and self.travel > _BODY_TRAVEL


def lagged(times: Array, values: Array) -> Array:
    """(T, ..., lags) how `values` (T, ...) differ at each of the LAGS. Beyond the clip's ends they keep their rate."""
    changes = []
    for lag in LAGS:
        reached = (times + lag).clip(times[0], times[-1]) - times
        reached = np.where(reached / lag < 0.5, (times - lag).clip(times[0], times[-1]) - times, reached)
        change = interpolated(times + reached, times, values) - values
        changes.append((change.T * lag * reached / (reached**2 + 1e-9)).T)
    return np.stack(changes, axis=-1)


def features(body: BodyPoints, slips: Array, up: Array, ground: Array) -> Array:
    """(T, P, features) of each point, from its `slips` (T, P, 3) over ground of this velocity (T, 3)."""
    times = body.times
    velocities = lagged(times, slips) / np.abs(LAGS)
    pace = rates(times, body.centre, _PACE_SPAN) - ground
    sights = unit(body.centre - body.cameras)
    whole = np.column_stack(
        [
            np.linalg.norm(level(pace, up), axis=1),
            np.abs((pace * sights).sum(axis=1)),
            up @ velocities[:, SEAT, :, 1:-1:2],
        ]
    )
    speeds = np.concatenate(
        [np.linalg.norm(velocities, axis=2), up @ velocities, whole[:, None].repeat(len(_KINDS), axis=1)], axis=-1
    )
    undersides = body.undersides(up)
    heights = [undersides - undersides.min(axis=1, keepdims=True), undersides - (body.centre @ up)[:, None]]
    planted = np.zeros((*undersides.shape, 2))
    for foot, order in zip(FEET, ([0, 1], [1, 0]), strict=True):
        planted[:, foot] = 2 * body.planted[:, None, order] - 1
    kinds = np.broadcast_to(_KINDS, (len(times), *_KINDS.shape))
    squashed = [np.arcsinh(speeds / _SLOW) / 2, np.arcsinh(np.stack(heights, axis=-1) / _NEAR) / 2]
    return np.concatenate([*squashed, planted, kinds], axis=-1).astype(np.float32)


def likely_runs(times: Array, log_odds: Array) -> list[slice]:
    """The stretches in which something holds, on the best path through its `log_odds` (T,)."""
    seconds = np.gradient(times) if len(times) > 1 else np.ones(1)
    return runs_of(best_flags(log_odds * seconds, _SWITCH))


def find_rests(body: BodyPoints, up: Array, ground: Array) -> list[Rest]:
    """`ground` (T, 3) is the velocity of what the feet stand on."""
    slips = body.slips()
    slips[:, SOLES] = body.slips(ground)[:, SOLES]
    still, firm = np.moveaxis(stored_perceptron(FILE, "rests")(features(body, slips, up, ground)), -1, 0)
    possible = body.seen.copy()
    possible[:, [SEAT, BACK]] &= (body.facing() @ up > -_PRONE)[:, None]
    rests = [
        Rest(
            point,
            frames,
            firm=bool(np.median(firm[frames, point]) > 0),
            travel=float(np.linalg.norm(np.ptp(slips[frames, BACK], axis=0))),
        )
        for point, log_odds in enumerate(np.where(possible, still, np.minimum(still, -1)).T)
        for frames in likely_runs(body.times, log_odds)
    ]
    return rests + _hidden_twins(body, rests)


def _hidden_twins(body: BodyPoints, rests: list[Rest]) -> list[Rest]:
    """From the side, a limb that rests for long hides its twin, which then rests too if it is as low."""
    return [
        Rest(twin, rest.frames, firm=False, travel=rest.travel)
        for rest in rests
        if (twin := TWINS[rest.point]) != rest.point
        and np.ptp(body.times[rest.frames]) >= _LONG_REST
        and body.seen[rest.frames, twin].mean() < 0.5
    ]


def is_dangling(rest: Rest, holds: list[Rest]) -> bool:
    """Whether a foot is still only because the whole body pauses, while it hangs from one of these hands."""
    within = any(hold.frames.start <= rest.frames.start and rest.frames.stop <= hold.frames.stop for hold in holds)
    return within and rest.travel < _BODY_TRAVEL
