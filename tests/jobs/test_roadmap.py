import json

import cv2
import numpy as np
import pytest

from synthetic.poses import RIG, pose, random_pose, rays_of
from tracker.body import model
from tracker.body.kinematics import place
from tracker.cli import main
from tracker.detection.readers.layouts import POINTS
from tracker.geometry.camera import Camera
from tracker.jobs.roadmap.mapping import map_poses, rebased
from tracker.jobs.roadmap.moment import moment_of_keypoints
from tracker.keypoints import NAMES, Keypoints
from tracker.pose.filtering.keypoint_surface import SAME, keypoint_problem

CAMERA = Camera.from_focal((1280, 720), 1000)
BODY = pose(left_elbow_flexion=50, right_elbow_flexion=70, left_hip_flexion=30, left_knee_flexion=40)
PIXELS = CAMERA.to_pixels(rays_of(BODY))


@pytest.fixture
def run(tmp_path):
    points = [[*PIXELS[NAMES.index(name)], 1.0] for name in POINTS["coco17"]]
    (tmp_path / "k.json").write_text(json.dumps([{"image_id": 7, "keypoints": np.ravel(points).tolist()}]))
    command = ["roadmap", str(tmp_path / "k.json"), "--size", "1280x720", "--focal", "1000", "-o", str(tmp_path)]
    return lambda *options: main([*command, *options])


def test_the_file_describes_true_minima_and_saddles(run, tmp_path, capsys):
    assert run("--frame", "7", "--budget", "3000") == 0
    found = json.loads((tmp_path / "roadmap.json").read_text())
    minima, saddles, counts = found["minima"], found["saddles"], found["counts"]
    assert len(minima) > 3 and saddles and [one["cost"] for one in minima] == sorted(one["cost"] for one in minima)
    assert {one["index"] for one in minima} == {0} and {one["index"] for one in saddles} == {1}
    for saddle in saddles:
        assert saddle["barriers"] == pytest.approx([saddle["cost"] - minima[end]["cost"] for end in saddle["joins"]])
        assert min(saddle["barriers"]) > 0 and "flip" not in [minima[end]["found_by"] for end in saddle["joins"]]
    for stage in ("search", "flip"):
        assert counts[stage]["minima"] == sum(one["found_by"] == stage for one in minima)
    assert counts["search"]["evaluations"] + counts["flip"]["evaluations"] <= 3000
    assert f"flips added {counts['flip']['minima']} minima" in capsys.readouterr().out

    masses = np.exp([one["log_volume"] - one["cost"] - one["prior_cost"] for one in minima])
    assert [one["weight"] for one in minima] == pytest.approx(masses / masses.sum())
    assert np.ptp([one["prior_cost"] for one in minima]) > 1 and np.ptp([one["log_volume"] for one in minima]) > 0.1
    best = minima[masses.argmax()]
    points = place(RIG, np.array(found["base_rotation"]), np.array(best["x"])).points
    assert best["joints"] == pytest.approx(points[: model.FIRST_LANDMARK] * (1, -1, -1), abs=1e-4)
    landmarks = points[model.FIRST_LANDMARK :][:12]
    assert CAMERA.to_pixels(landmarks[:, :2] / landmarks[:, 2:]) == pytest.approx(PIXELS[:12], abs=8)
    assert all(cv2.imread(str(tmp_path / name)).std() > 10 for name in ("graph.png", "gallery.png"))


@pytest.mark.parametrize("method", ["et", "hs", "tasc"])
def test_each_finder_repeats_itself_and_flips_add_only_new_poses(method):
    first, second = (
        map_poses(moment_of_keypoints(Keypoints(PIXELS, np.ones(len(NAMES))), CAMERA), method, 1000) for _ in "ab"
    )
    assert [one.cost for one in first.minima] == [one.cost for one in second.minima]
    problem = keypoint_problem(rays_of(BODY), np.ones(len(NAMES)))
    keys = np.array([problem.key(one.x) for one in first.minima])
    flips = [number for number, one in enumerate(first.minima) if one.found_by == "flip"]
    assert flips and first.counts["search"]["searches"]
    assert all((np.linalg.norm(keys - keys[number], axis=1) <= SAME).sum() == 1 for number in flips)


def test_a_pose_survives_a_change_of_base():
    problem, body = keypoint_problem(rays_of(BODY), np.ones(len(NAMES))), random_pose(np.random.default_rng(0))
    assert place(RIG, problem.base, rebased(problem, body)).points == pytest.approx(place(RIG, *body).points)


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--frame 3", "nearest that does is 7"), ("--budget 0", "the budget"), ("--subject 5,5", "nobody at 5,5")],
)
def test_bad_requests_are_one_line(run, capsys, options, cause):
    assert run(*options.split()) == 1
    assert cause in capsys.readouterr().err
