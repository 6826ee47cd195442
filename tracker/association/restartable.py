"""A keypoint source for a run without end, in which the subject may be replaced."""

from collections.abc import Callable

from tracker.arrays import Box
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.notes import IdentityNotes
from tracker.association.source import KeypointSource
from tracker.settings import Settings
from tracker.video.live import Slot

NewSource = Callable[[Settings], KeypointSource]

_VACANCY = 1.5
"""Seconds between searches for somebody else, while nobody who is tracked is in view."""


class RestartableSource:
    """A KeypointSource that can start again. Whoever is found after that gets a number not used before."""

    def __init__(self, new_source: NewSource, settings: Settings) -> None:
        self.restart: Slot[Settings] = Slot()
        """Any thread may put settings here, to start again with them at the next frame."""
        self.subject = 0
        """The number of the current source's first person."""
        self._new_source = new_source
        self._settings = settings
        self._source = new_source(settings)
        self._earlier_notes = IdentityNotes()
        self._next_number = 0
        self._next_search = 0.0
        self._stranger_seen = False

    @property
    def boxes(self) -> list[Box]:
        return self._source.boxes

    @property
    def notes(self) -> IdentityNotes:
        notes = IdentityNotes()
        notes.include(self._earlier_notes, first_person=0)
        notes.include(self._source.notes, first_person=self.subject)
        return notes

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        if settings := self.restart.take(0):
            self._settings = settings
            self._switch_to(self._new_source(settings))
        found = self._source.observations(keyframe) or self._successors(keyframe)
        found = [observation._replace(person=self.subject + observation.person) for observation in found]
        if found:
            self._next_search = keyframe.time + _VACANCY
            self._stranger_seen = False
            self._next_number = max(self._next_number, *(observation.person + 1 for observation in found))
        return found

    def _switch_to(self, source: KeypointSource) -> None:
        self._earlier_notes = self.notes
        self._source = source
        self.subject = self._next_number

    def _successors(self, keyframe: Keyframe) -> list[Observation]:
        """A source waits for its own people forever. Unless the user chose them, somebody else may take over.

        A stranger must be seen twice, which leaves the source time to recognise one of its own in them.
        """
        nobody_yet = self._next_number == self.subject
        if self._settings.subject or nobody_yet or keyframe.time < self._next_search:
            return []
        source = self._new_source(self._settings)
        found = source.observations(keyframe)
        if found and self._stranger_seen:
            self._switch_to(source)
            return found
        self._next_search = keyframe.time + _VACANCY
        self._stranger_seen = bool(found)
        return []
