"""The search of the whole picture, spread over time: by faces, by motion, and by reading tiles directly."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding, probation
from tracker.association.comparing import extent, span
from tracker.association.motion import Motion
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import Keypoints

_FINE_TILE = 0.2
"""Of the picture's long side: small enough for the face of a person who is a twentieth of that tall."""
_SECOND_BLOB = (1, 2, 1, 3)
"""A search reads two moving things, at five or six network calls each: the largest, and these ranks in turn."""
BLOB_TURNS = 4
_TURNED_EVERY = 4
"""Searches. Whoever joins somebody in view mostly walks in, so the others read their crops upright only."""
_BLOB_SIZES = (1.0, 1.0, 2.0)
"""In turn, since what moved may be the whole person or one limb."""
_REMEMBERED_EVERY = 4
"""Searches. The next ones are compared with that picture too: a small, slow person takes a second to move a pixel."""
_OWN_MOTION = 0.25
"""Spans round a known person within which motion is theirs, or their shadow's."""
_DOMINANT = 0.3
"""Of a tile's side: the span from which a person in it is the one whom the network reads."""


def _square(box: Box) -> Square:
    left, top, width, height = box
    return Square(left + width / 2, top + height / 2, max(width, height), angle=0.0)


def _is_beside(person: Keypoints, square: Square) -> bool:
    low, high = extent(person, _OWN_MOTION)
    return bool((low <= square.centre).all() and (square.centre <= high).all())


def _draws_the_network(person: Keypoints, square: Square) -> bool:
    """Whether a reading of the square would only find this person again."""
    offset = np.abs(extent(person).mean(axis=0) - square.centre).max()
    return bool(offset < square.size / 2 and span(person) > _DOMINANT * square.size)


def _bodies_at(
    detector: CropDetector, image: Image, squares: Iterable[Square], known: Sequence[Keypoints], *, turns: int
) -> Iterator[Detection]:
    """Faint ones too. Somebody who has been read clearly is not given again."""
    everybody = list(known)
    for square in squares:
        found = finding.body_at(detector, image, square, turns=turns)
        if found and not any(finding.are_one(found.keypoints, person) for person in everybody):
            if finding.is_clear(found):
                everybody.append(found.keypoints)
            yield found


def people_at(
    detector: CropDetector, image: Image, squares: Iterable[Square], known: Sequence[Keypoints], *, turns: int
) -> Iterator[Detection]:
    """The people who are clear in these guessed squares, each once, but for those `known`."""
    return filter(finding.is_clear, _bodies_at(detector, image, squares, known, turns=turns))


class Found(NamedTuple):
    people: list[Detection]
    unproven: list[probation.Unproven]


class PeopleSearch:
    """Each search does a bounded part of the work, and the next one goes on from there."""

    def __init__(self, detector: CropDetector, size: tuple[int, int]) -> None:
        self._detector = detector
        self._whole: Box = (0, 0, *size)
        self._tiles = finding.tiles(size)
        fine = finding.tiles(size, _FINE_TILE)
        self._fine_tiles = sorted(fine, key=lambda tile: _square(tile).distance_to(_square(self._whole)))
        self._searches = 0
        self._remembered: Image | None = None

    def find(
        self, image: Image, earlier: Image | None, known: Sequence[Keypoints], wanted: int, *, wary: bool
    ) -> Found:
        """People who are not `known`. The dearer ways are left out once `wanted` are found.

        If `wary`, it takes more heat to make a person of a body.
        """
        found = Found([], [])
        proves_face = probation.is_surely_a_face if wary else None
        proves_mover = probation.is_surely_a_body if wary else finding.is_clear
        for way, is_proven in (
            (self._by_face, None),
            (self._by_face_in_tiles, proves_face),
            (self._by_motion, proves_mover),
            (self._by_tile, finding.is_clear),  # What keeps still would only give the same reading again.
        ):
            for body in way(image, earlier, [*known, *(one.keypoints for one in found.people)]):
                if is_proven is None or is_proven(body):
                    found.people.append(body)
                else:
                    found.unproven.append(probation.Unproven(body, has_face=way == self._by_face_in_tiles))
            if len(found.people) >= wanted:
                break
        if self._searches % _REMEMBERED_EVERY == 0:
            self._remembered = image
        self._searches += 1
        return found

    def everywhere(self, image: Image) -> list[Detection]:
        """For a photo, which has no motion and no next frame: every tile, until somebody is found."""
        whole = _square(self._whole)
        for squares, turns in (([whole], finding.TURNS), (map(_square, self._tiles), BLOB_TURNS)):
            if found := list(people_at(self._detector, image, squares, [], turns=turns)):
                return found
        return finding.people_in(self._detector, image, self._fine_tiles)

    def moving(self, image: Image, squares: Iterable[Square], known: Sequence[Keypoints]) -> list[Detection]:
        """The bodies, faint ones too, in two of these `Motion.squares`."""
        unexplained = (one for one in squares if not any(_is_beside(person, one) for person in known))
        growth = _BLOB_SIZES[self._searches % len(_BLOB_SIZES)]
        ranked = list(islice(unexplained, 1 + _SECOND_BLOB[self._searches % len(_SECOND_BLOB)]))
        chosen = [replace(square, size=growth * square.size) for square in ranked[:1] + ranked[1:][-1:]]
        return list(_bodies_at(self._detector, image, chosen, known, turns=self._turns(known)))

    def _turns(self, known: Sequence[Keypoints]) -> int:
        return 1 if known and self._searches % _TURNED_EVERY else BLOB_TURNS

    def _by_face(self, image: Image, earlier: Image | None, known: Sequence[Keypoints]) -> list[Detection]:
        return finding.people_in(self._detector, image, [None], known)

    def _by_face_in_tiles(self, image: Image, earlier: Image | None, known: Sequence[Keypoints]) -> list[Detection]:
        """All the coarse tiles in the first search, and later one coarse and one fine."""
        windows = self._tiles
        if self._searches:
            windows = [tiles[(self._searches - 1) % len(tiles)] for tiles in (self._tiles, self._fine_tiles)]
        return finding.people_in(self._detector, image, windows, known)

    def _by_motion(self, image: Image, earlier: Image | None, known: Sequence[Keypoints]) -> list[Detection]:
        motions = (Motion(image, other) for other in (earlier, self._remembered) if other is not None)
        return self.moving(image, (square for motion in motions for square in motion.squares()), known)

    def _by_tile(self, image: Image, earlier: Image | None, known: Sequence[Keypoints]) -> list[Detection]:
        """For somebody who keeps still and shows no face. Each round of the tiles is a quarter turn on."""
        boxes = [self._whole, *self._tiles]
        rounds, place = divmod(self._searches, len(boxes))
        square = replace(_square(boxes[place]), angle=rounds * np.pi / 2)
        if any(_draws_the_network(person, square) for person in known):
            return []
        return list(_bodies_at(self._detector, image, [square], known, turns=1 if place else self._turns(known)))
