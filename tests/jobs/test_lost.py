"""A person whom the search cannot find again is carried on by the particle filter, but never onto somebody else."""

import numpy as np
import pytest

import tracker
from synthetic.crowds import Walker, film_crowd
from synthetic.mannequin import Mannequin
from tracker.association.track import Track
from tracker.jobs.identities import Identities
from tracker.keypoints import HIPS, SHOULDERS
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

pytestmark = pytest.mark.usefixtures("network")
CLOTHES = [(40, 40, 200), (120, 60, 30), (30, 30, 30)]
SECONDS = 3.0
FPS = 15
LOST_AT = 1.0
SUBJECT = Walker(Mannequin(0, clothes=CLOTHES), [(0, -1.5, 4.2), (SECONDS, 1.5, 4.2)])


@pytest.fixture
def losing(monkeypatch):
    """A first pass that refuses every detection after LOST_AT."""
    claim = Track.claim

    def refusing(track, image, time, *rest):
        return claim(track, image, time, *rest) if time < LOST_AT else -1.0

    monkeypatch.setattr(Track, "claim", refusing)


@pytest.fixture
def without_joining(monkeypatch):
    monkeypatch.setattr(Identities, "_joined", lambda *_: None)


def followed(path, places):
    """The result, and its worst miss in pixels."""
    tracks = tracker.track_pose(path, subject=tuple(places[0]), hypotheses=1)
    trunks = tracks.pixels[:, 0, SHOULDERS + HIPS].mean(axis=1)
    return tracks, np.linalg.norm(trunks - places[tracks.frame], axis=1).max()


def was_carried(tracks):
    return any("carried on by their looks" in note for note in tracks.info["notes"])


@pytest.mark.usefixtures("losing", "without_joining")
def test_somebody_lost_in_plain_view_is_carried_to_the_end_with_a_note(tmp_path):
    (places,) = film_crowd(tmp_path / "clip.mp4", [SUBJECT], SECONDS)
    tracks, miss = followed(tmp_path / "clip.mp4", places)
    assert len(tracks) >= 42
    assert miss < 20
    assert was_carried(tracks)


@pytest.mark.usefixtures("losing")
def test_a_loss_in_mid_picture_is_a_contest_though_nobody_else_is_near(tmp_path, monkeypatch):
    monkeypatch.setattr(Identities, "_with_the_lost", lambda *_: None)
    monkeypatch.setattr("tracker.tracklets.contests.people_beside", lambda *_, **__: [])
    (places,) = film_crowd(tmp_path / "clip.mp4", [SUBJECT], SECONDS)
    tracks, miss = followed(tmp_path / "clip.mp4", places)
    assert len(tracks) >= 42
    assert miss < 20


def test_somebody_who_goes_behind_a_wall_for_good_gets_no_more_rows(tmp_path):
    (places,) = film_crowd(tmp_path / "open.mp4", [SUBJECT], SECONDS)
    wall = np.random.default_rng(0).integers(0, 256, (18, 16, 3), np.uint8).repeat(20, axis=0).repeat(20, axis=1)
    with open_video(tmp_path / "open.mp4") as video, VideoWriter(tmp_path / "clip.mp4", video.size, FPS) as writer:
        for frame in video.frames():
            writer.write(np.hstack([frame.image[:, :320], wall]))
    tracks, _ = followed(tmp_path / "clip.mp4", places)
    assert 290 < places[tracks.frame[-1], 0] < 360
    assert not was_carried(tracks)
