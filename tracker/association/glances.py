"""Whether the person who is being followed has a rival, from a rare look at frames that are decoded anyway."""

from collections.abc import Sequence

from tracker.association.census import Moment, sample_of
from tracker.association.comparing import span
from tracker.association.finding import is_clear
from tracker.association.keyframes import Keyframe
from tracker.association.motion import Motion
from tracker.association.search import PeopleSearch
from tracker.detection.detection import CropDetector, Detection

_FIRST_GLANCE = 0.1
_GROWTH = 3.0
_LONGEST_INTERVAL = 5.0
"""Seconds after the subject is found at which other motion is first looked for, and how that wait grows."""
_LEAST_RIVAL = 0.5
"""Of the subject's span. Somebody smaller is in the background."""


class Glances:
    """Weighs the subject against the best of the others, as a census would, over the time since they were found."""

    def __init__(self, detector: CropDetector, size: tuple[int, int], since: float) -> None:
        self.saw_company = False
        self.due = since + _FIRST_GLANCE
        self._search = PeopleSearch(detector, size)
        self._interval = _FIRST_GLANCE
        self._last = since
        self._lead = 0.0

    @property
    def subject_leads(self) -> bool:
        return self._lead > 0

    def add(self, keyframe: Keyframe, earlier: Keyframe, subject: Detection, company: Sequence[Detection]) -> None:
        """`company` are the others who are known to be in view. Whoever else moves is looked for."""
        image, time = keyframe.image, keyframe.time
        assert image is not None and earlier.image is not None
        motion = Motion(image, earlier.image)
        least = _LEAST_RIVAL * span(subject.keypoints)
        squares = [square for square in motion.squares() if square.size >= least]
        movers = self._search.moving(image, squares, [one.keypoints for one in (subject, *company)])
        rivals = [*company, *(one for one in movers if is_clear(one) and span(one.keypoints) >= least)]
        moment = Moment(time, image, earlier.image, interval=time - earlier.time)
        own, *others = (sample_of(one, moment, motion).worth for one in (subject, *rivals))
        self.saw_company |= bool(rivals)
        self._lead += (own - max(others, default=0.0)) * (time - self._last)
        self._last = time
        self._interval = min(_GROWTH * self._interval, _LONGEST_INTERVAL)
        self.due = time + self._interval
