import pytest

from tracker.association.keyframes import Keyframe, Observation
from tracker.association.notes import IdentityNotes
from tracker.association.restartable import RestartableSource
from tracker.settings import Settings


class Loyal:
    """A source that follows whoever it sees first. A frame's image is the name of the person in it."""

    def __init__(self, settings):
        self.own = None
        self.notes = IdentityNotes()

    def observations(self, keyframe):
        self.own = self.own or keyframe.image
        if keyframe.image != self.own:
            return []
        self.notes.add_return(0, keyframe.time, "colours")
        return [Observation(0)]


def followed(source):
    found = [source.observations(Keyframe(0, time, who)) for time, who in zip((0, 1, 2, 4, 5), "abbbb", strict=True)]
    return [observations[0].person if observations else None for observations in found]


@pytest.mark.parametrize(("subject", "expected"), [(None, [0, None, None, 1, 1]), ((5.0, 5.0), [0, *[None] * 4])])
def test_a_stranger_takes_over_only_from_an_unchosen_subject(subject, expected):
    assert followed(RestartableSource(Loyal, Settings(subject))) == expected


def test_notes_outlive_a_restart_and_use_the_numbers_of_the_result():
    source = RestartableSource(Loyal, Settings())
    followed(source)
    assert list(source.notes) == [
        "Person 0 was known again only by their colours at 0.0 s; check that it is them.",
        "Person 1 was known again only by their colours at 4.0 s, 5.0 s; check that it is them.",
    ]
