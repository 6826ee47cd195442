"""Who is who in a video: the tracked people under stable numbers, and the search for those who are missing."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding
from tracker.association.assignment import best_pairs
from tracker.association.bystanders import Bystanders, crowds
from tracker.association.comparing import body_heat, prominence, separation, share_a_trunk
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.notes import IdentityNotes
from tracker.association.outfit import outfit_of
from tracker.association.pointing import subject_in
from tracker.association.probation import Probation
from tracker.association.search import PeopleSearch, people_at
from tracker.association.seeking import people_near
from tracker.association.track import Track
from tracker.association.trunk import trunk_box
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import Keypoints
from tracker.settings import Settings

_SEARCH_INTERVAL = 0.3
_IDLE_SEARCH_INTERVAL = 0.7
_EAGER_SEARCHES = 8
"""Seconds between searches of the whole picture, which cost some fifteen network calls; and after so many in vain."""
_MOTION_FRAMES = 3
"""Motion is read against the fitted frame so many before: about 0.15 s."""
_CROWD = 8
"""People. With so many faces found, the dearer ways of searching are left out."""
_SLACK = 0.008
"""Seconds. Frame times are not exact multiples of anything."""
_OFF_ROUTE = 0.2
"""Crop sides from a waypoint, beyond which the subject's track has gone astray."""
_ONE_BODY = 0.04
"""The separation below which two tracks have landed on one person."""
_BOX_WIDTH = 0.7
"""Of a crop's side: a standing person leaves its edges free."""


def box_round(region: Square) -> Box:
    """A generous one, for the person in this crop."""
    return region.x - _BOX_WIDTH / 2 * region.size, region.y - region.size / 2, _BOX_WIDTH * region.size, region.size


class Waypoint(NamedTuple):
    """When and where the subject is known to be, from a look through the clip."""

    time: float
    region: Square


class TrackManager:
    """A KeypointSource that steers a CropDetector, and tells people apart by their place and their outfit.

    With a `route`, person 0 is whoever is at its waypoints. A `photo` is searched through.
    """

    def __init__(
        self,
        detector: CropDetector,
        size: tuple[int, int],
        settings: Settings,
        *,
        route: Iterable[Waypoint] = (),
        photo: bool = False,
    ) -> None:
        self.notes = IdentityNotes()
        self.saw_company = False
        """Whether anybody besides person 0 has been noticed."""
        self._size = size
        self._route = deque(route)
        self._photo = photo
        self._earlier: deque[Image] = deque(maxlen=_MOTION_FRAMES)
        self._detector = detector
        self._settings = settings
        self._people_search = PeopleSearch(detector, size)
        self._tracks: list[Track] = []
        self._probation: Probation | None = None
        self._bystanders = Bystanders(detector)
        self._fresh: dict[int, Detection] = {}
        """The detections of the current frame, by the person's number."""
        self._next_search = -np.inf
        self._vain_searches = 0
        self._shot = 0

    @property
    def boxes(self) -> list[Box]:
        return [box_round(track.detection.region) for track in self._tracks if track.visible]

    @property
    def company(self) -> list[Detection]:
        """The latest detections of those who are known to be in view, besides person 0."""
        return [one for number, one in self._in_view().items() if number] + self._bystanders.detections

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        image, time = keyframe.image, keyframe.time
        assert image is not None
        if keyframe.shot != self._shot:
            self._start_shot(keyframe.shot, time)
        self._fresh = {}
        for number, track in enumerate(self._tracks):
            if time >= track.due - _SLACK and not track.is_away(time):
                self._follow(number, image, time)
        self._keep_to_route(image, time)
        self._seek_the_lost(image, time)
        self._follow_probation(image)
        if self._has_vacancy(time) and self._may_search(time):
            self._search(image, time)
        self._earlier.append(image)
        return self._accept(image, time)

    def trace_back(
        self, keyframe: Keyframe, detection: Detection, earlier: Iterable[Keyframe], *, person: int | None = None
    ) -> Iterator[tuple[Keyframe, Observation | None]]:
        """Follow somebody from a `detection` through the `earlier` frames, the latest first, until they are away.

        If they are a tracked `person`, all that is known of their looks is used.
        """
        assert keyframe.image is not None
        backward = TrackManager(
            self._detector, self._size, replace(self._settings, people=1, subject=None, subject_time=None)
        )
        backward._admit(keyframe.image, detection)
        if not backward._tracks:
            return
        track = backward._tracks[0]
        if person is not None:
            track.identity = self._tracks[person].identity
            backward._bystanders = Bystanders(self._detector, self._tracks[person].others, searched=-keyframe.time)
        backward._accept(keyframe.image, -keyframe.time)
        for frame in earlier:
            if track.is_away(-frame.time):
                return
            track.due = -np.inf  # Any frame may turn out to be the first, and that needs keypoints.
            found = backward.observations(replace(frame, time=-frame.time, shot=0))
            yield frame, found[0] if found else None

    def _accept(self, image: Image, time: float) -> list[Observation]:
        observations = []
        for number, track in enumerate(self._tracks):
            if detection := self._fresh.get(number):
                keypoints = track.accept(image, time, detection)
                observations.append(Observation(number, keypoints, detection, track.others))
            elif track.visible:
                observations.append(Observation(number, others=track.others))
        return observations

    def _start_shot(self, shot: int, time: float) -> None:
        self._shot = shot
        self._next_search = -np.inf
        self._vain_searches = 0
        self._earlier.clear()
        self._probation = None
        self._bystanders = Bystanders(self._detector)
        for track in self._tracks:
            track.cut(time)

    def _in_view(self) -> dict[int, Detection]:
        """The latest detection of everybody who is visible."""
        return {number: track.detection for number, track in enumerate(self._tracks) if track.visible} | self._fresh

    def _sure(self, time: float) -> dict[int, Detection]:
        """The same, but for those whose detections have been faint for a while."""
        return {
            number: detection
            for number, detection in self._in_view().items()
            if self._tracks[number].is_clear(detection) or not self._tracks[number].is_in_doubt(time)
        }

    def _follow(self, number: int, image: Image, time: float) -> None:
        track = self._tracks[number]
        recent = [one for one in self._tracks if not one.is_away(time)]
        self._bystanders.update(image, time, recent)
        neighbours = [one for other, one in self._in_view().items() if other != number] + self._bystanders.detections
        track.others = tuple(one for one in neighbours if one.mask.size and crowds(one, track.detection))
        detection = track.detect(image, time, crowded=len(recent) > 1 or bool(track.others))
        if detection and not self._is_taken(detection):
            self._fresh[number] = detection
        track.visible = number in self._fresh
        if detection and track.visible:
            self._introduce(image, track, detection, self._bystanders.detections + list(self._fresh.values()))

    def _introduce(self, image: Image, track: Track, own: Detection, others: Iterable[Detection]) -> None:
        """Whoever is clearly seen in one picture with a person is somebody else."""
        for other in others:
            if body_heat(other.keypoints) >= finding.FAINT_BODY and not share_a_trunk(own.keypoints, other.keypoints):
                track.identity.add_stranger(outfit_of(image, other.keypoints))
                self.saw_company = True

    def _is_taken(self, detection: Detection) -> bool:
        return any(separation(detection.keypoints, one.keypoints) <= _ONE_BODY for one in self._fresh.values())

    def _keep_to_route(self, image: Image, time: float) -> None:
        """Start person 0 at a waypoint, or fetch them back to it."""
        due = None
        while self._route and self._route[0].time <= time + _SLACK:
            due = self._route.popleft()
        if due is None:
            return
        followed = self._in_view().get(0)
        if followed and followed.region.distance_to(due.region) < _OFF_ROUTE * due.region.size:
            return
        detection = self._detector.landmarks(image, due.region)
        if not finding.is_person(detection):
            return
        if self._tracks:
            self._fresh[0] = detection
        else:
            self._admit(image, detection)

    def _seek_the_lost(self, image: Image, time: float) -> None:
        for number in self._missing(time):
            track = self._tracks[number]
            is_due = time >= track.seek_due - _SLACK and number not in self._sure(time)
            if not is_due or track.is_away(time) or track.is_leaving(image, time):
                continue
            track.sought(time)
            others = [one for one in self._bystanders.detections if track.claim(image, time, one) <= 0]
            known = self._known(time) + [one.keypoints for one in others]
            strangers = self._reclaim(image, time, people_near(self._detector, image, self._before, time, track, known))
            self.saw_company |= any(not track.is_near(one, time) for one in strangers)

    def _follow_probation(self, image: Image) -> None:
        if self._probation is None:
            return
        if not self._tracks and (passed := self._probation.follow(image)):
            self._admit(image, passed)
        if self._tracks or self._probation.is_over:
            self._probation = None

    @property
    def _before(self) -> Image | None:
        return self._earlier[0] if self._earlier else None

    def _has_vacancy(self, time: float) -> bool:
        """Whether somebody is wanted who may be anywhere: a newcomer, or one who is away."""
        recent = {number for number, track in enumerate(self._tracks) if not track.is_away(time)}
        return len(recent | self._fresh.keys()) < self._settings.people

    def _may_search(self, time: float) -> bool:
        """Not before the subject is due, since the first person to be found gets their number."""
        early = bool(self._route) or time < (self._settings.subject_time or -np.inf) - _SLACK
        return time >= self._next_search and bool(self._tracks or not early)

    def _search(self, image: Image, time: float) -> None:
        """Look for those who are missing, and for newcomers while there is room."""
        settings = self._settings
        self._vain_searches += 1
        interval = _SEARCH_INTERVAL if self._vain_searches <= _EAGER_SEARCHES else _IDLE_SEARCH_INTERVAL
        self._next_search = time + interval - _SLACK
        if settings.subject and not self._tracks:
            if chosen := subject_in(self._detector, image, settings.subject, attempt=self._vain_searches - 1):
                self._admit(image, chosen.detection)
                self._bystanders.detections += chosen.neighbours
            if not self._tracks or settings.people == 1:
                return
        strangers = self._reclaim(image, time, self._untracked_people(image, time))
        for detection in sorted(strangers, key=lambda one: prominence(one.keypoints), reverse=True):
            missing = [self._tracks[number] for number in self._missing(time)]
            if any(track.is_near(detection, time) for track in missing):
                continue  # Perhaps that person in another light, who must not get a second number.
            if self._in_view() and body_heat(detection.keypoints) < finding.FAINT_BODY:
                continue  # Probably somebody who is tracked, misread in a crop that does not fit them.
            self.saw_company |= bool(self._tracks)
            away = [track for track in missing if track.is_away(time)]
            for track in away:
                track.identity.add_passer(outfit_of(image, detection.keypoints))
            if len(self._tracks) >= settings.people:
                self.notes.passed_over |= bool(away)
            elif finding.is_convincing(self._detector, image, detection):
                self._admit(image, detection)

    def _missing(self, time: float) -> list[int]:
        sure = self._sure(time)
        return [number for number in range(len(self._tracks)) if number not in sure]

    def _known(self, time: float) -> list[Keypoints]:
        return [
            detection.keypoints if number in self._fresh else self._tracks[number].expected(time)
            for number, detection in self._sure(time).items()
        ]

    def _untracked_people(self, image: Image, time: float) -> list[Detection]:
        """A video's first person decides whether it shows anybody, so a doubtful one is put on probation instead."""
        known = self._known(time)
        wanted = self._settings.people - len(known)
        if self._missing(time):
            wanted += _CROWD  # The first to be found need not be those who are missing.
        is_first = not (self._tracks or self._photo)
        found, unproven = self._people_search.find(image, self._before, known, wanted, wary=is_first)
        if is_first and unproven and not self._probation:
            warmest = max(unproven, key=lambda one: body_heat(one.detection.keypoints))
            self._probation = Probation(self._detector, image, warmest)
        if self._photo and not found and not known:
            return self._people_search.everywhere(image)
        for track in self._tracks:
            is_sought = track.is_away(time) and not track.is_beyond_telling(time)
            if is_sought and not any(track.claim(image, time, one) > 0 for one in found):
                everybody = [*known, *(one.keypoints for one in found)]
                likeliest = finding.unexplained(track.likely_crops(image), everybody)[:1]
                found += people_at(self._detector, image, likeliest, everybody, turns=1)
        return found

    def _reclaim(self, image: Image, time: float, found: list[Detection]) -> list[Detection]:
        """Give the missing people the detections that resemble them, and return the rest."""
        missing = self._missing(time)
        for track in self._tracks:
            for detection in found:
                if track.is_somebody_else(image, time, detection):
                    track.identity.add_stranger(outfit_of(image, detection.keypoints))
        claims = np.array([[self._tracks[number].claim(image, time, one) for one in found] for number in missing])
        strangers = dict(enumerate(found))
        for row, column in best_pairs(claims.reshape(len(missing), len(found))):
            number = missing[row]
            track = self._tracks[number]
            if track.is_beyond_telling(time):
                self.notes.look_alike = self.notes.look_alike or (number, time)
                continue
            self._fresh[number] = strangers.pop(column)
            track.others = ()
            if track.is_away(time):
                self._vain_searches = 0
                self.notes.add_return(number, time, known_by="colours")
        return list(strangers.values())

    def _admit(self, image: Image, detection: Detection) -> None:
        if trunk := trunk_box(detection.keypoints, image):
            self._fresh[len(self._tracks)] = detection
            self._vain_searches = 0
            self._tracks.append(Track(self._detector, self._settings, image, detection, trunk))
