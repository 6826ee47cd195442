"""Clips that are very short, very sparse or long empty, through the whole pipeline."""

import numpy as np
import pytest

import tracker
from synthetic.mannequin import film, write_coco
from synthetic.performances import ACTOR, CAMERA, joints_of, pose_error, stance, waving


def filmed(folder, poses, fps):
    keypoints = film(folder / "clip.mp4", CAMERA, [(ACTOR, poses)], [np.eye(3)] * len(poses), fps=fps).keypoints
    return folder / "clip.mp4", keypoints


@pytest.fixture(params=["network", "keypoints", "lift"])
def track(request, tmp_path):
    """Films these poses, and tracks them by one of the three ways in."""
    if request.param == "network":
        request.getfixturevalue("network")

    def run(poses, fps):
        video, keypoints = filmed(tmp_path, poses, fps)
        stored = write_coco(tmp_path / "points.json", keypoints, noise=0.3)
        options = {"hypotheses": 1, "focal": CAMERA.focal[0]}
        if request.param == "lift":
            return tracker.lift(stored, size=CAMERA.size, fps=fps, **options)
        return tracker.track_pose(video, keypoints=stored if request.param == "keypoints" else None, **options)

    return run


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_frames_have_a_row_each(track, count):
    tracks = track(waving(count), fps=30)
    assert tracks.frame.tolist() == list(range(count))
    assert pose_error(tracks, joints_of(waving(count))) < 0.1


def test_a_time_lapse_has_a_row_for_each_frame_and_no_note(track):
    poses = [stance(x, turn=25) for x in (0.0, 0.5, -0.2, 0.3, 0.9, 0.4)]
    tracks = track(poses, fps=0.5)
    assert tracks.frame.tolist() == list(range(6))
    assert pose_error(tracks, joints_of(poses)) < 0.1
    assert not tracks.info["notes"]


@pytest.mark.usefixtures("network")
def test_somebody_who_leaves_for_a_minute_is_known_again(tmp_path):
    """At one frame a second, since the search of the empty room goes by the frame."""
    video, _ = filmed(tmp_path, [*waving(4), *[None] * 60, *waving(4, x=0.8)], fps=1)
    tracks = tracker.track_pose(video, hypotheses=1, quality="fast")
    assert tracks.frame.tolist() == [*range(4), *range(64, 68)]
    assert tracks.info["notes"] == ["Person 0 was known again only by their colours at 64.0 s; check that it is them."]


@pytest.mark.parametrize("missing", [[11, 12], [5, 6]], ids=["hips", "shoulders"])
def test_a_keypoint_file_may_lack_either_end_of_the_trunk(tmp_path, missing):
    video, keypoints = filmed(tmp_path, waving(8), fps=15)
    for (points,) in keypoints:
        points[missing] = 0
    stored = write_coco(tmp_path / "points.json", keypoints)
    tracks = tracker.track_pose(video, keypoints=stored, hypotheses=1, focal=CAMERA.focal[0])
    assert len(tracks) == 8
    assert pose_error(tracks, joints_of(waving(8))) < 0.15
