"""Places where there may be a person, and the one test that they all get.

A source of proposals is any iterable of `Proposal`. Those here are lazy, so a search pays only for what it takes.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.motion import moving_squares
from tracker.detection.scheduler import Scheduler

TURNS = 8
"""Of a crop whose person may be any way up. The network bears about 30° either way."""
CLEAR = 0.5
"""The score that people in plain view pass, and furniture and traffic seldom reach."""
_PROMISING = 0.2
"""A first detection with a lower score does not lead to a person."""

# The score that speaks neither for nor against a person. The less a source vouches for a place, the higher it is.
_POINTED = 0.2
_EXPECTED = 0.28
_NOTICED = 0.35
_GUESSED = 0.45

_OFF_CENTRE_COST = 2.0
_SURE = 0.8
_TILTED = math.cos(math.radians(60))
"""A face that leans farther than this does not say which way up its body is."""
_ZOOM = 0.65
_TILE_STRIDE = 0.6
"""Of a tile's side, at most, so that somebody on the edge of one tile is inside the next."""
_BOX_MARGIN = 1.4
"""A crop's side over the long side of the user's box: about the room that the network's own crops leave."""
_POINT_CROPS = (0.6, 0.35, 0.2, 0.1)
"""Of the picture's long side. The user's point does not say how large the person is."""
_BESIDE = ((0.2, 0.0), (0.3, 0.3), (0.45, 0.0), (0.3, -0.3))
"""Crop sides across and down from somebody. The network finds people within about 0.15 of a crop's middle."""


class Proposal(NamedTuple):
    crop: Square
    even_score: float
    """What a detection has to beat to count as evidence of a person."""
    turns: int = 1
    """At which the crop is tried."""
    pursued: int = 1
    """Of those, how many of the most promising are followed up. With 1, the first that is clear ends the trying."""
    is_centred: bool = False
    """Whether the person's trunk is known to be in the middle, so that somebody farther off counts for less."""

    def worth(self, detection: Detection) -> float:
        miss = np.linalg.norm(detection.place - self.crop.centre) / detection.region.size
        return detection.heat - self.is_centred * _OFF_CENTRE_COST * max(float(miss) - 0.1, 0)


def whole(image: Image, angle: float = 0.0) -> Square:
    rows, columns = image.shape[:2]
    return Square(columns / 2, rows / 2, max(rows, columns), angle)


def tiles(image: Image, share: float, angle: float = 0.0) -> list[Square]:
    """Overlapping squares of this share of the long side, the most central first."""
    rows, columns = image.shape[:2]
    side = min(rows, columns, share * max(rows, columns))

    def middles(length: int) -> Array:
        return np.linspace(side / 2, length - side / 2, 1 + math.ceil((length - side) / (_TILE_STRIDE * side)))

    squares = [Square(float(x), float(y), side, angle) for y in middles(rows) for x in middles(columns)]
    return sorted(squares, key=whole(image).distance_to)


def by_face(scheduler: Scheduler, image: Image, windows: Iterable[Square]) -> Iterator[Proposal]:
    """A face that is far from upright in its window is often none, so the body there is tried at each quarter turn."""
    for window in windows:
        for crop in scheduler.faces(image, window):
            is_upright = math.cos(crop.angle - window.angle) > _TILTED
            yield Proposal(crop, _NOTICED) if is_upright else Proposal(crop, _NOTICED, turns=4, pursued=2)


def by_motion(
    image: Image, earlier: Iterable[Image], turns: int, angle: float, known: Sequence[Detection]
) -> Iterator[Proposal]:
    """What has moved since each of the `earlier` pictures, but for the people who are `known`. The largest first."""
    for other in earlier:
        for crop in moving_squares(image, other, known):
            yield Proposal(replace(crop, angle=angle), _NOTICED, turns)


def by_guess(crops: Iterable[Square], turns: int = 1) -> Iterator[Proposal]:
    """For somebody who keeps still and shows no face."""
    return (Proposal(crop, _GUESSED, turns) for crop in crops)


def beside(place: Square, attempt: int, angle: float) -> Iterator[Proposal]:
    """Behind somebody and to both sides, at another distance in each `attempt`."""
    across, down = (share * place.size for share in _BESIDE[attempt % len(_BESIDE)])
    for way in (0, -1, 1):
        yield Proposal(Square(place.x + way * across, place.y + way * down, place.size, angle), _EXPECTED)


def at_pointer(
    scheduler: Scheduler, image: Image, pointer: Sequence[float], angle: float, attempt: int
) -> Iterator[Proposal]:
    """For the user's point X,Y or box X,Y,W,H. After `attempt` 0, each tries one size of crop round a point."""
    if len(pointer) == 4:
        left, top, width, height = pointer
        crop = Square(left + width / 2, top + height / 2, _BOX_MARGIN * max(width, height), angle)
        yield (
            Proposal(crop, _POINTED, TURNS, pursued=3, is_centred=True)
            if attempt % 4 == 0
            else Proposal(crop, _POINTED, is_centred=True)
        )
        faces = by_face(scheduler, image, [crop] if attempt else [crop, whole(image, angle)])
        yield from (face for face in faces if face.crop.distance_to(crop) < crop.size / 2)
        return
    crops = [Square(pointer[0], pointer[1], share * max(image.shape), angle) for share in _POINT_CROPS]
    crops = [crops[attempt % len(crops)]] if attempt else crops
    faces = by_face(scheduler, image, crops if attempt else [whole(image, angle), *crops])
    yield from (face for face in faces if face.crop.distance_to(crops[0]) < face.crop.size / 2)
    yield from (Proposal(crop, _EXPECTED, is_centred=True) for crop in crops)
    yield from (Proposal(crop, _EXPECTED, TURNS, pursued=2, is_centred=True) for crop in crops)


def turned(crop: Square, turns: int) -> list[Square]:
    """At even turns, the nearest to its own first."""
    steps = sorted(range(turns), key=lambda step: min(step, turns - step))
    return [replace(crop, angle=crop.angle + 2 * math.pi * step / turns) for step in steps]


def zoomed(crop: Square) -> Square:
    """A crop that is too large gives a faint, oversized body, whose own crop is too large again. One that is too small
    grows by itself, so this is the way out.
    """
    return replace(crop, size=_ZOOM * crop.size)


def is_present(detection: Detection) -> bool:
    """Whether the network is sure that somebody is there. Only a track, or the user, can stand in for that."""
    return detection.presence >= _SURE


def examine(scheduler: Scheduler, image: Image, proposal: Proposal, hidden: Sequence[Detection]) -> Detection | None:
    """The person at a proposal, with the `hidden` people painted over; or None.

    What the guessed crop gives is detected again in the crop that fits it, and mirrored. Little but a person
    survives that. The heat maps tell a right detection from a wrong one, which the network's presence does not.
    """
    trials = []
    for crop in turned(proposal.crop, proposal.turns):
        trials.append(scheduler.detect(image, crop, hidden=hidden))
        if proposal.pursued == 1 and trials[-1].score and proposal.worth(trials[-1]) >= CLEAR:
            break
    best = sorted(trials, key=proposal.worth, reverse=True)[: proposal.pursued]
    promising = [trial for trial in best if max(trial.heat, trial.score) >= _PROMISING]
    again = [scheduler.detect(image, trial.region, mirror=True, hidden=hidden) for trial in promising]
    if again and max(detection.heat for detection in again) < CLEAR:
        again.append(scheduler.detect(image, zoomed(again[0].region), hidden=hidden))
    people = [
        detection
        for detection in again
        if detection.score > proposal.even_score and (proposal.is_centred or is_present(detection))
    ]
    return max(people, key=proposal.worth, default=None)
