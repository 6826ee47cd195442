"""Who is who in a video: the tracked people under stable numbers, and the search for those who are missing."""

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding
from tracker.association.assignment import best_pairs
from tracker.association.bystanders import Bystanders, crowds
from tracker.association.comparing import prominence, separation
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.notes import IdentityNotes
from tracker.association.pointing import subject_in
from tracker.association.track import Track, trunk_box
from tracker.detectors.detection import CropDetector, Detection
from tracker.settings import Settings

_SEARCH_INTERVAL = 0.3
"""Seconds between searches of the whole picture, each of which costs several network calls."""
_SLACK = 0.008
"""Seconds. Frame times are not exact multiples of anything."""
_ONE_BODY = 0.04
"""The separation below which two tracks have landed on one person."""
_BOX_WIDTH = 0.7
"""Of a crop's side: a standing person leaves its edges free."""


class TrackManager:
    """A KeypointSource that steers a CropDetector, and tells people apart by their colours."""

    def __init__(self, detector: CropDetector, size: tuple[int, int], settings: Settings) -> None:
        self.notes = IdentityNotes()
        self._detector = detector
        self._settings = settings
        self._tiles = finding.tiles(size)
        self._tracks: list[Track] = []
        self._bystanders = Bystanders(detector)
        self._fresh: dict[int, Detection] = {}
        """The detections of the current frame, by the person's number."""
        self._next_search = -np.inf
        self._searches = 0
        self._attempts = 0
        self._shot = 0

    @property
    def boxes(self) -> list[Box]:
        regions = [track.detection.region for track in self._tracks if track.visible]
        return [
            (region.x - _BOX_WIDTH / 2 * region.size, region.y - region.size / 2, _BOX_WIDTH * region.size, region.size)
            for region in regions
        ]

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        image, time = keyframe.image, keyframe.time
        assert image is not None
        if keyframe.shot != self._shot:
            self._start_shot(keyframe.shot, time)
        self._fresh = {}
        for number, track in enumerate(self._tracks):
            if time >= track.due - _SLACK and not track.is_away(time):
                self._follow(number, image, time)
        if len(self._in_view()) < self._settings.people and time >= self._next_search:
            self._search(image, time)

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
        self._bystanders = Bystanders(self._detector)
        for track in self._tracks:
            track.cut(time)

    def _in_view(self) -> dict[int, Detection]:
        """The latest detection of everybody who is visible."""
        return {number: track.detection for number, track in enumerate(self._tracks) if track.visible} | self._fresh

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

    def _is_taken(self, detection: Detection) -> bool:
        return any(separation(detection.keypoints, one.keypoints) <= _ONE_BODY for one in self._fresh.values())

    def _search(self, image: Image, time: float) -> None:
        """Look for those who are missing, and for newcomers while there is room."""
        settings = self._settings
        self._next_search = time + _SEARCH_INTERVAL - _SLACK
        if settings.subject and not self._tracks:
            if chosen := subject_in(self._detector, image, settings.subject, attempt=self._attempts):
                self._admit(image, chosen)
            self._attempts += 1
            if not self._tracks or settings.people == 1:
                return
        strangers = self._reclaim(image, time, self._untracked_people(image, time))
        for detection in sorted(strangers, key=lambda one: prominence(one.keypoints), reverse=True):
            if len(self._tracks) >= settings.people:
                self.notes.passed_over |= any(self._tracks[number].is_away(time) for number in self._missing())
            elif finding.is_convincing(self._detector, image, detection):
                self._admit(image, detection)

    def _missing(self) -> list[int]:
        in_view = self._in_view()
        return [number for number in range(len(self._tracks)) if number not in in_view]

    def _untracked_people(self, image: Image, time: float) -> list[Detection]:
        """From the whole picture, and from its tiles: all of them in the first search, and later one at a time."""
        known = [
            detection.keypoints if number in self._fresh else self._tracks[number].expected(time)
            for number, detection in self._in_view().items()
        ]
        found = finding.people_in(self._detector, image, [None], known)
        known += [detection.keypoints for detection in found]
        if len(known) < self._settings.people or self._tracks:
            windows = [self._tiles[self._searches % len(self._tiles)]] if self._searches else self._tiles
            found += finding.people_in(self._detector, image, windows, known)
        self._searches += 1
        return found

    def _reclaim(self, image: Image, time: float, found: list[Detection]) -> list[Detection]:
        """Give the missing people the detections that resemble them, and return the rest."""
        missing = self._missing()
        claims = np.array([[self._tracks[number].claim(image, time, one) for one in found] for number in missing])
        strangers = dict(enumerate(found))
        for row, column in best_pairs(claims.reshape(len(missing), len(found))):
            number = missing[row]
            track = self._tracks[number]
            self._fresh[number] = strangers.pop(column)
            track.others = ()
            if track.is_away(time):
                self.notes.add_return(number, time, known_by="colours")
        return list(strangers.values())

    def _admit(self, image: Image, detection: Detection) -> None:
        if trunk := trunk_box(detection.keypoints, image):
            self._fresh[len(self._tracks)] = detection
            self._tracks.append(Track(self._detector, self._settings, image, detection, trunk))
