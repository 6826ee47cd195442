"""Which rivals are shown, what is said of them, and whether their hints make them win."""

from dataclasses import replace

import numpy as np
import pytest

import tracker
from synthetic.built_tracks import built, in_chunks
from synthetic.performances import CAMERA, joints_of, lifted, stance
from tracker.body import bones
from tracker.body.model import JOINTS
from tracker.results.hints import HEADER
from tracker.results.rivals import in_camera_axes, rival_stretches

FRAMES = 24
PELVIS = JOINTS.index("pelvis")
STRIDE = {"turn": 90, "left_hip_flexion": 30, "right_hip_flexion": -20}
SWING = {"turn": 90, "left_shoulder_lift": 50, "right_shoulder_lift": -35}
BENT = {"left_elbow_flexion": 45}


def other_pose(**angles):
    def rival(best):
        joints = joints_of([stance(**angles)])[0] * (1, -1, -1)
        return joints * best[:, PELVIS, 2, None, None] / joints[PELVIS, 2]

    return rival


def deeper(root, *joints, factor):
    """The joints stay on their rays, while their depth from the root is multiplied."""

    def rival(best):
        moved = best.copy()
        origin = best[:, JOINTS.index(root), 2:]
        for joint in map(JOINTS.index, joints):
            depth = best[:, joint, 2:]
            moved[:, joint] *= (origin + factor * (depth - origin)) / depth
        return moved

    return rival


CASES = {
    "legs swapped": (STRIDE, other_pose(turn=90, left_hip_flexion=-20, right_hip_flexion=30)),
    "arms swapped": (SWING, other_pose(turn=90, left_shoulder_lift=-35, right_shoulder_lift=50)),
    "front to back": ({}, other_pose(turn=180)),
    "left leg farther right": ({}, other_pose(left_hip_abduction=35)),
    "left forearm away from the camera": (BENT, deeper("left_elbow", "left_wrist", factor=-1)),
    "left forearm further toward the camera": (BENT, deeper("left_elbow", "left_wrist", factor=3)),
    "right hip nearer the camera": ({"turn": -25}, other_pose(turn=25, trunk_rotation=-25)),
}
"""The words, the angles of the best pose, and a function from its joints to the rival's, in camera axes."""


def with_rival(tracks, rival):
    """As hypothesis 1, with a third of the weight."""
    joints = rival(in_camera_axes(tracks, np.arange(len(tracks)))[:, 0])
    tracks.joints[:, 1] = joints @ tracks.camera_rotation.swapaxes(1, 2) + tracks.camera_position[:, None]
    tracks.pixels[:, 1] = CAMERA.to_pixels(joints[..., :2] / joints[..., 2:])
    tracks.weight[:] = 2 / 3, 1 / 3
    return tracks


def degrees_apart(first, second, parts):
    cosines = (bones.directions(first) * bones.directions(second)).sum(axis=-1)
    return np.degrees(np.arccos(cosines[:, np.isin(bones.PART_OF_BONE, parts)].min(axis=1).clip(-1, 1)))


@pytest.mark.parametrize("words", CASES)
def test_each_kind_of_rival_is_named_and_its_hints_make_it_win(tmp_path, words):
    best, change = CASES[words]
    tracks = lifted(tmp_path, [stance(**best)] * FRAMES, hypotheses=2, output=tmp_path / "out", overlay=False)
    (rival,) = rival_stretches([with_rival(tracks, change)])
    assert (rival.words, rival.first, rival.last) == (words, 0, FRAMES - 1)

    (tmp_path / "hints.csv").write_text("\n".join([HEADER, *(hint.line for hint in rival.hints)]))
    hinted = tracker.resmooth(tmp_path / "out", tmp_path / "hints.csv")
    before, after = (degrees_apart(one.joints[:, 0], tracks.joints[:, 1], rival.parts) for one in (tracks, hinted))
    assert after.max() < min(0.7 * before.min(), 30)


@pytest.mark.parametrize(("factors", "count"), [((2, 4), 2), ((3, 3), 1)])
def test_rivals_of_one_moment_never_have_the_same_words(factors, count):
    tracks = built(FRAMES)
    best = joints_of([stance(**BENT)] * FRAMES) * (1, -1, -1)
    poses = [best, *(deeper("left_elbow", "left_wrist", factor=factor)(best) for factor in factors)]
    tracks.joints[:] = np.stack(poses, axis=1) @ tracks.camera_rotation[0].T + tracks.camera_position[0]
    words = [rival.words for rival in rival_stretches([tracks])]
    assert len(set(words)) == len(words) == count
    assert all(one.startswith("left forearm further toward the camera") for one in words)


@pytest.mark.parametrize("chunk", [7, 200])
def test_a_rival_is_shown_round_its_weighty_moments_only(chunk):
    tracks = built(people=2, missing=[20])
    odds = np.zeros(tracks.weight.shape)
    odds[:, 0] = 1
    second = tracks.person == 1
    odds[second, 1] = np.interp(tracks.frame[second], [4, 5, 7, 9, 10], [1e-4, 0.1, 0.6, 0.1, 1e-4])
    odds[~second, 1] = 0.15
    odds[~second, 2] = 0.5 * (np.abs(tracks.frame[~second] - 20) < 4)
    tracks = replace(tracks, weight=odds / odds.sum(axis=1, keepdims=True))
    found = rival_stretches(in_chunks(tracks, chunk))
    assert [rival[:4] for rival in found] == [(1, 1, 5, 9), (0, 2, 17, 19), (0, 2, 21, 23)]
    assert {hint.person for hint in found[0].hints} == {1}
