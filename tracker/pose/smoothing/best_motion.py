"""The best motion of a window, with what the room does to it.

Contacts are read from a motion, and then change it. So they are decided twice: on the motion that the picture and the
dynamics alone give, and again once that is held to the room, when its depths, and so its heights, are better.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.bones import unit
from tracker.pose.smoothing.lifting import Lifting, Solution
from tracker.pose.smoothing.pace import paced
from tracker.pose.smoothing.refinement import refine
from tracker.pose.smoothing.trajectory import Trajectory
from tracker.results.hints import Hint
from tracker.scene.room.belts import belt_velocities
from tracker.scene.room.body_points import BodyPoints
from tracker.scene.room.contacts import find_contacts
from tracker.scene.room.flight import Flight, find_flights
from tracker.scene.room.stillness import find_rests
from tracker.scene.room.terms import room_terms

_ITERATIONS = (2, 4)
"""After each decision."""


class Mechanics(NamedTuple):
    """Every field has a row for each frame."""

    contact: Array
    """(T, 2 + SUPPORTS) 1 where a foot, or another part, is in contact; else 0."""
    belt_speed: Array
    gravity: Array
    """What a flight shows, in metres a second squared; 0 outside flights."""


def _launched(motion: Trajectory, body: BodyPoints, flights: list[Flight], rotations: Array) -> Trajectory:
    """The motion moved along the line of sight onto its flights, which may be too far off for a descent to reach."""
    motion = motion.rows(slice(None))
    for flight in flights:
        shifts = flight.centres - body.centre[flight.frames]
        motion.xs[flight.frames, model.POSITION] += np.einsum("ti,tij->tj", shifts, rotations[flight.frames])
    return motion


def best_motion(lifting: Lifting, steps: Array, hints: list[Hint], *, smooth: bool) -> tuple[Solution, Mechanics]:
    """Without `smooth`, it is the filter's motion, with its contacts only noted."""
    rig = lifting.rig
    track = lifting.track
    if smooth:
        best = lifting.solve(hints)
    else:
        filtered = Trajectory(steps["base"].astype(float), steps["x"].astype(float))
        best = lifting.placed(filtered, lifting.prior.merged())
    up = lifting.floor.up if lifting.floor else unit(np.einsum("tij,tj->i", track.rotations, lifting.prior.up))
    cameras = steps["position"].astype(float)

    def points_of(motion: Trajectory) -> BodyPoints:
        return BodyPoints.of(rig, motion.points(rig), track, cameras, lifting.prior.contact)

    body = points_of(best.motion)
    belt = belt_velocities(body, up)
    rests = find_rests(body, up, belt)
    contacts = find_contacts(body, rests, up, lifting.floor)
    flights = find_flights(body, contacts.touching, up)
    for number, iterations in enumerate(_ITERATIONS if smooth else ()):
        motion = best.motion
        if number:
            body = points_of(motion)
            contacts = find_contacts(body, rests, up, lifting.floor)
        else:
            motion = _launched(motion, body, flights, track.rotations)
        problem = best.problem._replace(temporal=room_terms(body, up, contacts, belt, flights))
        best = Solution(refine(rig, motion, paced(rig, motion, problem), iterations), problem, best.prior)

    gravity = np.zeros(len(steps))
    for flight in flights:
        gravity[flight.frames] = flight.gravity
    return best, Mechanics(contacts.flags().astype(float), np.linalg.norm(belt, axis=1), gravity)
