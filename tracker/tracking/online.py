"""`associate` for a run without end: people get their numbers as the frames come, and nothing is undone."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from tracker.detection.detection import Detection
from tracker.results.evidence import Origin
from tracker.settings import Settings
from tracker.tracking.associate import AWAY
from tracker.tracking.keyframes import Keyframe, Observation, Observed
from tracker.tracking.linking.notes import PASSED_OVER, return_note
from tracker.tracking.occlusion import reaches_into, visible_keypoints
from tracker.tracking.steering.plan import PLANNING
from tracker.tracking.steering.sources import Source
from tracker.tracking.track import Status, Track

_VACANCY = 3.0
"""Seconds without any tracked person in view, after which somebody else may take over, unless the user has chosen."""
_MOST_RETURNS = 100
"""That are remembered for the notes. An endless run must not grow."""


class OnlineIdentities:
    """Runs `detect`'s source of keypoints a keyframe at a time. After a restart, no number is used again."""

    def __init__(self, new_source: Callable[[Settings], Source], settings: Settings) -> None:
        self.subject = 0
        """The number of the first person since the last restart."""
        self._new_source = new_source
        self._settings = settings
        self._source = new_source(settings)
        self._people: list[Track] = []
        self._last_seen: list[float] = []
        self._returns: dict[int, list[float]] = defaultdict(list)
        self._passed_over = False

    @property
    def notes(self) -> list[str]:
        returns = [return_note(person, times, "colours") for person, times in sorted(self._returns.items())]
        return [PASSED_OVER, *returns] if self._passed_over else returns

    def restart(self, settings: Settings) -> None:
        self._settings = settings
        self._source = self._new_source(settings)
        self._forget_people()

    def _forget_people(self) -> None:
        self.subject += len(self._people)
        self._people = []
        self._last_seen = []

    def observe(self, keyframe: Keyframe) -> Observed:
        source = self._source
        source.step(keyframe)
        self._number(keyframe.time)
        observations = []
        for place, track in enumerate(self._people):
            is_carried = not track.was_missed or track.unseen <= PLANNING.longest_flow / 2
            if track.status is Status.CONFIRMED and is_carried:
                self._note_return(place, keyframe.time)
                observations.append(self._observation(self.subject + place, track))
        return Observed(keyframe, observations, [track.detection for track in source.tracker.active])

    def _number(self, time: float) -> None:
        """Give the missing people to whoever continues them, and the free numbers to the most wanted."""
        attention = self._source.attention
        strangers = [
            track for track in self._source.tracker.confirmed if track not in self._people and not track.unseen
        ]
        for place, missing in enumerate(self._people):
            heir = max(strangers, key=lambda track: missing.match(track.state).affinity, default=None)
            if (
                heir
                and (missing.was_missed or not missing.is_active)
                and missing.match(heir.state).affinity > 0
                and heir.born > missing.state.time
            ):
                self._people[place] = heir
                strangers.remove(heir)
        self._passed_over |= bool(strangers) and any(time - seen > AWAY for seen in self._last_seen)
        if strangers and not self._settings.subject and all(time - seen > _VACANCY for seen in self._last_seen):
            self._forget_people()
        for track in attention.wanted:
            is_next = bool(self._people) or not self._settings.subject or attention.claim(track) > 0
            if track in strangers and is_next and len(self._people) < self._settings.people:
                self._people.append(track)
                self._last_seen.append(time)
        for track in self._people:
            attention.hold(track)

    def _note_return(self, place: int, time: float) -> None:
        if time - self._last_seen[place] > AWAY and sum(map(len, self._returns.values())) < _MOST_RETURNS:
            self._returns[self.subject + place].append(time)
        self._last_seen[place] = time

    def _observation(self, person: int, track: Track) -> Observation:
        confirmed = self._source.tracker.confirmed
        others = tuple(
            one.detection for one in confirmed if one is not track and reaches_into(one.detection, track.detection)
        )
        if track.unseen:
            return Observation(person, others=others)
        detection = (
            track.detection if track.detection.keypoints.heat is not None else Detection.of(track.detection.keypoints)
        )
        keypoints = visible_keypoints(detection, others) if detection.mask.size else detection.keypoints
        return Observation(person, ((replace(detection, keypoints=keypoints), Origin.DETECTOR),), others)
