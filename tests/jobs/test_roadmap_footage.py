"""Roadmaps on a picture's own cost: the command on a video or a result, and the other poses of a part."""

import json
import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest

import tracker
from synthetic.mannequin import film, write_coco
from synthetic.performances import ACTOR, CAMERA, joints_of, lifted, stance
from tracker.body import bones
from tracker.cli import main
from tracker.errors import SaddletrackError
from tracker.jobs.roadmap.mapping import map_poses
from tracker.jobs.roadmap.moment import StoredResult
from tracker.jobs.roadmap.other_poses import other_poses
from tracker.jobs.roadmap.picture_cost import picture_problem
from tracker.jobs.roadmap.tour import plan_tour
from tracker.jobs.source_video import find_video
from tracker.keypoints import NAMES
from tracker.results.hints import HEADER
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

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
    assert {"saddle", "valley"} <= {pose.found_by for pose in poses}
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


def test_other_poses_cover_the_leans_that_the_picture_allows(folder):
    stored = StoredResult(folder / "result", folder / "clip.mp4")
    offered = np.array([pose.joints for pose in other_poses(stored, FRAME, 0, "right_arm")])
    apart = degrees_apart(offered[:, None], offered)[..., ARM].max(axis=-1)
    assert len(offered) == 12 and apart[np.triu_indices(12, 1)].min() > 15


def mapped(source, output, *options):
    assert main(["roadmap", str(source), "--budget", "2500", "-o", str(output), *map(str, options)]) == 0
    return json.loads((output / "roadmap.json").read_text())


def heaviest_error(found):
    best = max(found["minima"], key=lambda minimum: minimum["weight"])
    return degrees_apart(np.array(best["joints"]), joints_of(REACHING)[FRAME]).mean()


def test_a_video_s_frame_is_mapped_and_drawn_on_the_footage(folder, tmp_path):
    options = ["--keypoints", folder / "points.json", "--focal", CAMERA.focal[0], "--frame", FRAME]
    found = mapped(folder / "clip.mp4", tmp_path, *options)
    assert (found["frame"], found["cues"]) == (FRAME, ["keypoints", "edges", "silhouette"])
    assert heaviest_error(found) < 15
    assert {path.name for path in tmp_path.iterdir()} == {"roadmap.json", "graph.png", "gallery.png", "saddles.mp4"}
    with open_video(tmp_path / "saddles.mp4") as animation:
        first, *_, last = (frame.image for frame in animation.frames())
    assert np.ptp(first[40:, :30], axis=(0, 1)).min() > 20 and cv2.absdiff(first, last).max() > 100


def test_a_result_is_mapped_at_a_time_with_flow_or_without_its_video(folder, tmp_path, capsys):
    found = mapped(folder / "result", tmp_path / "flow", "--time", FRAME / 30 + 0.01, "--flow")
    assert (found["frame"], found["cues"][-1]) == (FRAME, "flow") and heaviest_error(found) < 15
    alone = shutil.copytree(folder / "result", tmp_path / "alone")
    assert mapped(alone / "tracks.npz", alone, "--frame", FRAME)["cues"] == ["keypoints", "silhouette"]
    assert "--video names one" in capsys.readouterr().out


@pytest.mark.parametrize("without", [{"image": None}, {"silhouettes": ()}], ids=["silhouette", "edges"])
def test_each_cue_of_the_picture_prefers_the_body_s_true_place(folder, without):
    moment = replace(StoredResult(folder / "result", folder / "clip.mp4").moment(FRAME, 0), **without)
    moment.keypoints.confidence[:] = 0
    surface = picture_problem(moment).surface
    sideways = np.eye(len(moment.pose.x))[0]
    left, true, right = (surface.evaluate(moment.pose.x + metres * sideways)[0] for metres in (-0.1, 0, 0.1))
    assert true < min(left, right) - 1


def test_edges_place_an_arm_that_has_no_keypoints(folder):
    moment = StoredResult(folder / "result", folder / "clip.mp4").moment(FRAME, 0)
    unseen = [NAMES.index("right_elbow"), NAMES.index("right_wrist")]
    moment.keypoints.confidence[unseen] = 0

    def miss(moment):
        found = map_poses(moment, "hs", 1000, bones.PARTS.index("right_arm"))
        points = found.placement(found.minima[0].x).landmarks[unseen]
        return np.abs(CAMERA.to_pixels(points[:, :2] / points[:, 2:]) - moment.keypoints.pixels[unseen]).max()

    assert miss(replace(moment, silhouettes=())) < miss(replace(moment, silhouettes=(), image=None))


def test_the_tour_climbs_from_a_minimum_to_its_saddle_and_descends_to_the_next(folder):
    moment = StoredResult(folder / "result", folder / "clip.mp4").moment(FRAME, 0)
    found = map_poses(moment, "hs", 2500)
    tour = plan_tour(moment, found)
    assert tour and [crossing.start for crossing in tour[1:]] == [crossing.end for crossing in tour[:-1]]
    for start, end, _, costs in tour:
        tops = [saddle.cost for saddle in found.saddles if set(saddle.joins) == {start, end}]
        assert costs[[0, -1]] == pytest.approx([found.minima[start].cost, found.minima[end].cost], abs=0.02)
        assert np.abs(costs.max() - np.array(tops)).min() < 0.05
        assert (np.diff(costs[: costs.argmax()]) > -1e-6).all() and (np.diff(costs[costs.argmax() :]) < 1e-6).all()


def test_a_video_on_its_side_gives_the_same_poses_in_its_own_pixels(folder, tmp_path):
    width, height = CAMERA.size
    with open_video(folder / "clip.mp4") as clip, VideoWriter(tmp_path / "side.mp4", (height, width), 30) as writer:
        for frame in clip.frames():
            writer.write(cv2.rotate(frame.image, cv2.ROTATE_90_COUNTERCLOCKWISE))
    points = [np.reshape(one["keypoints"], (-1, 3)) for one in json.loads((folder / "points.json").read_text())]
    turned = write_coco(
        tmp_path / "side.json", [[one[:, [1, 0, 2]] * (1, -1, 1) + (0, width - 1, 0)] for one in points]
    )
    command = ["pose", tmp_path / "side.mp4", "--keypoints", turned, "--rotate", 90, "--focal", CAMERA.focal[0]]
    assert main([*map(str, command), "--no-overlay", "-o", str(tmp_path)]) == 0
    stored = StoredResult(tmp_path, tmp_path / "side.mp4")
    row = stored.row(FRAME, 0)
    heaviest, *_ = other_poses(stored, FRAME, 0, "right_arm")
    assert heaviest.pixels == pytest.approx(stored.tracks.pixels[row, 0], abs=4)
    assert heaviest.joints == pytest.approx(stored.tracks.joints[row, 0], abs=0.15)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("clip.mp4", "--frame 99", "its last is 14"),
        ("clip.mp4", "--frame -1", "has no frame -1"),
        ("clip.mp4", "--time nan", "0 or more seconds"),
        ("clip.mp4", "--time 60", "ends at"),
        ("clip.mp4", "--person 1", "--person does not apply to a video"),
        ("result", "--time 3", "the nearest time is 0.47 s"),
        ("result", "--frame 0 --flow", "needs the frame before"),
        ("result", "--focal 500", "--focal does not apply to a result"),
        ("points.json", "", "needs --size"),
        ("points.json", "--size 480x360 --time 0", "--time does not apply to a keypoint file"),
        ("missing.mp4", "", "does not exist"),
    ],
)
def test_a_bad_request_is_one_line_and_writes_nothing(folder, tmp_path, capsys, source, options, cause):
    assert main(["roadmap", str(folder / source), *options.split(), "-o", str(tmp_path / "map")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (tmp_path / "map").exists()
