"""The whole tracker on rendered and real video."""

import re
import subprocess
import sys

import numpy as np
import pytest

import tracker
from synthetic.mannequin import Mannequin, film, write_coco
from synthetic.performances import ACTOR, CAMERA, joints_of, pose_error, stance, waving
from synthetic.rooms import turn
from tracker.body import bones
from tracker.cli import main
from tracker.geometry import Camera
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

STRANGER = Mannequin(1, clothes=[(60, 190, 60), (200, 200, 200), (30, 30, 30)])
LEVEL = np.eye(3)


def clip(folder, *people, turns=None, camera=CAMERA, name="clip.mp4", **options):
    count = len(people[0][1])
    filmed = film(folder / name, camera, people, [LEVEL] * count if turns is None else turns, **options)
    return folder / name, write_coco(folder / "keypoints.json", filmed.keypoints, noise=0.3)


def pixel_error(tracks, poses):
    truth = joints_of(poses)[tracks.frame, :12]
    return np.linalg.norm(
        tracks.pixels[:, 0, :12] - CAMERA.to_pixels(truth[..., :2] / truth[..., 2:] * (-1, 1)), axis=-1
    )


def test_both_poses_of_an_arm_with_ambiguous_depth_are_hypotheses(tmp_path):
    poses = [stance(left_shoulder_lift=90, left_shoulder_sweep=5, left_elbow_flexion=3)] * 18
    video, keypoints = clip(tmp_path, (ACTOR, poses))
    tracks = tracker.track_pose(video, keypoints=keypoints, focal=CAMERA.focal[0])
    arms = bones.unit(tracks.joints[9, :, 4] - tracks.joints[9, :, 0])
    leans = arms @ bones.unit(tracks.camera_position[9] - tracks.joints[9, 0, 2])
    assert leans.max() > 0.25
    assert leans.min() < -0.25
    weighty = tracks.weight[9] > 0.01
    assert leans[weighty].min() < 0 < leans[weighty].max()
    assert np.abs(tracks.pixels[9, weighty, 4] - tracks.pixels[9, 0, 4]).max() < 6


@pytest.mark.parametrize("cues", [("edges",), ("flow",), ("silhouette",), ("edges", "flow", "silhouette")])
def test_image_cues_carry_the_body_after_the_first_frame(tmp_path, cues):
    poses = [stance(0.012 * frame, right_shoulder_lift=20 + 1.5 * frame) for frame in range(30)]
    video, keypoints = clip(tmp_path, (ACTOR, poses))
    tracks = tracker.track_pose(video, keypoints=keypoints, cues=cues, hypotheses=1)
    standing_still = np.linalg.norm(tracks.pixels[0, 0, :12] - tracks.pixels[-1, 0, :12], axis=1).mean()
    average = np.mean if len(cues) > 1 else np.median  # One cue alone may leave a foot behind on a line of the room.
    assert average(pixel_error(tracks, poses)[-1]) < 5 < 25 < standing_still


def test_a_person_stands_still_while_the_camera_pans(tmp_path):
    turns = [turn(yaw, -8, 3) for yaw in np.linspace(-15, 15, 45)]
    video, keypoints = clip(tmp_path, (ACTOR, waving(45)), turns=turns)
    tracks = tracker.track_pose(video, keypoints=keypoints, hypotheses=1, certify_camera=True)
    pelvis = tracks.joints[:, 0, tracks.joint_names.index("pelvis")]
    assert np.linalg.norm(pelvis - pelvis[0], axis=1).max() < 0.05
    assert np.ptp(tracks.pixels[:, 0, 0, 0]) > 150
    assert tracks.info["camera"]["focal"][0] == pytest.approx(CAMERA.focal[0], rel=0.05)
    assert tracks.info["counts"]["homographies certified"] > 10


@pytest.mark.usefixtures("network")
class TestWithTheNetwork:
    def test_the_command_tracks_draws_and_repeats_exactly(self, tmp_path, capsys):
        video, _ = clip(tmp_path, (ACTOR, waving(24)), name="a 'clip' é.mp4")
        for name in ("first", "second"):
            assert main(["pose", str(video), "-o", str(tmp_path / name)]) == 0
        assert "Tracked 1 person in 24 of 24 frames" in capsys.readouterr().out
        for path in (tmp_path / "first").iterdir():
            assert path.read_bytes() == (tmp_path / "second" / path.name).read_bytes()
        assert pose_error(tracker.load(tmp_path / "first"), joints_of(waving(24))) < 0.1
        with open_video(tmp_path / "first" / "overlay.mp4") as overlay, open_video(video) as plain:
            drawn, source = ([frame.image for frame in one.frames()] for one in (overlay, plain))
        changed = np.abs(drawn[5][:, : CAMERA.size[0]].astype(int) - source[5]).max(-1) > 50
        assert len(drawn) == 24
        assert changed[150:300, 210:270].mean() > 0.2 > 0.01 > changed[:, :150].mean()

    def test_the_subject_enters_late_leaves_is_replaced_and_comes_back(self, tmp_path):
        own, other = [None] * 90, [None] * 90
        own[6:24], own[66:], other[30:58] = waving(18), waving(24, x=1.0), [stance(who=STRANGER)] * 28
        video, _ = clip(tmp_path, (ACTOR, own), (STRANGER, other), fps=15)
        tracks = tracker.track_pose(video, hypotheses=1)
        assert set(range(6, 24)) | set(range(66, 90)) <= set(tracks.frame) <= set(range(6, 26)) | set(range(66, 90))
        choice, others, returns = tracks.info["notes"]
        assert "saddletrack people" in choice
        assert "--people" in others
        assert 4.4 <= float(re.search(r"colours at (\S+) s; check", returns)[1]) <= 5.2
        assert 40 in tracker.track_pose(video, hypotheses=1, people=2).of_person(1).frame

    @pytest.mark.parametrize(("depth", "passers_depth"), [(3.8, 3.0), (3.5, 2.8)])
    def test_somebody_passing_in_front_does_not_take_over(self, tmp_path, depth, passers_depth):
        poses = waving(60, z=depth)
        passer = [stance(x, passers_depth, STRANGER, turn=90) for x in np.linspace(-1.3, 1.3, 60)]
        video, _ = clip(tmp_path, (ACTOR, poses), (STRANGER, passer))
        tracks = tracker.track_pose(video, subject=(240, 200), hypotheses=1)
        assert len(tracks) == 60
        assert not tracks.info["notes"]
        assert pixel_error(tracks, poses)[:, [0, 1, 6, 7]].mean(1).max() < 10

    def test_from_the_waist_up_the_legs_are_unobserved_and_the_floor_unknown(self, tmp_path):
        video, _ = clip(tmp_path, (ACTOR, waving(15, z=1.6)), camera=Camera.from_focal((480, 360), 520))
        tracks = tracker.track_pose(video, hypotheses=1)
        assert tracks.observed[:, :2].all()
        assert not tracks.observed[:, 8:16].any()
        assert "floor is not known" in tracks.info["assumptions"][-1]

    def test_a_scene_cut_restarts_the_track(self, tmp_path):
        shots = [
            clip(tmp_path, (ACTOR, waving(15, x=x)), name=f"{seed}.mp4", seed=seed)[0] for seed, x in ((0, -1), (5, 1))
        ]
        with VideoWriter(tmp_path / "cut.mp4", CAMERA.size, 30) as writer:
            for shot in shots:
                with open_video(shot) as video:
                    for frame in video.frames():
                        writer.write(frame.image)
        tracks = tracker.track_pose(tmp_path / "cut.mp4", hypotheses=1, quality="best")
        assert tracks.info["counts"]["starts"] == 2
        assert pixel_error(tracks, waving(15, x=-1) + waving(15, x=1))[[14, 15]].mean() < 6

    def test_an_empty_room_is_an_error(self, tmp_path, capsys):
        video, _ = clip(tmp_path, (ACTOR, [None] * 5))
        assert main(["pose", str(video), "-o", str(tmp_path / "out")]) == 1
        assert capsys.readouterr().err == "saddletrack: found nobody in clip.mp4.\n"
        assert not (tmp_path / "out").exists()

    def test_image_cues_alone_follow_a_real_walk(self, shared):
        video = shared / "cases" / "pose" / "walk" / "video.mp4"
        reference = tracker.track_pose(video, hypotheses=1).pixels[:, 0]
        carried = tracker.track_pose(video, hypotheses=1, cues=("edges", "flow", "silhouette")).pixels[:, 0]
        misses = np.linalg.norm(carried - reference, axis=-1)[:, :12].mean(1)
        assert (misses / np.ptp(reference[..., 1], axis=1)).mean() < 0.05


def test_help_needs_no_heavy_library():
    script = "import sys, tracker.cli as cli; cli.parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "tracker.cli.pose" in loaded
    assert not {"numba", "cv2", "scipy", "numpy"} & set(loaded)
