"""Who is who in a run without end."""

import pytest
from sightings import SIZE, at

from tracker.jobs.sources import stored_source
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.online import OnlineIdentities

FPS = 10


def online(frames, **settings):
    return OnlineIdentities(lambda chosen: stored_source(frames, chosen, SIZE), Settings(**settings))


def observed(identities, frames):
    """Each detected person's column in the last of these frames."""
    for frame in frames:
        people = identities.observe(Keyframe(frame, frame / FPS, None)).people
    return {one.person: round(one.detections[0][0].place[0]) for one in people if one.detections}


@pytest.mark.parametrize(("subject", "in_the_end"), [(None, {1: 900}), ((100, 170), {})])
def test_a_stranger_takes_over_only_from_an_unchosen_subject(subject, in_the_end):
    frames = {frame: [at(100)] if frame < 5 else [at(100), at(900)] if frame < 10 else [at(900)] for frame in range(60)}
    identities = online(frames, subject=subject)
    assert observed(identities, range(10)) == {0: 100}
    assert observed(identities, range(10, 25)) == {}
    assert observed(identities, range(25, 60)) == in_the_end
    assert "--people" in identities.notes[0]


def test_two_who_cross_keep_their_numbers():
    identities = online({n: [at(300 + 10 * n), at(700 - 10 * n)] for n in range(41)}, people=2, subject=(300, 170))
    assert observed(identities, range(41)) == {0: 700, 1: 300}


def test_notes_outlive_a_restart_and_use_the_numbers_of_the_result():
    identities = online({frame: [at(300)] for frame in range(80) if frame % 25 < 5})
    assert observed(identities, range(30)) == {0: 300}
    identities.restart(Settings())
    assert observed(identities, range(30, 80)) == {1: 300}
    first, second = identities.notes
    assert first.startswith("Person 0 was known again") and "at 2.5 s;" in first
    assert second.startswith("Person 1 was known again") and "at 7.5 s;" in second


@pytest.mark.parametrize("subject", [None, (300, 170)])
def test_somebody_who_returns_after_a_minute_is_tracked_again(subject):
    identities = online({frame: [at(300)] for frame in [*range(20), *range(620, 630)]}, subject=subject)
    assert list(observed(identities, range(630)).values()) == [300]
