"""A user's detector, and the notes on who was followed, through each way in."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import tracker
from synthetic.mannequin import film, write_coco
from synthetic.performances import ACTOR, CAMERA, joints_of, pose_error, waving
from tracker.cli import main

FPS = 5
POSES = [*waving(5), *[None] * 7, *waving(5)]
RETURN = "Person 0 was known again only by their colours"


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    video = tmp_path_factory.mktemp("own") / "clip.mp4"
    return video, film(video, CAMERA, [(ACTOR, POSES)], [np.eye(3)] * len(POSES), fps=FPS).keypoints


def test_a_detector_gives_the_result_and_notes_of_its_stored_keypoints(filmed, tmp_path):
    video, people = filmed
    answers = iter(people)
    options = {"hypotheses": 1, "focal": CAMERA.focal[0]}
    direct = tracker.track_pose(video, detector=lambda frame: next(answers), **options)
    stored = tracker.track_pose(video, keypoints=write_coco(tmp_path / "points.json", people, noise=0), **options)
    np.testing.assert_allclose(direct.joints, stored.joints, atol=0.01)
    assert pose_error(direct, joints_of([pose or POSES[0] for pose in POSES])) < 0.1
    assert direct.info["notes"] == stored.info["notes"] == [f"{RETURN} at 2.4 s; check that it is them."]


def test_live_takes_a_detector_by_name_and_saves_the_notes(filmed, tmp_path, monkeypatch):
    video, people = filmed

    def detect(frame):
        """Goes by the red shirt, as a live run may drop any frame."""
        blue, _, red = frame[100:260, 200:280].astype(int).transpose(2, 0, 1)
        return people[0] if (red > 3 * blue + 20).mean() > 0.05 else []

    monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(detect=detect))
    options = ["--detector", "mine:detect", "--hypotheses", "1", "--no-window", "--no-overlay"]
    assert main(["live", str(video), "-o", str(tmp_path), *options]) == 0
    assert any(note.startswith(RETURN) for note in tracker.load(tmp_path).info["notes"])


def test_wrong_output_and_two_sources_are_refused(filmed):
    video, people = filmed
    with pytest.raises(tracker.SaddletrackError, match=r"in frame 0, .* a list of people, even for one"):
        tracker.track_pose(video, detector=lambda frame: people[0][0])
    with pytest.raises(tracker.SaddletrackError, match="not both"):
        tracker.track_pose(video, detector=lambda frame: [], keypoints="unused.json")


def test_the_demo_tracks_its_markers():
    demo = runpy.run_path(Path(__file__).parents[2] / "demos" / "own_detector.py")
    assert len(demo["tracks"]) == 30
    assert pose_error(demo["tracks"], demo["truth"]) < 0.1
