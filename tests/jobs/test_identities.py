"""The track stays on the right person where people meet, on rendered video and in a boxing ring."""

import re
import signal
from collections import namedtuple
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import tracker
from synthetic.crowds import CAMERA, Walker, film_crowd
from synthetic.mannequin import Mannequin
from tracker.cli import main
from tracker.detection.blazepose import BlazePose
from tracker.keypoints import HIPS, SHOULDERS
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter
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


@pytest.mark.parametrize("chosen", [0, 1], ids=["behind", "in front"])
def test_the_subject_is_followed_through_a_crossing_with_a_look_alike(crossing, chosen):
    path, places = crossing
    tracks = tracker.track_pose(path, subject=tuple(places[chosen, 0]), hypotheses=1)
    assert len(tracks) >= 42
    assert misses(tracks, places[chosen]).max() < 20


def test_two_tracked_people_keep_their_numbers_at_any_quality(crossing):
    path, places = crossing
    tracks = tracker.track_pose(path, subject=tuple(places[0, 0]), people=2, hypotheses=1, quality="fast")
    for person, own in enumerate(places):
        assert len(tracks.of_person(person)) >= 40
        assert misses(tracks.of_person(person), own).max() < 20


@pytest.mark.parametrize("stage", ["tracking", "fitting"])
@pytest.mark.parametrize("reason", ["interrupted", "disk full"])
def test_a_stop_in_either_decoding_keeps_what_was_tracked_and_says_so(crossing, tmp_path, monkeypatch, reason, stage):
    def stop(now, done, total):
        if (now, done) != (stage, 12):
            return
        if reason == "interrupted":
            signal.raise_signal(signal.SIGINT)
        else:
            monkeypatch.setattr(saving.shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(0))

    path, (_, front) = crossing
    options = {"subject": tuple(front[0]), "hypotheses": 1, "overlay": False, "output": tmp_path, "progress": stop}
    with pytest.raises(KeyboardInterrupt) if reason == "interrupted" else nullcontext():
        tracker.track_pose(path, end=1.4, **options)
    tracks = tracker.load(tmp_path)
    assert tracks.frame.tolist() == list(range(len(tracks)))
    assert 12 <= len(tracks) < 21
    assert misses(tracks, front).max() < 20
    assert tracks.info["stopped"] == reason
    assert f"{reason.capitalize()}: the result ends at {tracks.time[-1]:.2f} s." in tracks.info["notes"]


def test_the_subject_that_a_note_offers_follows_that_person_in_a_mirrored_clip(crossing, tmp_path, monkeypatch, capsys):
    path, (behind, front) = crossing
    flipped = np.array([CAMERA.size[0] - 1 - front[40, 0], front[40, 1]])

    def offering(identities, subject_option):
        return [f"--subject {subject_option(flipped.round().tolist(), 40 / 15)}"]

    words = ["pose", str(path), "--mirror", "--hypotheses", "1", "--no-overlay", "--overwrite", "-o", str(tmp_path)]
    with monkeypatch.context() as patched:
        patched.setattr("tracker.pipeline.identity_notes", offering)
        assert main([*words, "--subject", "{:.0f},{:.0f}".format(*behind[0])]) == 0
    (offered,) = re.findall(r"--subject (\S+)", capsys.readouterr().err)
    assert main([*words, "--subject", offered]) == 0
    tracks = tracker.load(tmp_path)
    assert len(tracks) >= 42
    assert misses(tracks, front * (-1, 1) + (CAMERA.size[0] - 1, 0)).max() < 20


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    path = tmp_path_factory.mktemp("alone") / "clip.mp4"
    walker = Walker(Mannequin(0, clothes=CLOTHES), [(0, -1.5, 4.2), (SECONDS, 1.5, 4.2)])
    return path, film_crowd(path, [walker], SECONDS)[0]


def test_somebody_whom_the_network_can_only_just_make_out_is_followed_to_the_end(alone, monkeypatch):
    """Past the first third of the way, their detections are too faint to find them by."""
    path, places = alone
    landmarks = BlazePose.landmarks

    def fading(*arguments, **options):
        detection = landmarks(*arguments, **options)
        heat = detection.keypoints.heat
        heat = heat.clip(max=0.25) if detection.place[0] > places[15, 0] else heat
        return replace(detection, keypoints=replace(detection.keypoints, heat=heat))

    monkeypatch.setattr(BlazePose, "landmarks", fading)
    tracks = tracker.track_pose(path, subject=tuple(places[0]), hypotheses=1)
    assert len(tracks) >= 42
    assert misses(tracks, places).max() < 20


def test_somebody_who_goes_behind_a_wall_for_good_gets_no_more_rows(alone, tmp_path):
    path, places = alone
    wall = np.random.default_rng(0).integers(0, 256, (18, 16, 3), np.uint8).repeat(20, axis=0).repeat(20, axis=1)
    with open_video(path) as video, VideoWriter(tmp_path / "clip.mp4", video.size, video.fps) as writer:
        for frame in video.frames():
            writer.write(np.hstack([frame.image[:, :320], wall]))
    tracks = tracker.track_pose(tmp_path / "clip.mp4", subject=tuple(places[0]), hypotheses=1)
    assert 290 < places[tracks.frame[-1], 0] < 360


def test_a_boxer_who_shows_no_face_is_followed_past_the_referee(shared):
    tracks = tracker.track_pose(shared / "cases/field/boxing.mp4", subject=(545, 345), subject_time=0.48, hypotheses=1)
    model_labelled = {24: (470, 360), 42: (420, 350), 54: (400, 355), 78: (385, 350)}
    for frame, place in model_labelled.items():
        assert np.linalg.norm(trunks(tracks)[tracks.frame == frame][0] - place) < 45
