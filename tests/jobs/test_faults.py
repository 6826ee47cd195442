"""The whole tracker on rendered clips whose detections are wrong for a while."""

import numpy as np
import pytest

import tracker
from synthetic.faults import with_fault
from synthetic.mannequin import film
from synthetic.performances import ACTOR, CAMERA, joints_of, pose_error, stance, waving
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.keypoints import NAMES, faces_camera


def landmarks_of(poses):
    return CAMERA.to_pixels(projected(np.array([place(ACTOR.shape.rig, *body).landmarks for body in poses])))


def filmed(folder, poses):
    film(folder / "clip.mp4", CAMERA, [(ACTOR, poses)], [np.eye(3)] * len(poses))
    return folder / "clip.mp4"


def tracked(video, pixels):
    """With a detector that gives these keypoints, one frame after another."""
    points = np.concatenate([pixels, np.full_like(pixels[..., :1], 0.9)], axis=-1)
    frames = iter(points)

    def detector(image):
        return [dict(zip(NAMES, next(frames), strict=True))]

    return tracker.track_pose(video, detector=detector, focal=CAMERA.focal[0], capture_fps=15)


@pytest.fixture(scope="module")
def wave(tmp_path_factory):
    poses = waving(40, left_hip_abduction=15, right_hip_abduction=15)
    return poses, filmed(tmp_path_factory.mktemp("wave"), poses)


@pytest.mark.parametrize("frames", [slice(0, 8), slice(12, 28), slice(33, 40)], ids=["start", "middle", "end"])
def test_a_body_read_front_to_back_is_turned_round_again(wave, frames):
    poses, video = wave
    tracks = tracked(video, with_fault(landmarks_of(poses), "front to back", frames))
    assert len(tracks) == len(poses)
    assert pose_error(tracks, joints_of(poses)) < 0.06
    assert np.ptp(tracks.angles[:, 0, tracks.angle_names.index("pelvis_rotation")]) < 20


def test_a_person_who_really_turns_round_is_followed_by_the_network(tmp_path, network):
    poses = [stance(z=2.8, turn=turn) for turn in np.interp(np.arange(60), [15, 40], [0, 180])]
    tracks = tracker.track_pose(filmed(tmp_path, poses), hypotheses=1)
    facing = faces_camera(tracks.pixels[:, 0])
    assert facing[:20].all()
    assert not facing[38:].any()
