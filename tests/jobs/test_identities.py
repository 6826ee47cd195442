"""The track stays on the right person where people meet, on rendered video and in a boxing ring."""

import re
import signal
from collections import namedtuple

import numpy as np
import pytest
from tracker.association.track import Track
from tracker.tracklets.doubts import Doubt

import tracker
from synthetic.crowds import CAMERA, Walker, film_crowd
from synthetic.mannequin import Mannequin
from tracker.cli import main
from tracker.detection.crops import Square
from tracker.jobs import identities
from tracker.keypoints import HIPS, SHOULDERS
from tracker.writing import saving

pytestmark = pytest.mark.usefixtures("network")
CLOTHES = [(40, 40, 200), (120, 60, 30), (30, 30, 30)]
SECONDS = 3.0


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """Two who are dressed the same. The first passes behind the second."""
    path = tmp_path_factory.mktemp("crossing") / "clip.mp4"
    walkers = [
        Walker(Mannequin(0, clothes=CLOTHES), [(0, -1.5, 4.2), (SECONDS, 1.5, 4.2)]),
        Walker(Mannequin(0, clothes=CLOTHES), [(0, 1.2, 3.5), (SECONDS, -1.2, 3.5)]),
    ]
    return path, film_crowd(path, walkers, SECONDS)


def trunks(tracks):
    return tracks.pixels[:, 0, SHOULDERS + HIPS].mean(axis=1)


def misses(tracks, places):
    return np.linalg.norm(trunks(tracks) - places[tracks.frame], axis=1)


@pytest.fixture
def swapping(crossing, monkeypatch):
    """A first pass whose person 0 leaves the crossing with the wrong one."""
    _, (_, front) = crossing
    detect = Track.detect

    def misled(track, image, time, crowded):
        if time < SECONDS / 2:
            return detect(track, image, time, crowded)
        x, y = front[round(time * 15)]
        crop = Square(x, y + 25, 2.4 * CAMERA.focal[0] / 3.5, 0.0)
        return track._detector.landmarks(image, crop)

    monkeypatch.setattr(Track, "detect", misled)


@pytest.mark.usefixtures("swapping")
def test_a_swap_in_the_first_pass_is_undone(crossing, monkeypatch):
    path, (behind, _) = crossing
    tracks = tracker.track_pose(path, subject=tuple(behind[0]), hypotheses=1)
    assert len(tracks) >= 42
    assert misses(tracks, behind).max() < 20

    monkeypatch.setattr(identities.Identities, "cast", lambda *_, **__: None)
    assert misses(tracker.track_pose(path, subject=tuple(behind[0]), hypotheses=1), behind)[-1] > 200


def test_two_tracked_people_keep_their_numbers_at_any_quality(crossing):
    path, places = crossing
    tracks = tracker.track_pose(path, subject=tuple(places[0, 0]), people=2, hypotheses=1, quality="fast")
    for person, own in enumerate(places):
        assert len(tracks.of_person(person)) >= 40
        assert misses(tracks.of_person(person), own).max() < 20


@pytest.mark.parametrize("reason", ["interrupted", "disk full"])
def test_a_stop_while_people_are_told_apart_keeps_the_first_pass_and_warns(crossing, tmp_path, monkeypatch, reason):
    def stop(stage, done, total):
        if (stage, done) != ("telling people apart", 3):
            return
        if reason == "interrupted":
            signal.raise_signal(signal.SIGINT)
        else:
            monkeypatch.setattr(saving.shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(0))

    path, (_, front) = crossing
    options = {"subject": tuple(front[0]), "hypotheses": 1, "overlay": False, "output": tmp_path, "progress": stop}
    if reason == "interrupted":
        with pytest.raises(KeyboardInterrupt):
            tracker.track_pose(path, **options)
    else:
        tracker.track_pose(path, **options)
    tracks = tracker.load(tmp_path)
    assert tracks.frame[-1] >= 42
    assert tracks.info["stopped"] == reason
    assert f"{reason.capitalize()}: people who met may have been mixed up." in tracks.info["notes"]


def test_the_subject_that_a_note_offers_follows_that_person_in_a_mirrored_clip(crossing, tmp_path, monkeypatch, capsys):
    path, (behind, front) = crossing
    flipped = np.array([CAMERA.size[0] - 1 - front[40, 0], front[40, 1]])
    doubt = Doubt(0, start=2.0, end=3.0, likeliest=(flipped, 40 / 15))
    words = ["pose", str(path), "--mirror", "--hypotheses", "1", "--no-overlay", "--overwrite", "-o", str(tmp_path)]
    with monkeypatch.context() as patched:
        patched.setattr("tracker.tracklets.settling.doubts_of", lambda *_: [doubt])
        assert main([*words, "--subject", "{:.0f},{:.0f}".format(*behind[0])]) == 0
    (offered,) = re.findall(r"from 2.0 to 3.0 s.*--subject (\S+)", capsys.readouterr().err)
    assert main([*words, "--subject", offered]) == 0
    tracks = tracker.load(tmp_path)
    assert len(tracks) >= 42
    assert misses(tracks, front * (-1, 1) + (CAMERA.size[0] - 1, 0)).max() < 20


def test_a_boxer_who_shows_no_face_is_followed_past_the_referee(shared):
    tracks = tracker.track_pose(shared / "cases/field/boxing.mp4", subject=(545, 345), subject_time=0.48, hypotheses=1)
    model_labelled = {24: (470, 360), 42: (420, 350), 54: (400, 355), 78: (385, 350)}
    for frame, place in model_labelled.items():
        assert np.linalg.norm(trunks(tracks)[tracks.frame == frame][0] - place) < 45
