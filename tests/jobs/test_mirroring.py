"""Footage that is stored as a mirror shows it."""

import numpy as np
import pytest

import tracker
from synthetic.mannequin import film, write_coco
from synthetic.performances import ACTOR, CAMERA, stance
from synthetic.video_forms import H264, ffmpeg
from tracker.geometry import Camera
from tracker.jobs.mirroring import mirrored_camera, mirrored_subject
from tracker.settings import Settings
from tracker.video.live import open_feed
from tracker.video.reader import open_video

WIDTH = CAMERA.size[0]


def first_picture(path):
    with open_video(path) as video:
        return next(video.frames()).image.astype(int)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Somebody at the side of the picture with the right arm raised: as filmed, and as a selfie."""
    folder = tmp_path_factory.mktemp("mirror")
    poses = [stance(0.8, right_shoulder_lift=120)] * 6
    filmed = film(folder / "plain.mp4", CAMERA, [(ACTOR, poses)], [np.eye(3)] * len(poses))
    write_coco(folder / "plain.json", filmed.keypoints, noise=0)
    ffmpeg("-i", folder / "plain.mp4", "-vf", "hflip", *H264, folder / "selfie.mp4")
    twins = [0, *(twin for left in range(1, 17, 2) for twin in (left + 1, left))]
    seen = [[points[twins] * (-1, 1, 1) + (WIDTH - 1, 0, 0) for points in people] for people in filmed.keypoints]
    write_coco(folder / "selfie.json", seen, noise=0)
    return folder


def test_lifting_a_selfies_keypoints_gives_the_motion_as_it_was(folder):
    options = {"size": CAMERA.size, "fps": 30, "hypotheses": 1}
    plain = tracker.lift(folder / "plain.json", **options)
    hip = plain.pixels[0, 0, 6]
    selfie = tracker.lift(folder / "selfie.json", mirror=True, subject=(WIDTH - 1 - hip[0], hip[1]), **options)
    np.testing.assert_allclose(selfie.joints, plain.joints, atol=0.005)


def test_a_selfie_is_tracked_and_drawn_the_right_way_round_also_when_smoothed_again(folder, tmp_path):
    video = folder / "selfie.mp4"
    tracks = tracker.track_pose(
        video, keypoints=folder / "selfie.json", mirror=True, hypotheses=1, output=tmp_path / "a"
    )
    height = dict(zip(tracks.joint_names, tracks.pixels[0, 0, :, 1], strict=True))
    assert height["right_wrist"] < height["right_shoulder"] < height["left_wrist"]
    (tmp_path / "hints.csv").write_text("time,bone,direction\n0.1,spine,toward\n")
    tracker.resmooth(tmp_path / "a", tmp_path / "hints.csv", video=video, output=tmp_path / "b")
    for name in "ab":
        drawn = first_picture(tmp_path / name / "overlay.mp4")[:, :WIDTH]
        plain, selfie = (np.abs(drawn - first_picture(path)).mean() for path in (folder / "plain.mp4", video))
        assert plain < selfie / 2


def test_a_live_feed_is_flipped_back(folder):
    with open_feed(str(folder / "selfie.mp4")) as feed:
        feed.mirror = True
        feed.start()
        assert np.abs(feed.newest.take(30).frame.image - first_picture(folder / "plain.mp4")).mean() < 3


def test_a_calibration_is_flipped_with_its_pictures():
    lens = (0.1, 0.05, 0.004, -0.003, 0.01, 0.2, 0.02, 0.01, 0.002, 0.003, -0.001, 0.004)
    camera = Camera((640, 480), (600, 610), (300, 250), lens)
    rays = np.array([[0.3, 0.2], [-0.4, 0.1]])
    expected = camera.to_pixels(rays) * (-1, 1) + (639, 0)
    np.testing.assert_allclose(mirrored_camera(camera).to_pixels(rays * (-1, 1)), expected)


def test_a_subjects_box_is_flipped():
    assert mirrored_subject(Settings(subject=(10, 20, 30, 40)), width=100).subject == (59, 20, 30, 40)
