"""Fit models/contacts.npz, which says when a point of the body rests and when the body flies.

python fitting/fit_contacts.py cmu_joints.npz more_joints.npz

The truth is read from the motion in 3D. The networks see it as tracking does: through a camera, with a detector's
lasting errors, at several frame rates, and lifted by the pose prior.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mocap
import numpy as np
from exercises import RATE
from perceptrons import Loss, fitted, store
from scipy.ndimage import gaussian_filter1d, minimum_filter1d
from scipy.special import expit

from synthetic import athletics, stunts
from synthetic.seen_motion import keypoints_of, lasting_errors, sighted
from tracker.arrays import Array
from tracker.body.bones import BONES, unit
from tracker.body.masses import GRAVITY
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.geometry.series import interpolated, rates, runs_of
from tracker.keypoints import NAMES, indices
from tracker.priors.context import KeypointTrack
from tracker.scene.room import flight, stillness
from tracker.scene.room.body_points import SOLES, WITNESSES, WRISTS, BodyPoints
from tracker.scene.room.footprints import rough_body

_LONGEST = 240
"""Frames of one motion."""
_SOLE_SPEED, _OTHER_SPEED = 0.3, 0.12
"""Metres a second, below which a point is truly still."""
_ROLLING = 0.3
"""A foot on the ground rolls, so its points may go at this share of the body's speed."""
_SHORTEST_REST = 0.3
"""Seconds, for a point that is not on the ground."""
_ON_GROUND, _STANDING_SHARE = 0.07, 0.3
"""A point is on the ground if it is within these metres of the body's lowest for this share of its rest."""
_COMPACT = 0.04
"""Metres within which a point stays if something holds it."""
_FALLING, _LIFTED = 0.6 * GRAVITY, 0.03
"""A body flies if it falls faster, with its lowest point so many metres above where that is within a second."""
_MASSES = {"hip": 0.19, "shoulder": 0.15, "knee": 0.075, "ankle": 0.03, "elbow": 0.02, "wrist": 0.01, "ear": 0.025}
_CENTRE = np.array([_MASSES.get(name.rpartition("_")[2], 0.0) for name in NAMES])
_FOOT_POINTS = indices("left_heel", "right_heel", "left_toe", "right_toe")
_FACE = indices("left_eye", "right_eye", "nose")
_ERRORS = (0.003, 0.03)
"""Metres: a detector's standard error, from exact labels to rough footage."""
_FEATS = 50
"""Of each built kind."""
_ROWS = 250_000
_UNITS, _DECAY = 32, 5.0


class Truth(NamedTuple):
    still: Array
    firm: Array
    """(T, P) each, as in stillness.Rest."""
    airborne: Array


def _feats(random: np.random.Generator) -> Iterator[tuple[Array, bool]]:
    """What the capture has too little of, as keypoints, and whether a still foot stands."""
    times = np.arange(3 * RATE) / RATE
    for _ in range(_FEATS):
        height, dip = random.uniform((0.1, 0.1), (0.6, 0.35))
        standing = [
            athletics.jumps(times, height=height, dip=dip),
            athletics.hops(times, height=height / 4, dip=dip / 5),
            athletics.gait(times, speed=random.uniform(2.2, 4.5), cadence=random.uniform(155, 185), duty=0.33),
            stunts.backflip(times, height=0.35 + height / 2),
            stunts.leap_down(times, drop=2 * height),
            athletics.stairs(times + 0.5, rise=random.uniform(0.12, 0.22), step_time=random.uniform(0.5, 1)),
        ]
        yield from ((stunts.keypoints_of_feat(feat), True) for feat in standing)
        yield stunts.keypoints_of_feat(athletics.pull_ups(times + 1.5, period=random.uniform(1.5, 4))), False


def truth_of(points: Array, grounded: bool) -> Truth:
    """For keypoints (T, 21, 3) at RATE, with Y up."""
    times = np.arange(len(points)) / RATE
    places = WITNESSES / WITNESSES.sum(axis=1, keepdims=True) @ points
    lowest = places[..., 1].min(axis=1)
    falls = -gaussian_filter1d(np.gradient(np.gradient(points[..., 1] @ _CENTRE)), 0.7) * RATE**2
    airborne = (falls > _FALLING) & (lowest > minimum_filter1d(lowest, int(2 * RATE)) + _LIFTED) & grounded
    slow = np.linalg.norm(rates(times, places, 0.1), axis=-1) < _OTHER_SPEED
    quick = SOLES + WRISTS
    speeds = np.linalg.norm(rates(times, places[:, quick], 0), axis=-1)
    pace = np.linalg.norm(rates(times, _CENTRE @ points, 0.4)[:, ::2], axis=1, keepdims=True)
    is_low = places[:, quick, 1] < lowest[:, None] + _ON_GROUND
    slow[:, SOLES] = speeds[:, : len(SOLES)] < _SOLE_SPEED
    slow[:, quick] |= is_low & (speeds < np.maximum(_SOLE_SPEED, _ROLLING * pace))
    still, firm = np.zeros((2, *slow.shape), bool)
    for point, own in enumerate((slow & ~airborne[:, None]).T):
        for frames in runs_of(own):
            down = grounded and np.mean(places[frames, point, 1] < lowest[frames] + _ON_GROUND) >= _STANDING_SHARE
            still[frames, point] = down or np.ptp(times[frames]) >= _SHORTEST_REST
            strays = np.linalg.norm(places[frames, point] - np.median(places[frames, point], axis=0), axis=1)
            firm[frames, point] = down if point in SOLES else np.quantile(strays, 0.9) < _COMPACT
    return Truth(still, firm & still, airborne)


def as_tracked(points: Array, fps: float, random: np.random.Generator) -> tuple[BodyPoints, Array]:
    """The body that tracking makes of these keypoints (T, 21, 3), and the vertical that it takes."""
    count = len(points)
    error = np.exp(random.uniform(*np.log(_ERRORS)))
    seen, up = sighted(points, fps, error, random)
    rays = gaussian_filter1d(projected(seen), random.uniform(0.01, 0.04) * fps, axis=0, mode="nearest")
    confidence = np.ones((count, len(NAMES)))
    confidence[:, _FACE] = 0
    confidence[:, _FOOT_POINTS] = random.random() < 0.7  # Many layouts end at the ankles.
    rotations = np.tile(np.eye(3), (count, 1, 1))
    directions = np.zeros((count, len(BONES), 3))
    track = KeypointTrack(np.arange(count) / fps, rotations, rays, confidence, 0 * confidence, directions)
    # A camera's path, or a belt's speed, is known to about a tenth of the way that the person goes.
    way = (seen - seen[0]).mean(axis=1)
    cameras = random.normal(0, 0.1) * (way - np.outer(way @ up, up)) + error / 2 * lasting_errors(
        (count, 3), fps, random
    )
    up = unit(up + random.normal(0, 0.03, 3))
    return rough_body(Shape().rig, track, cameras * (random.random() < 0.4), up), up


def examples(motions: list[tuple[Array, bool]], random: np.random.Generator) -> Iterator[tuple[Array, ...]]:
    """For each motion: the rests' features and truth, and the flights'. Those with a flight are also slowed."""
    for points, grounded in motions:
        first = random.integers(max(len(points) - _LONGEST, 0) + 1)
        points = points[first : first + _LONGEST]
        truth = truth_of(points, grounded)
        for slowing in (1, 1, random.choice([2, 4, 8])) if truth.airborne.sum() > 4 else (1,):
            fps = random.choice([15, 25, 30, 30])
            shown = np.arange(0, len(points) - 1, RATE / fps / slowing * random.uniform(0.85, 1.15))[:_LONGEST]
            body, up = as_tracked(interpolated(shown, np.arange(len(points)), points), fps, random)
            at = shown.round().astype(int)
            rests = stillness.features(body, body.slips(), up, np.zeros((len(at), 3)))
            kept = body.seen & (random.random(body.seen.shape) < np.isin(range(rests.shape[1]), SOLES) * 0.15 + 0.1)
            states = np.stack([truth.still[at], truth.firm[at]], axis=-1)
            yield rests[kept], states[kept], flight.features(body, up), truth.airborne[at, None]


def _logistic(truth: Array, counted: Array | float = 1.0) -> Loss:
    def loss(outputs: Array) -> tuple[float, Array]:
        surprise = counted * (np.logaddexp(0, outputs) - truth * outputs)
        return float(surprise.sum(dtype=float)), (counted * (expit(outputs) - truth)).astype(np.float32)

    return loss


def _gathered(paths: list[Path], validation: bool, random: np.random.Generator) -> list[Array]:
    clips = mocap.clips_in(paths, validation, generated=not validation)
    motions = [(keypoints_of(clip.joints), clip.grounded) for clip in clips if len(clip.joints) >= RATE]
    motions += () if validation else _feats(random)
    return [np.concatenate(parts) for parts in zip(*examples(motions, random), strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mocap", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[1] / "models" / stillness.FILE)
    options = parser.parse_args()
    random = np.random.default_rng(0)
    rows, states, moments, airborne = _gathered(options.mocap, False, random)
    kept = random.permutation(len(rows))[:_ROWS]
    counted = np.column_stack([np.ones(len(kept), bool), states[kept, 0]])  # Only a rest is firm or not.
    rests = fitted(rows[kept], _UNITS, 2, _DECAY, _logistic(states[kept], counted))
    flights = fitted(moments[::2], _UNITS, 1, _DECAY, _logistic(airborne[::2]))
    store(options.output, rests=rests, flights=flights)

    rows, states, moments, airborne = _gathered(options.mocap, True, random)
    for name, said, truth in (("rests", rests(rows), states), ("flights", flights(moments), airborne)):
        found, true = said[:, 0] > 0, truth[:, 0]
        print(f"Other subjects' {name}: {found[true].mean():.0%} are found, and {true[found].mean():.0%} of those true")


if __name__ == "__main__":
    main()
