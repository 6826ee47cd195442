"""What contacts, flights and balance add to a motion's cost."""

import numpy as np

from tracker.arrays import Array
from tracker.body.rig import CENTRE_FEATURE, CONTACT_FEATURES, ROOT_FEATURE
from tracker.costs.temporal import TemporalTerms, dynamics_terms
from tracker.geometry.series import rates, runs_of
from tracker.scene.room.balance import at_rest, overhang
from tracker.scene.room.body_points import SOLES, BodyPoints
from tracker.scene.room.contacts import Contacts
from tracker.scene.room.flight import Flight

# Standard deviations.
_SLIDING = 0.03
_LONG_CONTACT = 5.0
"""Metres a second that a point in contact still moves. So that it does not creep away, this falls with the root of the
contact's seconds, up to these."""
_BELT_SLIDING = 0.1
"""More on a belt, as a share of its speed, which is not known exactly."""
_ON_SURFACE = 0.027
_IN_SURFACE = 0.008
"""Metres by which a point in contact may miss its surface, and by which any may sink into one."""
_FLIGHT_KICKS = 0.15
"""Metres a second for each root second, by which a flight's velocity seems to stray: the masses are a table's."""
_BALANCE = 0.03
"""Metres by which the centre of mass may seem to lie outside the support."""

_ROLLING = 0.25
_ROLL_GAIN = 5.0
"""A sole seen to go more metres a second is landing or leaving, and may slide by this many times the excess."""
_SOLE_WIDTH = 0.03
"""Metres by which the support reaches beyond its points."""
_MOST_OVERHANG = 0.18
"""Metres. A body that leans out farther has a support that was not found."""
_DEEPEST = 0.3
"""Metres. A point that is farther under the floor has gone down to a level that was not found."""


def _hold(terms: TemporalTerms, body: BodyPoints, touching: Array, belt: Array) -> None:
    gaps = np.diff(body.times)
    terms.taps[:-1, CONTACT_FEATURES] = np.multiply.outer(1 / gaps, (0, -1, 1))[:, None]
    carried = np.zeros((*touching.shape, 3))
    carried[:, SOLES] = belt[:, None]
    seconds = np.zeros(touching.shape)
    for point, own in enumerate(touching.T):
        for frames in runs_of(own):
            seconds[frames, point] = np.ptp(body.times[frames])
    sliding = _SLIDING / np.sqrt(seconds.clip(1, _LONG_CONTACT)) + _BELT_SLIDING * np.linalg.norm(carried, axis=-1)
    rolling = np.linalg.norm(rates(body.times, body.slips(belt)[:, SOLES], 0.0), axis=-1)
    sliding[:, SOLES] += _ROLL_GAIN * (rolling - _ROLLING).clip(0)
    loosest = np.maximum(sliding[:-1], sliding[1:])
    terms.weights[:-1, CONTACT_FEATURES] = (touching[:-1] & touching[1:]) / loosest**2
    terms.targets[:, CONTACT_FEATURES] = carried


def _press(terms: TemporalTerms, body: BodyPoints, contacts: Contacts) -> None:
    lying = np.isfinite(contacts.surfaces)
    levels = np.where(lying, contacts.surfaces, contacts.ground)
    known = np.isfinite(levels)
    below = known & (body.undersides(terms.up) > levels - _DEEPEST)
    terms.levels[:] = np.where(known, levels, 0.0) + body.radii
    terms.pressing[:] = np.stack([below / _IN_SURFACE**2, lying / _ON_SURFACE**2], axis=-1)


def _fly(terms: TemporalTerms, times: Array, flight: Flight) -> None:
    inner = slice(flight.frames.start + 1, flight.frames.stop - 1)
    gaps = np.diff(times[flight.frames])
    spans = (gaps[:-1] + gaps[1:]) / 2
    terms.taps[inner, CENTRE_FEATURE] = np.column_stack([1 / gaps[:-1], -1 / gaps[:-1] - 1 / gaps[1:], 1 / gaps[1:]])
    terms.weights[inner, CENTRE_FEATURE] = 1 / (spans * _FLIGHT_KICKS**2)
    terms.targets[inner, CENTRE_FEATURE] = -flight.expected_gravity() * spans[:, None] * terms.up
    terms.weights[inner, ROOT_FEATURE] = 0.0  # The pelvis's usual dynamics would brake it.


def _balance(terms: TemporalTerms, body: BodyPoints, touching: Array) -> None:
    """Draw a resting centre of mass that is just outside its support to the support's edge."""
    distances, ways = overhang(body, touching, terms.up)
    leaning = at_rest(body, terms.up) & (distances > _SOLE_WIDTH) & (distances < _MOST_OVERHANG)
    terms.taps[leaning, CENTRE_FEATURE] = (0, 1, 0)
    terms.weights[leaning, CENTRE_FEATURE] = _BALANCE**-2
    terms.targets[leaning, CENTRE_FEATURE] = (
        body.centre[leaning] - (distances[leaning, None] - _SOLE_WIDTH) * ways[leaning]
    )


def _from_camera(terms: TemporalTerms, cameras: Array) -> None:
    """Restate terms on places in the room as terms on offsets from the camera, which is what features are."""
    padded = np.pad(cameras, ((1, 1), (0, 0)), "edge")
    neighbours = np.stack([padded[:-2], padded[1:-1], padded[2:]], axis=1)
    terms.targets[:, ROOT_FEATURE:] -= terms.taps[:, ROOT_FEATURE:] @ neighbours
    terms.levels[:] -= (cameras @ terms.up)[:, None]


def room_terms(body: BodyPoints, up: Array, contacts: Contacts, belt: Array, flights: list[Flight]) -> TemporalTerms:
    """The dynamics, with all that the room adds. `belt` (T, 3) is the velocity of what the feet stand on."""
    terms = dynamics_terms(body.times)._replace(up=np.ascontiguousarray(up, float))
    _hold(terms, body, contacts.touching, belt)
    _press(terms, body, contacts)
    _balance(terms, body, contacts.touching)
    for flight in flights:
        _fly(terms, body.times, flight)
    _from_camera(terms, body.cameras)
    return terms
