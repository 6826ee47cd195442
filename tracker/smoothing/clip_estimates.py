"""What holds for a whole clip, from a sample of its frames: each person's shape, and each shot's floor."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import place_all
from tracker.body.rig import FEATURES, SOLE_FEATURES, Shape
from tracker.filtering.shape_fit import fit_shape
from tracker.geometry.camera import Camera
from tracker.priors import context
from tracker.priors.pose_prior import PosePrior
from tracker.results.spool import Spool
from tracker.scene.floor import Floor, Vertical, agree, fit_floor, mean_vertical
from tracker.settings import Settings
from tracker.smoothing.contacts import planted
from tracker.smoothing.fusion import Fused, fuse

SOLES = [model.JOINTS.index(name) for name in FEATURES[SOLE_FEATURES]]
LONGEST_GAP = 0.7
"""Seconds. A person who is hidden for less is interpolated; after more, a new stretch begins."""
_FRAMES, _PIECES, _PIECE = 48, 8, 120
_LEAST_STANDING = 0.1
"""The share of the sampled frames that must show a planted foot for the floor to count as known."""


class Stretch(NamedTuple):
    """One person's unbroken run of STEP records."""

    person: int
    shot: int
    positions: Array


class ClipEstimates(NamedTuple):
    shapes: dict[int, Shape]
    floors: dict[int, Floor]
    """By shot, where the floor is known."""


class _Piece(NamedTuple):
    shot: int
    times: Array
    turns: Array
    fused: Fused
    sample: Array

    def prior(self, up: Array | None) -> PosePrior:
        rays, confidence, bones3d = self.fused
        prior = context.prior_at(self.sample, self.times, rays, confidence, self.turns, up)
        return context.with_detector_bones(prior, bones3d[self.sample], confidence[self.sample]).merged()


def stretches(steps: Spool) -> list[Stretch]:
    index, found = steps.columns("person", "shot", "time"), []
    for person in np.unique(index["person"]):
        own = np.flatnonzero(index["person"] == person)
        gaps = np.diff(index["time"][own])
        usual = np.median(gaps) if len(gaps) else 0.0
        breaks = (gaps > max(LONGEST_GAP, min(1.5 * usual, 2.0))) | (gaps <= 0) | (np.diff(index["shot"][own]) != 0)
        found += [
            Stretch(int(person), int(index["shot"][run[0]]), run) for run in np.split(own, np.flatnonzero(breaks) + 1)
        ]
    return found


def _spread(count: int, most: int) -> Array:
    return np.unique(((np.arange(most) + 0.5) * count / most).astype(int))


def _pieces(steps: Spool, own: list[Stretch], camera: Camera, settings: Settings) -> list[_Piece]:
    """A few pieces of each shot that a person is in, each with some frames picked."""
    by_shot: dict[int, list[Array]] = {}
    for stretch in own:
        by_shot.setdefault(stretch.shot, []).extend(
            np.array_split(stretch.positions, -(-len(stretch.positions) // _PIECE))
        )
    pieces = []
    for shot, runs in by_shot.items():
        runs = [runs[index] for index in _spread(len(runs), _PIECES)]
        rate = max(_FRAMES / len(by_shot), _PIECES) / sum(map(len, runs))
        for run in runs:
            records, sample = steps.take(run), _spread(len(run), int(np.ceil(rate * len(run))))
            fused = fuse(records, camera, "keypoints" in settings.cues)
            pieces.append(_Piece(shot, records["time"].copy(), records["turn"].astype(float), fused, sample))
    return pieces


def _verticals(pieces: list[_Piece], scenes: dict[int, Vertical]) -> dict[int, Vertical]:
    opinions: dict[int, list[tuple[Array, Array]]] = {}
    for piece in pieces:
        prior = piece.prior(None)
        ups = np.einsum("nij,nj->ni", piece.turns[piece.sample], prior.up)
        opinions.setdefault(piece.shot, []).append((ups, prior.up_spread))
    return {
        shot: agree(mean_vertical(*map(np.concatenate, zip(*pairs, strict=True))), scenes.get(shot))
        for shot, pairs in opinions.items()
    }


def _measure(
    pieces: list[_Piece], verticals: dict[int, Vertical], strength: float, girths: Array
) -> tuple[Shape, dict[int, Array]]:
    """One person's shape at the model's height, and their planted soles in each shot where they stand."""
    each = [piece.prior(verticals[piece.shot].up) for piece in pieces]
    rays, confidence, _ = (np.concatenate([piece.fused[field][piece.sample] for piece in pieces]) for field in range(3))
    shape, bases, xs = fit_shape(
        rays, confidence, PosePrior(*map(np.concatenate, zip(*each, strict=True))), strength, girths
    )
    ends = np.cumsum([len(piece.sample) for piece in pieces])[:-1]
    found: dict[int, list[tuple[Array, Array]]] = {}
    for piece, prior, soles in zip(
        pieces, each, np.split(place_all(shape.rig, bases, xs)[0][:, SOLES], ends), strict=True
    ):
        down = planted(piece.times, piece.turns, piece.fused, piece.sample, prior.contact, soles[..., 2].mean(1))
        soles = soles @ piece.turns[piece.sample].swapaxes(1, 2)
        # Of a planted foot's heel and toe, the lower one is on the floor.
        levels = soles @ verticals[piece.shot].up
        down = np.tile(down[:, :2] | down[:, 2:], 2) & (levels <= np.roll(levels, 2, 1))
        found.setdefault(piece.shot, []).append((soles[down], down.any(1)))
    joined = {shot: tuple(map(np.concatenate, zip(*pairs, strict=True))) for shot, pairs in found.items()}
    return shape, {shot: soles for shot, (soles, standing) in joined.items() if standing.mean() >= _LEAST_STANDING}


def estimate_clip(
    steps: Spool, camera: Camera, settings: Settings, girths: dict[int, Array], scenes: dict[int, Vertical]
) -> ClipEstimates:
    """`scenes` holds the vertical that each shot's straight lines give, where they do.

    The first person has the stated height. Others are scaled so that they stand on the same floor.
    """
    result, runs = ClipEstimates({}, {}), stretches(steps)
    for person in sorted({stretch.person for stretch in runs}):
        pieces = _pieces(steps, [stretch for stretch in runs if stretch.person == person], camera, settings)
        verticals = _verticals(pieces, scenes)
        shape, soles = _measure(pieces, verticals, settings.prior_strength, girths[person])
        scale = settings.height / model.HEIGHT if settings.height and not result.shapes else 1.0
        for shot in sorted(soles.keys() & result.floors.keys())[:1]:
            needed = -result.floors[shot].camera_height / np.median(soles[shot] @ result.floors[shot].up)
            scale = float(needed) if 0.5 < needed < 1.4 else 1.0
        result.shapes[person] = shape.scaled(scale)
        for shot in soles.keys() - result.floors.keys():
            result.floors[shot] = fit_floor(scale * soles[shot], verticals[shot])
    return result
