"""What holds for a whole clip, from a sample of its frames: each person's shape, and each shot's floor."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import place_all
from tracker.body.rig import Shape
from tracker.pose.filtering.shape_fit import fit_shape
from tracker.pose.labelling.stretches import Stretch, stretches
from tracker.priors.context import KeypointTrack, fit_confidence, keypoint_track, prior_at, with_usual_arms
from tracker.priors.pose_prior import PosePrior
from tracker.results.spool import Spool
from tracker.scene.floor import Floor, Vertical, room_vertical
from tracker.scene.room.body_points import BodyPoints
from tracker.scene.room.footprints import Footprints, find_footprints, rough_body
from tracker.settings import Settings

_FRAMES = 48
"""Sampled for each person. More would only repeat the detector's errors."""
_PIECES = 8
_PIECE_FRAMES = 120
"""They come from at most so many pieces of each shot, of this length, which gives the prior its context."""
_SHAPE_ROUNDS = 3
"""The prior reads depth better once the arms' lengths are known, and the lengths follow from the depths."""
_SCALE_RANGE = (0.5, 1.4)
"""Of a further person against the model. Beyond it, they stand on something else than the floor."""


class ClipEstimates(NamedTuple):
    shapes: dict[int, Shape]
    floors: dict[int, Floor]
    """By shot, where the floor is known."""


class _Piece(NamedTuple):
    shot: int
    track: KeypointTrack
    cameras: Array
    """(T, 3) where the camera is."""
    sample: Array
    """The frames picked."""


def _spread(count: int, most: int) -> Array:
    return np.unique(((np.arange(most) + 0.5) * count / most).astype(int))


def _pieces(steps: Spool, assigned: Spool, own: list[Stretch]) -> list[_Piece]:
    """A few pieces of each shot that a person is in, each with some frames picked."""
    by_shot: dict[int, list[Array]] = defaultdict(list)
    for stretch in own:
        by_shot[stretch.shot] += np.array_split(stretch.positions, np.ceil(len(stretch.positions) / _PIECE_FRAMES))
    pieces = []
    for shot, all_runs in by_shot.items():
        runs = [all_runs[index] for index in _spread(len(all_runs), _PIECES)]
        share = max(_FRAMES / len(by_shot), _PIECES) / sum(map(len, runs))
        for run in runs:
            records = steps.take(run)
            track = keypoint_track(records, assigned.take(run)["layers"][:, 0])
            sample = _spread(len(run), int(np.ceil(share * len(run))))
            pieces.append(_Piece(shot, track, records["position"].astype(float), sample))
    return pieces


def _verticals(pieces: list[_Piece], scenes: dict[int, Vertical]) -> dict[int, Vertical]:
    ups = defaultdict(list)
    spreads = defaultdict(list)
    for shot, track, _, sample in pieces:
        prior = prior_at(track, sample)
        ups[shot].append(np.einsum("nij,nj->ni", track.rotations[sample], prior.up))
        spreads[shot].append(prior.up_spread)
    return {
        shot: room_vertical(np.concatenate(ups[shot]), np.concatenate(spreads[shot]), scenes.get(shot)) for shot in ups
    }


def _measure(
    pieces: list[_Piece], verticals: dict[int, Vertical], strength: float, girths: Array
) -> tuple[Shape, dict[int, Footprints]]:
    """One person's shape at the model's height, and where they rest in each shot."""
    shape = Shape()
    for _ in range(_SHAPE_ROUNDS):
        priors = [
            prior_at(with_usual_arms(track, shape.rig), sample, verticals[shot].up).merged()
            for shot, track, _, sample in pieces
        ]
        shape, bases, xs = fit_shape(
            rays=np.concatenate([track.rays[sample] for _, track, _, sample in pieces]),
            confidence=np.concatenate([fit_confidence(track)[sample] for _, track, _, sample in pieces]),
            prior=PosePrior(*map(np.concatenate, zip(*priors, strict=True))),
            strength=strength,
            girths=girths,
        )
    points, _ = place_all(shape.rig, bases, xs)
    ends = np.cumsum([len(piece.sample) for piece in pieces])[:-1]
    found = defaultdict(list)
    for (shot, track, cameras, sample), fitted in zip(pieces, np.split(points, ends), strict=True):
        rough = rough_body(shape.rig, track, cameras, verticals[shot].up)
        picked = KeypointTrack(*(field[sample] for field in track))
        exact = BodyPoints.of(shape.rig, fitted, picked, cameras[sample], rough.planted[sample])
        found[shot].append(find_footprints(rough, exact, sample, verticals[shot].up))
    return shape, {shot: Footprints.joined(own) for shot, own in found.items()}


def estimate_clip(
    steps: Spool, assigned: Spool, settings: Settings, girths: dict[int, Array], scenes: dict[int, Vertical]
) -> ClipEstimates:
    """`scenes` holds the vertical that each shot's straight lines give, where they do.

    The first person has the stated height. Others are scaled so that they stand on the same floor.
    """
    result = ClipEstimates({}, {})
    runs = stretches(steps)
    for person in sorted({stretch.person for stretch in runs}):
        pieces = _pieces(steps, assigned, [stretch for stretch in runs if stretch.person == person])
        verticals = _verticals(pieces, scenes)
        shape, footprints = _measure(pieces, verticals, settings.prior_strength, girths[person])
        scale = settings.height / model.HEIGHT if settings.height and not result.shapes else 1.0
        touched = {shot for shot, floor in result.floors.items() if floor.touched}
        if shared := [shot for shot in sorted(touched & footprints.keys()) if footprints[shot].suffice]:
            needed = footprints[shared[0]].scale_for(result.floors[shared[0]])
            scale = needed if _SCALE_RANGE[0] < needed < _SCALE_RANGE[1] else 1.0
        result.shapes[person] = shape.scaled(scale)
        for shot in sorted(footprints.keys() - touched):
            floor = footprints[shot].floor(scale, verticals[shot])
            if floor and (floor.touched or shot not in result.floors):
                result.floors[shot] = floor
    return result
