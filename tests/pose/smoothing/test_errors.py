"""The error to expect, and what comes from it: deviations, flags and rivals. Also smoothing that follows the pace."""

import numpy as np
import pytest

import tracker
from synthetic.mannequin import coco_points, write_coco
from synthetic.performances import ACTOR, CAMERA, joints_of, stance
from tracker.body import bones
from tracker.body.kinematics import place
from tracker.pose.smoothing.deviations import deviations

ELBOW = tracker.Tracks.angle_names.index("left_elbow_flexion")
LEFT_ARM = bones.PARTS.index("left_arm")
ARMS_OUT = {
    f"{side}_{angle}": degrees
    for side in ("left", "right")
    for angle, degrees in {"shoulder_lift": 65, "shoulder_sweep": 62, "elbow_flexion": 3}.items()
}


def tracked(folder, poses, score=1.0, noise=0.5):
    points = [[coco_points(place(ACTOR.shape.rig, *body).points, CAMERA) * (1, 1, score)] for body in poses]
    path = write_coco(folder / "points.json", points, noise)
    return tracker.lift(path, size=CAMERA.size, fps=30, focal=CAMERA.focal[0])


def test_faint_keypoints_give_wider_deviations_and_more_flags_than_clear_ones(tmp_path):
    poses = [stance(turn=60, left_shoulder_lift=40, left_elbow_flexion=70)] * 20
    clear, faint = (tracked(tmp_path, poses, score) for score in (1.0, 0.42))
    assert np.median(clear.angle_sd[:, 0, ELBOW]) < 9
    assert np.median(faint.angle_sd[:, 0, ELBOW]) > 2 * np.median(clear.angle_sd[:, 0, ELBOW])
    assert faint.ambiguous.mean() > clear.ambiguous.mean()


def test_an_elbow_that_bends_toward_the_camera_is_less_sure_than_one_seen_from_the_side(tmp_path):
    ahead, aside = (tracked(tmp_path, [stance(turn=turn, left_elbow_flexion=80)] * 20) for turn in (0, -90))
    assert np.median(ahead.angle_sd[:, 0, ELBOW]) > 1.4 * np.median(aside.angle_sd[:, 0, ELBOW])


def test_with_faint_keypoints_the_rivals_lean_by_other_amounts_than_the_mirror_image(tmp_path):
    tracks = tracked(tmp_path, [stance(**ARMS_OUT | {"left_elbow_flexion": 60})] * 30, score=0.5)
    leans = bones.directions(tracks.joints[15])[:, bones.bones_of(LEFT_ARM), 2]
    assert np.abs(np.abs(leans) - np.abs(leans[0])).max() > 0.3


@pytest.mark.parametrize("turn", [0, 25, 180])
def test_arms_that_are_held_straight_out_are_straight(tmp_path, turn):
    tracks = tracked(tmp_path, [stance(turn=turn, **ARMS_OUT)] * 20, noise=1)
    assert np.median(tracks.angles[:, 0, ELBOW]) < 20


def test_a_still_arm_is_calm_while_the_other_keeps_the_range_of_its_quick_swing(tmp_path):
    swings = 70 + 50 * np.sin(2 * np.pi * 2 * np.arange(60) / 30)
    poses = [stance(turn=-70, left_elbow_flexion=swing) for swing in swings]
    tracks = tracked(tmp_path, poses, noise=1)
    assert np.ptp(tracks.angles[:, 0, ELBOW]) == pytest.approx(100, abs=12)
    misses = (tracks.joints[:, 0] - joints_of(poses))[:, tracks.joint_names.index("right_wrist")]
    a_pixel = 3.5 / CAMERA.focal[0]
    assert np.abs(np.diff(misses, axis=0)).mean() < a_pixel / 4


@pytest.mark.parametrize(("weight", "deviation"), [(0.02, 5.0), (0.3, 60 / 1.645)])
def test_only_a_weighty_rival_widens_the_interval_until_it_holds_it(weight, deviation):
    found = deviations(np.array([[[10.0], [70.0]]]), np.array([[1 - weight, weight]]), np.array([[25.0]]))
    assert found[0, 0, 0] == pytest.approx(deviation, rel=1e-3)
