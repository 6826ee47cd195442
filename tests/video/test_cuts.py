import cv2
import numpy as np
import pytest

from tracker.video.cuts import CutDetector
from tracker.video.reader import open_video


def scene(seed):
    """A 900×400 picture of blocks in the scene's own few colours."""
    random = np.random.default_rng(seed)
    blocks = random.integers(0, 200, (6, 3), dtype=np.uint8)[random.integers(0, 6, (10, 22))]
    return cv2.resize(blocks, (900, 400), interpolation=cv2.INTER_NEAREST)


def cuts(images):
    detector = CutDetector()
    return [index for index, image in enumerate(images) if detector.is_cut(image)]


def test_a_cut_is_found_once_between_two_quick_pans():
    assert cuts(scene(seed)[:, left : left + 500] for seed in (0, 1) for left in range(0, 400, 100)) == [4]


def test_a_quick_pan_is_no_cut_even_while_the_exposure_changes():
    """Without the change of colours, the search over shifts would never be reached."""
    assert cuts([scene(0)[:, :500], scene(0)[:, 63:563] + 55]) == []


def test_a_flash_and_a_fade_are_not_cuts():
    picture = scene(2)
    assert cuts([picture, picture + 55, picture, *(picture // divisor for divisor in (2, 3, 5))]) == []


def test_a_picture_after_black_frames_is_a_cut():
    assert cuts([scene(0) * 0, scene(0) * 0, scene(0), scene(0)]) == [2]


@pytest.mark.parametrize("name", ["samples/videos/webcam_desk_6fps.mp4", "cases/object/ball/video.mp4"])
def test_fast_motion_in_real_footage_is_not_a_cut(shared, name):
    with open_video(shared / name) as video:
        frames = video.frames(lambda index, _: index % round(video.fps / 6) == 0)
        assert cuts(frame.image for frame in frames if frame.image is not None) == []
