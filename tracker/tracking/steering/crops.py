"""The built-in network as a source of keypoints: whom it is pointed at in each keyframe."""

from contextlib import suppress

import numpy as np

from tracker.arrays import Array
from tracker.detection.proposals import CLEAR, examine
from tracker.detection.scheduler import HEAVY, STANDARD, OverBudget, Scheduler
from tracker.settings import Settings
from tracker.tracking.associate import AWAY
from tracker.tracking.keyframes import SLACK, Keyframe
from tracker.tracking.occlusion import IN_CROP, MEETING, Layer, footing, layer_of, reaches_into
from tracker.tracking.records import record_of
from tracker.tracking.steering.attention import claim_of
from tracker.tracking.steering.following import Follower
from tracker.tracking.steering.searching import Search
from tracker.tracking.steering.sources import Source
from tracker.tracking.track import TRACKING, Status, Track, state_of
from tracker.tracking.tracker import is_double

_LONGEST_HELD = 3.0
_MOST_BYTES = 160 << 20
"""Seconds and bytes of the pictures through which somebody who was found late is followed backward."""
_STRIDE = 0.06
"""A track is detected again before its trunk has moved this share of the crop."""
_COMPARABLE = 0.65
"""Of somebody's size."""
_BELIEVED = TRACKING.longest_trial / 4
"""Seconds for which a tentative track keeps the search away from its place."""
_RESERVE = 50.0
"""Credit that is kept for the wanted people: nobody else is followed or sought with it."""


class SteeredCrops(Source):
    """For the built-in network, which detects one person in each call of the `scheduler`."""

    def __init__(
        self,
        scheduler: Scheduler,
        settings: Settings,
        size: tuple[int, int],
        *,
        up: float = 0.0,
        photo: bool = False,
        online: bool = False,
    ) -> None:
        """`up` is the angle of an upright person's crop."""
        super().__init__(settings, size, online=online)
        self._scheduler = scheduler
        self._settings = settings
        self._up = up
        self._search = Search(scheduler, self.attention, up=up, photo=photo)
        self._followers: dict[Track, Follower] = {}
        self._rates = settings.effort.live_rates if online else settings.effort.tracking_rates
        self._time: float | None = None
        self._shot_began = np.inf

    def close(self) -> list[Array]:
        """The shot's last keyframe gets detections too, and in a brief shot a tentative track is judged as it is."""
        if self._held and not self._online:
            keyframe = self._held[-1].keyframe
            self._follow(keyframe, [track for track in self.attention.wanted if track.unseen and not track.was_missed])
            for track in self.tracker.active:
                track.is_real |= track.evidence > 0 and keyframe.time - self._shot_began < TRACKING.longest_trial / 2
        self._search.restart()
        self._shot_began = np.inf
        return super().close()

    def _holds_too_much(self) -> bool:
        first, last = self._held[0].keyframe, self._held[-1].keyframe
        assert last.image is not None
        is_long = self._online or last.time - first.time > _LONGEST_HELD
        return first is not last and (is_long or len(self._held) * last.image.nbytes > _MOST_BYTES)

    def _detect(self, keyframe: Keyframe) -> None:
        self._scheduler.earn(0.0 if self._time is None else keyframe.time - self._time)
        self._time = keyframe.time
        self._shot_began = min(self._shot_began, keyframe.time)
        worth_following = self.attention.review(keyframe.time, self.tracker.tracks)
        for track in self.tracker.confirmed:
            if track not in worth_following and track.unseen > TRACKING.longest_coast:
                track.lose()
        self._followers = {track: follower for track, follower in self._followers.items() if track.is_active}
        for track in self.tracker.active:
            others = (one for one in self.tracker.tracks if one.number in track.others and one.unseen < AWAY)
            track.is_alone = not any(self._is_company(one, track, reach=1.0) for one in others)
        tentative = [track for track in self.tracker.active if track.status is Status.TENTATIVE]
        pointer = self.attention.pointer
        confirmed = self.tracker.confirmed
        pointed = [one for one in confirmed if pointer and pointer.asks_about(keyframe.time, one.detection)]
        due = dict.fromkeys([*self._due(keyframe.time, worth_following), *pointed, *tentative])
        self._follow(keyframe, list(due))
        with suppress(OverBudget):
            self._find_newcomers(keyframe)

    def _follower_for(self, track: Track, keyframe: Keyframe) -> Follower:
        last_resort = STANDARD if self._online else HEAVY
        return Follower(self._scheduler, track, keyframe, self._settings.seed, self._up, last_resort)

    def _interval(self, track: Track, *, in_company: bool) -> float:
        """Seconds between two detections of a wanted person."""
        least, most = self._rates
        if track.was_missed and track.unseen > TRACKING.longest_coast / 2:
            return 1 / np.sqrt(least * most)
        if in_company or track.is_in_doubt or track.state.time == track.born:
            return 1 / most
        return 1 / float(np.clip(track.speed / _STRIDE, least, most))

    def _due(self, time: float, tracks: list[Track]) -> list[Track]:
        """Neighbours are detected in the same keyframes as the wanted, and all others more rarely."""
        wanted = self.attention.wanted
        due: list[Track] = []
        for track in tracks:
            waited = time - self._followers[track].last_tried + SLACK
            if track in wanted:
                is_due = waited >= self._interval(track, in_company=not track.is_alone)
            else:
                near = (one for one in due if one in wanted and self._is_company(track, one))
                is_due = any(near) or waited >= 1.5 * self._interval(track, in_company=False)
                is_due &= self._scheduler.credit > _RESERVE + len(due)
            if is_due:
                due.append(track)
        return due

    @staticmethod
    def _is_company(track: Track, wanted: Track, reach: float = IN_CROP) -> bool:
        """Whether it could be taken for the wanted person. Somebody much smaller is too far behind for that."""
        sizes = track.state.sizes[0] / wanted.state.sizes[0]
        return track.detection.gap_to(wanted.detection) < reach and sizes > _COMPARABLE

    def _follow(self, keyframe: Keyframe, tracks: list[Track]) -> None:
        """Those who stand nearest come first, so that they can be painted out for the others."""
        for track in sorted(
            tracks, key=lambda one: (one.status is Status.TENTATIVE, one.was_missed, -footing(one.detection))
        ):
            if not track.unseen:
                continue
            is_wanted = track in self.attention.wanted
            meets_wanted = any(self._is_company(track, one) for one in self.attention.wanted)
            hard = is_wanted or (track.is_real and meets_wanted and self._scheduler.credit > _RESERVE)
            try:
                layers = self._followers[track].detect(keyframe, self._neighbours(track), self._known(track), hard)
            except OverBudget:
                layers = []
            self._admit(keyframe, layers, TRACKING.even_score, sought=track)
            if track.unseen:
                track.miss(TRACKING.longest_coast * (2 if is_wanted else 1))

    def _neighbours(self, track: Track | None = None) -> list[Layer]:
        """Those whose masks are fresh enough to count."""
        others = (one for one in self.tracker.confirmed if one is not track)
        fresh = (one for one in others if not one.was_missed or one.without_sign < TRACKING.longest_coast / 2)
        return [one.layer for one in fresh if not (track and one.was_missed and is_double(one.layer, [track.layer]))]

    def _known(self, track: Track) -> list[Layer]:
        """Those detected in this keyframe. A confirmed track need not give way to a tentative one."""
        return [one.layer for one in self.tracker.detected if one.is_real or not track.is_real]

    def _find_newcomers(self, keyframe: Keyframe) -> None:
        assert keyframe.image is not None

        def present() -> list[Track]:
            """People are soon confirmed. A track that stays tentative may be a misreading, and must not hide one."""
            believed = (one for one in self.tracker.active if one.is_real or keyframe.time - one.born < _BELIEVED)
            return [track for track in believed if not track.was_missed]

        if self.attention.wanted and self._scheduler.credit < _RESERVE:
            return
        for proposal in self._search.proposals(keyframe, lambda: [track.detection for track in present()]):
            hidden = [track.detection for track in present() if track.is_real or not track.unseen]
            if found := examine(self._scheduler, keyframe.image, proposal, hidden):
                layer = layer_of(keyframe.image, found, self._neighbours())
                if not is_double(layer, [track.layer for track in present()]):
                    self._search.found_somebody()
                    is_trusted = self._online and found.score >= CLEAR  # Nothing could fill in a trial's frames.
                    self._admit(keyframe, [layer], None if is_trusted else proposal.even_score)
            if self.attention.wanted and self._scheduler.credit < _RESERVE:
                return

    def _admit(
        self, keyframe: Keyframe, layers: list[Layer], even_score: float | None, sought: Track | None = None
    ) -> None:
        """Those who are where they were expected have been painted out, so the detections are not of them."""
        others = [one for one in self.tracker.confirmed if one is not sought and not one.was_missed]
        absent = [track for track in self.tracker.tracks if track.status is not Status.CONFIRMED]
        for track in self._take(keyframe, layers, even_score, others):
            if track not in self._followers:
                self._followers[track] = self._follower_for(track, keyframe)
            self._followers[track].last_tried = keyframe.time
            if (
                track in absent
                and track.status is Status.CONFIRMED
                and not self._online
                and self._is_of_interest(track)
            ):
                with suppress(OverBudget):
                    self._follow_backward(track)

    def _is_of_interest(self, track: Track) -> bool:
        is_near = any(self._is_company(track, one, reach=2 * MEETING) for one in self.attention.wanted)
        return is_near or self.attention.may_be_wanted(track)

    def _follow_backward(self, track: Track) -> None:
        """From the first of its latest detections, through the pictures that are still held."""
        held = list(self._held)
        first = len(held) - 1
        while first and (track in held[first - 1].detected or track in held[first - 1].expected):
            first -= 1
        if track not in held[first].detected:
            return
        past = Track(track.number, held[first].keyframe, held[first].detected[track][0], even_score=None)
        past.state = past.state._replace(velocity=track.state.velocity)
        past.is_alone = track.is_alone
        follower = self._follower_for(past, held[first].keyframe)
        hard = (
            not self.attention.is_settled
            or self.attention.claim(track) > 0
            or any(self._is_company(track, one) for one in self.attention.wanted)
        )
        later_record = held[first].detected[track][1]
        for earlier in reversed(held[:first]):
            keyframe = earlier.keyframe
            past.predict(keyframe)
            if not past.is_active or track in earlier.detected or self._scheduler.credit < _RESERVE:
                return
            neighbours = [layer for other, layer in earlier.expected.items() if other.is_real and other is not track]
            in_company = any(reaches_into(one.detection, past.detection) for one in neighbours)
            waited = follower.last_tried - keyframe.time + SLACK
            if waited >= self._interval(past, in_company=in_company) or earlier is held[0]:
                is_hidden = is_double(past.layer, neighbours)
                layers = [] if is_hidden else follower.detect(keyframe, neighbours, neighbours, hard)
                match = past.match(state_of(keyframe, layers[-1])) if layers else None
                if not (match and match.holds):
                    past.miss()
                    continue
                past.update(layers[-1], match.surprise)
                later_record["surprise"] = match.surprise
                merit = self.attention.merit(keyframe.time, past)
                self.attention.hold(track, claim_of(merit))
                later_record = record_of(keyframe, past, self.attention.prominence(track), merit)
                later_record["surprise"] = 0.0
                earlier.detected[track] = (past.latest, later_record)
            if not past.was_missed:
                for other, layer in earlier.expected.items():
                    if other is not track and not past.unseen and not is_double(past.layer, [layer]):
                        track.is_apart_from(other)
                earlier.expected[track] = past.layer
