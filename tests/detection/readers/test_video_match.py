"""Keypoints that were found in another copy of the video."""

import cv2
import numpy as np
import pytest

import tracker
from synthetic.mannequin import write_coco
from synthetic.video_forms import H264, ffmpeg
from tracker.detection.readers.video_match import read_for_video
from tracker.errors import SaddletrackError
from tracker.video.writer import VideoWriter

WIDTH, HEIGHT = 640, 360
COUNT = 20
FIGURE = np.random.default_rng(0).uniform((120, 60), (180, 200), (17, 2))
WALK = FIGURE + np.arange(COUNT)[:, None, None] * (8, 0)
SHOULDER = 5
"""The left one, in COCO's order. It is the first of our points."""


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    """Spots that cross the picture; the same stored 480 pixels wide, that made blank, and with a rotation tag."""
    folder = tmp_path_factory.mktemp("videos")
    with VideoWriter(folder / "plain.mp4", (WIDTH, HEIGHT), 30) as writer:
        for points in WALK:
            image = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
            for point in points.round().astype(int).tolist():
                cv2.circle(image, point, 6, (255, 255, 255), -1)
            writer.write(image)
    ffmpeg("-i", folder / "plain.mp4", "-vf", "scale=480:360,setsar=4/3", *H264, folder / "squeezed.mp4")
    ffmpeg("-i", folder / "squeezed.mp4", "-vf", "lutyuv=y=128", *H264, folder / "blank.mp4")
    ffmpeg("-display_rotation", "90", "-i", folder / "plain.mp4", "-c", "copy", folder / "tagged.mp4")
    return folder


def saved(folder, walk, first=0):
    people = [[]] * first + [[np.column_stack([points, np.ones(17)])] for points in walk]
    return write_coco(folder / "points.json", people)


def shoulder_path(frames):
    return np.array([people[0].pixels[0] for people in frames.values()])


@pytest.mark.parametrize("video", ["plain.mp4", "squeezed.mp4"])
@pytest.mark.parametrize("unit", [(1, 1), (WIDTH, HEIGHT)], ids=["pixels", "fractions"])
def test_the_videos_own_keypoints_are_taken_as_they_are(videos, tmp_path, video, unit):
    frames = read_for_video(saved(tmp_path, WALK / unit), None, videos / video)
    np.testing.assert_allclose(shoulder_path(frames), WALK[:, SHOULDER])


@pytest.mark.parametrize(
    ("video", "size", "cause"),
    [
        ("plain.mp4", (1920, 1080), "outside the 640x360 picture.*larger copy"),
        ("plain.mp4", (320, 180), r"a copy about 3[123]\d pixels wide"),
        ("squeezed.mp4", (480, 360), "stored as 480x360 and shown as 640x360.*--keypoint-size 480x360"),
        ("blank.mp4", (480, 360), "stored as 480x360"),
        ("blank.mp4", (640, 360), "otherwise 640x360"),
    ],
)
def test_another_sizes_keypoints_are_refused_until_the_size_is_stated(videos, tmp_path, video, size, cause):
    path = saved(tmp_path, (WALK + 0.5) * size / (WIDTH, HEIGHT) - 0.5)
    with pytest.raises(SaddletrackError, match=cause):
        read_for_video(path, None, videos / video)
    np.testing.assert_allclose(shoulder_path(read_for_video(path, None, videos / video, size)), WALK[:, SHOULDER])


def test_keypoints_must_follow_a_rotation_tag(videos, tmp_path):
    upright = WALK[..., ::-1] * (1, -1) + (0, WIDTH - 1)
    frames = read_for_video(saved(tmp_path, upright), None, videos / "tagged.mp4")
    np.testing.assert_allclose(shoulder_path(frames), upright[:, SHOULDER])
    with pytest.raises(SaddletrackError, match="turned by 90°"):
        read_for_video(saved(tmp_path, WALK), None, videos / "tagged.mp4")


def test_points_beyond_the_stored_width_can_only_be_shown_pixels(videos, tmp_path):
    frames = read_for_video(saved(tmp_path, np.add(WALK, (250, 0))), None, videos / "blank.mp4")
    np.testing.assert_allclose(shoulder_path(frames)[:, 0], WALK[:, SHOULDER, 0] + 250)


@pytest.mark.parametrize(
    ("walk", "first", "cause"),
    [
        (WALK[..., ::-1] * (-1, 1) + (HEIGHT, 0), 0, "turned by 90°"),
        ((WIDTH, HEIGHT) - WALK, 0, "turned by 180°"),
        (np.repeat(WALK, 2, axis=0), 0, "frame 39, but the video's last is 19.*longer clip"),
        (WALK, 1, "from 1; they must count from 0"),
    ],
    ids=["on its side", "upside down", "longer", "from 1"],
)
def test_keypoints_of_other_pictures_are_refused_before_any_tracking(videos, tmp_path, walk, first, cause):
    with pytest.raises(SaddletrackError, match=cause):
        tracker.track_pose(videos / "plain.mp4", keypoints=saved(tmp_path, walk, first), output=tmp_path / "result")
    assert not (tmp_path / "result").exists()


def test_a_stated_size_needs_keypoints_and_the_videos_shape(videos, tmp_path):
    with pytest.raises(SaddletrackError, match="another shape"):
        tracker.track_pose(videos / "plain.mp4", keypoints=saved(tmp_path, WALK), keypoint_size=(360, 640))
    with pytest.raises(SaddletrackError, match="needs a keypoint file"):
        tracker.track_pose(videos / "plain.mp4", keypoint_size=(640, 360))
