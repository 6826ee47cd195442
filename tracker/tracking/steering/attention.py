"""Which tracks are worth the network's calls, as far as can be told while the clip goes by.

It decides nothing for good. Whoever may turn out to be wanted is followed, and `associate` has the last word.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from tracker.detection.detection import Detection
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import ENTANGLED, reaches_into
from tracker.tracking.steering.pointer import Pointer
from tracker.tracking.subject import SELECTION, entrance_factor, prominence
from tracker.tracking.track import Status, Track

_RUNNERS_UP = 2
"""Tracks that are followed beyond the number asked for, since one of them may yet outweigh a leader."""
MOST_NEIGHBOURS = 3
"""Of each wanted person."""
_LEAST_CLAIM = 0.2
"""The chance of being the pointed person, from which somebody is followed for that alone."""
_MET = 0.6
"""The share of that chance that passes to somebody with whom they were entangled."""
_PROMINENCE_RATE = 0.2
"""The weight of a detection in a track's usual prominence."""
_CONTENDER = 0.4
"""Of a leader's prominence, from which a newcomer may yet outweigh them."""


def claim_of(merit: float) -> float:
    return float(np.clip(expit(4 * merit), _LEAST_CLAIM, 1)) if np.isfinite(merit) else 0.0


@dataclass
class _Interest:
    last: Detection
    time: float
    entrance: float
    prominence: float
    """At the last detection."""
    usual_prominence: float
    claim: float = 0.0
    """From 0 to 1: roughly the chance that they are the person whom the user has chosen."""


class Attention:
    def __init__(self, settings: Settings, size: tuple[int, int]) -> None:
        self.wanted: list[Track] = []
        """The leaders among those in view, the likeliest subject first."""
        self.company = 0
        """How many others are known to be near them."""
        self.pointer = Pointer(settings) if settings.subject else None
        self._people = settings.people
        self._size = size
        self._first_seen = np.inf
        self._interests: dict[Track, _Interest] = {}

    @property
    def is_settled(self) -> bool:
        """Whether the one chosen person is in view, so that nobody matters who is not near them."""
        return self._people == 1 and any(self.claim(track) >= _LEAST_CLAIM for track in self.wanted)

    @property
    def lacks_somebody(self) -> bool:
        is_chosen = any(interest.claim >= _LEAST_CLAIM for interest in self._interests.values())
        has_the_chosen = any(self.claim(track) >= _LEAST_CLAIM for track in self.wanted)
        return len(self.wanted) < self._people or (is_chosen and not has_the_chosen)

    @property
    def missing(self) -> list[Track]:
        """The lost tracks of the chosen person, while nobody in view is likely to be them."""
        lost = (track for track in self._interests if track.status is Status.LOST)
        return [track for track in lost if self.claim(track) >= _LEAST_CLAIM and self.lacks_somebody]

    def may_be_wanted(self, track: Track) -> bool:
        """Whether somebody who has just been confirmed has a chance against the leaders."""
        if self.claim(track) >= _LEAST_CLAIM / 2 or len(self.wanted) < self._people:
            return True
        if self.pointer and self._people == 1:
            return not self.pointer.is_closed and self.pointer.best_merit < SELECTION.plain_merit
        weakest = min(self._interests[one].usual_prominence for one in self.wanted)
        return self._interests[track].usual_prominence >= _CONTENDER * weakest

    def claim(self, track: Track) -> float:
        return self._interests[track].claim if track in self._interests else 0.0

    def prominence(self, track: Track) -> float:
        return self._interests[track].prominence

    def hold(self, track: Track, claim: float = 1.0) -> None:
        """Treat this track as chosen, with at least this chance."""
        if track in self._interests:
            self._interests[track].claim = max(self.claim(track), claim)

    def advance(self, keyframe: Keyframe) -> None:
        if self.pointer:
            has_answer = any(track.is_real and interest.claim for track, interest in self._interests.items())
            self.pointer.advance(keyframe, has_answer=has_answer)

    def merit(self, time: float, track: Track) -> float:
        """How well a track's detection at this time answers the user's point. If it does, the track is of interest."""
        return self.pointer.merit(time, track.detection, track.number) if self.pointer else -np.inf

    def notice(self, keyframe: Keyframe, track: Track, merit: float) -> None:
        """Take in a track's new detection, with its `merit`."""
        detection = track.detection
        old = self._interests.get(track)
        entrance = (
            old.entrance if old else entrance_factor(detection.place, keyframe.time - self._first_seen, self._size)
        )
        now = entrance * prominence(
            detection, old.last if old else None, keyframe.time - old.time if old else 0.0, self._size
        )
        usual = now if old is None else old.usual_prominence + _PROMINENCE_RATE * (now - old.usual_prominence)
        claims = [self.claim(track), claim_of(merit)]
        for other, interest in self._interests.items():
            if other is track or interest.claim < _LEAST_CLAIM:
                continue
            if other.is_active and detection.gap_to(other.detection) < ENTANGLED:
                claims.append(_MET * interest.claim)
            if other.was_missed and (old is None or old.claim == 0):
                claims.append(interest.claim * float(expit(other.match(track.state).affinity)))
        self._interests[track] = _Interest(detection, keyframe.time, entrance, now, usual, max(claims))

    def review(self, time: float, tracks: list[Track]) -> list[Track]:
        """Rank the tracks anew. Returns the confirmed ones that are worth following, the most wanted first."""
        self._interests = {track: interest for track, interest in self._interests.items() if track in tracks}

        self._first_seen = min([self._first_seen, *(track.born for track in tracks if track.is_real)])

        def rank(track: Track) -> tuple[float, float]:
            interest = self._interests[track]
            claim = interest.claim / (1 + track.unseen * track.was_missed)
            return -claim * (interest.claim >= _LEAST_CLAIM), -interest.usual_prominence

        ranked = sorted((track for track in tracks if track.status is Status.CONFIRMED), key=rank)
        everybody_matters = self.pointer is not None and not (self.pointer.is_closed or self.pointer.is_open(time))
        lacks_the_chosen = self.pointer is not None and not (ranked and self.claim(ranked[0]) >= _LEAST_CLAIM)
        self.wanted = ranked[: self._people - (lacks_the_chosen and not everybody_matters)]
        rest = ranked[len(self.wanted) :]
        neighbours = [track for wanted in self.wanted for track in self._neighbours(wanted, rest)]
        self.company = len(neighbours)
        if self.is_settled:
            rest = [track for track in rest if self.claim(track) >= _LEAST_CLAIM]
        return list(dict.fromkeys([*self.wanted, *neighbours, *rest[: None if everybody_matters else _RUNNERS_UP]]))

    @staticmethod
    def _neighbours(wanted: Track, others: list[Track]) -> list[Track]:
        near = [track for track in others if reaches_into(track.detection, wanted.detection)]
        return sorted(near, key=lambda track: track.detection.gap_to(wanted.detection))[:MOST_NEIGHBOURS]
