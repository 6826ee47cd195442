"""When to look for people who have no track yet, and with which proposals."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from tracker.arrays import Image
from tracker.detection import proposals
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.proposals import TURNS, Proposal
from tracker.detection.scheduler import Scheduler
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import ENTANGLED, IN_CROP, SAME_BODY
from tracker.tracking.steering.attention import MOST_NEIGHBOURS, Attention
from tracker.tracking.steering.pointer import Pointer
from tracker.tracking.subject import SELECTION


@dataclass(frozen=True)
class Searching:
    first_interval: float = 0.15
    """Seconds between searches after any news. Raising it finds people later."""
    back_off: float = 1.7
    """The interval's growth with each search that finds nobody."""
    longest_intervals: tuple[float, float] = (0.7, 1.2)
    """Its limit while somebody is lacking, and otherwise. Raising them saves calls, and misses brief visits."""
    tiles: tuple[float, float] = (0.6, 0.2)
    """Of the picture's long side. The finer shows the face of somebody who is a twentieth of that tall."""
    in_company: float = 0.3
    """Seconds between searches beside somebody who has company. Raising it lets unnoticed neighbours take the track."""
    thorough: int = 3
    """So many of a shot's first searches also seek people who keep still, are not upright, or stand close by."""
    most_faces: int = 3
    most_movers: int = 2
    """Examined in one search. Raising them finds more of a crowd at once."""
    sizes: tuple[float, float] = (0.4, 2.5)
    """Of a wanted person's. Somebody smaller neither outweighs nor hides them, and no neighbour is larger."""


SEARCHING = Searching()


class _Clock:
    """Searches come ever more rarely while they find nobody."""

    def __init__(self) -> None:
        self.searches = 0
        self._last = -math.inf
        self._interval = SEARCHING.first_interval

    def is_due(self, time: float, longest: float) -> bool:
        """If so, it counts as begun."""
        if time - self._last < min(self._interval, longest):
            return False
        self.searches += 1
        self._last = time
        self._interval = min(SEARCHING.back_off * self._interval, 2 * longest)
        return True

    def hurry(self) -> None:
        self._interval = SEARCHING.first_interval


class Search:
    """`up` is the angle of an upright person's crop. A `photo` has no next frame, so it is searched to the end."""

    def __init__(self, scheduler: Scheduler, attention: Attention, *, up: float, photo: bool) -> None:
        self._scheduler = scheduler
        self._attention = attention
        self._up = up
        self._photo = photo
        self._at_pointer = _Clock()
        self._nearby = _Clock()
        self._anywhere = _Clock()
        self._previous: Image | None = None
        self._remembered: Image | None = None
        """From an earlier search, since a small, slow person takes a second to move a pixel."""
        self._lacked = True

    def restart(self) -> None:
        """After a scene cut."""
        self._previous = self._remembered = None
        self._anywhere = _Clock()

    def found_somebody(self) -> None:
        self._nearby.hurry()

    def proposals(self, keyframe: Keyframe, known: Callable[[], list[Detection]]) -> Iterator[Proposal]:
        """Those that are due in this keyframe. `known` gives everybody who has a track, as each is examined."""
        image, time = keyframe.image, keyframe.time
        assert image is not None
        attention = self._attention
        earlier = [picture for picture in (self._previous, self._remembered) if picture is not None]
        self._previous = image
        lacks = attention.lacks_somebody
        if lacks and not self._lacked:
            self._anywhere.hurry()
        self._lacked = lacks
        urgent, calm = SEARCHING.longest_intervals

        pointer = attention.pointer
        if pointer and pointer.is_open(time):
            if pointer.best_merit < SELECTION.plain_merit and self._at_pointer.is_due(
                time, SEARCHING.first_interval if pointer.is_carried(time) else urgent
            ):
                yield from self._by_pointer(image, pointer, known)
            if pointer.best_merit < 0:
                near = [one for one in known() if math.dist(one.place, pointer.place[:2]) < IN_CROP * one.region.size]
                if near and len(pointer.place) == 2 and self._nearby.is_due(time, SEARCHING.first_interval):
                    x, y = pointer.place
                    yield from proposals.beside(
                        Square(x, y, near[0].region.size, self._up), self._nearby.searches, self._up
                    )
                return
        # Whoever points at somebody does so because there are others.
        is_early = pointer and not self._photo and self._nearby.searches < SEARCHING.thorough
        troubled = [track for track in attention.wanted if is_early or track.is_in_doubt or not track.is_alone]
        troubled = troubled or attention.missing
        if (
            troubled
            and attention.company < MOST_NEIGHBOURS
            and self._nearby.is_due(time, calm if troubled[0].is_alone else SEARCHING.in_company)
        ):
            yield from self._beside(image, troubled[self._nearby.searches % len(troubled)].detection, known)
        is_hemmed_in = attention.is_settled and attention.company >= MOST_NEIGHBOURS
        if not is_hemmed_in and self._anywhere.is_due(time, urgent if lacks else calm):
            yield from self._in_whole_picture(image, earlier, known, lacks)
            if self._anywhere.searches % 4 == 1:
                self._remembered = image

    def _by_pointer(self, image: Image, pointer: Pointer, known: Callable[[], list[Detection]]) -> Iterator[Proposal]:
        """Turned crops are dear, so they are left out once somebody answers fairly well."""
        attempt = self._at_pointer.searches - 1
        for proposal in proposals.at_pointer(self._scheduler, image, pointer.place, self._up, attempt):
            if proposal.turns > 1 and pointer.best_merit >= 0:
                return
            if not _is_explained(proposal, known(), SAME_BODY):
                yield proposal
            if pointer.best_merit >= SELECTION.plain_merit:
                return

    def _beside(self, image: Image, person: Detection, known: Callable[[], list[Detection]]) -> Iterator[Proposal]:
        place = person.region
        window = replace(place, size=2 * IN_CROP * place.size, angle=self._up)
        faces = _unexplained(proposals.by_face(self._scheduler, image, [window]), known, ENTANGLED)
        least, most = SEARCHING.sizes
        yield from islice((one for one in faces if least < one.crop.size / place.size < most), SEARCHING.most_faces)
        yield from proposals.beside(place, self._nearby.searches, self._up)

    def _in_whole_picture(
        self, image: Image, earlier: Sequence[Image], known: Callable[[], list[Detection]], lacks: bool
    ) -> Iterator[Proposal]:
        """Motion and faces; and while somebody is lacking, the next few tiles.

        Whoever comes later has to move, and mostly walks in upright. So later searches call a network only for that.
        """
        search = self._anywhere.searches
        attention = self._attention
        wanted = [track.detection for track in attention.wanted]
        is_thorough = lacks or (search <= SEARCHING.thorough and not attention.is_settled)

        def worthwhile(offered: Iterable[Proposal], most: int) -> Iterator[Proposal]:
            matters = (one for one in offered if lacks or self._could_matter(one, wanted))
            return islice(_unexplained(matters, known, ENTANGLED), most)

        def in_turn(squares: list[Square]) -> list[Square]:
            return squares if self._photo else [squares[search % len(squares)]]

        coarse, fine = (proposals.tiles(image, share, self._up) for share in SEARCHING.tiles)
        whole = proposals.whole(image, self._up)
        turns = TURNS if is_thorough else 1
        moving = proposals.by_motion(image, earlier if lacks else earlier[:1], turns, self._up, known())
        movers = list(worthwhile(moving, SEARCHING.most_movers))
        if is_thorough or movers or search <= SEARCHING.thorough:
            windows = [whole, *(coarse if search == 1 else in_turn(coarse))] if is_thorough else [whole]
            yield from worthwhile(proposals.by_face(self._scheduler, image, windows), SEARCHING.most_faces)
        yield from _unexplained(movers, known, ENTANGLED)
        if not lacks:
            return
        guesses = [whole] if search == 1 and not self._photo else in_turn([whole, *coarse])
        for proposal in chain(
            proposals.by_guess(guesses, TURNS if self._photo or guesses == [whole] else TURNS // 2),
            _unexplained(proposals.by_face(self._scheduler, image, in_turn(fine)), known, ENTANGLED),
        ):
            if len(known()) > len(wanted):
                return
            yield proposal

    def _could_matter(self, proposal: Proposal, wanted: Sequence[Detection]) -> bool:
        """Whether somebody there could outweigh a wanted person or, if the user has chosen, come near them."""
        crop = proposal.crop
        comparable = [one.region for one in wanted if crop.size > SEARCHING.sizes[0] * one.region.size]
        if self._attention.is_settled:
            return any(crop.distance_to(region) < 2 * IN_CROP * region.size for region in comparable)
        return bool(comparable)


def _is_explained(proposal: Proposal, known: Iterable[Detection], reach: float) -> bool:
    crop = proposal.crop
    regions = (one.region for one in known)
    return any(
        crop.distance_to(one) < reach * one.size and crop.size < SEARCHING.sizes[1] * one.size for one in regions
    )


def _unexplained(offered: Iterable[Proposal], known: Callable[[], list[Detection]], reach: float) -> Iterator[Proposal]:
    """Those that are not within `reach` crop sides of somebody known."""
    return (proposal for proposal in offered if not _is_explained(proposal, known(), reach))
