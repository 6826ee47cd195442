import shutil

import numpy as np
import pytest

import tracker
from synthetic.mannequin import film, write_coco
from synthetic.performances import ACTOR, CAMERA, lifted, stance
from tracker.body import bones
from tracker.cli import main
from tracker.errors import SaddletrackError
from tracker.jobs.roadmap.moment import StoredResult
from tracker.jobs.roadmap.other_poses import other_poses
from tracker.jobs.source_video import find_video
from tracker.results.hints import HEADER

FRAME = 7
REACHING = [stance(turn=70, right_shoulder_lift=40, right_elbow_flexion=60 + step) for step in range(15)]
ARM = bones.bones_of(bones.PARTS.index("right_arm"))


def degrees_apart(first, second):
    cosines = (bones.directions(first) * bones.directions(second)).sum(axis=-1)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds clip.mp4 and its result."""
    folder = tmp_path_factory.mktemp("reaching")
    filmed = film(folder / "clip.mp4", CAMERA, [(ACTOR, REACHING)], [np.eye(3)] * len(REACHING))
    points = write_coco(folder / "points.json", filmed.keypoints, noise=0.3)
    command = ["pose", folder / "clip.mp4", "--keypoints", points, "--focal", CAMERA.focal[0], "--no-overlay"]
    assert main([*map(str, command), "-o", str(folder / "result")]) == 0
    return folder


@pytest.mark.parametrize("video", ["clip.mp4", None])
def test_other_poses_differ_in_depth_and_agree_in_the_picture(folder, video):
    stored = StoredResult(folder / "result", video and folder / video)
    row = stored.row(FRAME, 0)
    poses = other_poses(stored, FRAME, 0, "right_arm")
    weights = [pose.weight for pose in poses]
    assert weights == sorted(weights, reverse=True) and 0.9 < sum(weights) < 1.001
    assert "saddle" in [pose.found_by for pose in poses]
    turned = np.array([degrees_apart(pose.joints, stored.tracks.joints[row, 0]) for pose in poses])
    assert turned[0].max() < 20 and turned[:, ARM].max() > 35
    assert np.delete(turned, np.r_[:3, ARM], axis=1).max() < 0.1
    assert poses[0].pixels == pytest.approx(stored.tracks.pixels[row, 0], abs=4)


def test_a_pose_s_hints_apply_it(folder, tmp_path):
    stored = StoredResult(folder / "result", folder / "clip.mp4")
    row = stored.row(FRAME, 0)
    poses = other_poses(stored, FRAME, 0, "right_arm")
    other = next(pose for pose in poses if degrees_apart(pose.joints, stored.tracks.joints[row, 0])[ARM].max() > 35)
    assert other.words.startswith("right")
    (tmp_path / "hints.csv").write_text("\n".join([HEADER, *(hint.line for hint in other.hints)]))
    assert main(["resmooth", str(folder / "result"), "--hints", str(tmp_path / "hints.csv"), "-o", str(tmp_path)]) == 0
    assert degrees_apart(other.joints, tracker.load(tmp_path).joints[row, 0])[ARM].max() < 20


def test_the_trunk_has_other_poses_too(folder):
    poses = other_poses(StoredResult(folder / "result"), FRAME, 0, "trunk")
    assert len(poses) > 1 and {hint.part for pose in poses for hint in pose.hints} == {bones.TRUNK}


@pytest.mark.parametrize(
    ("frame", "person", "part", "cause"),
    [(99, 0, "trunk", "nearest frame is 14"), (FRAME, 3, "trunk", "no person 3"), (FRAME, 0, "tail", "left_arm")],
)
def test_a_bad_question_names_its_cause(folder, frame, person, part, cause):
    with pytest.raises(SaddletrackError, match=cause):
        other_poses(StoredResult(folder / "result"), frame, person, part)


def test_the_video_is_found_by_its_fingerprint_and_not_by_its_name(folder, tmp_path, monkeypatch):
    info = tracker.load(folder / "result").info
    assert find_video(folder / "result", info) == folder / "clip.mp4"
    result = shutil.copytree(folder / "result", tmp_path / "moved" / "result")
    monkeypatch.chdir(tmp_path)
    film(tmp_path / "clip.mp4", CAMERA, [], [np.eye(3)])
    assert find_video(result, info) is None
    with pytest.raises(SaddletrackError, match="is not the video"):
        find_video(result, info, given=tmp_path / "clip.mp4")
    renamed = shutil.copyfile(folder / "clip.mp4", tmp_path / "renamed.mov")
    assert find_video(result, info) == renamed


def test_a_keypoint_file_is_no_video(tmp_path):
    assert find_video(tmp_path, lifted(tmp_path, REACHING[:3]).info) is None
