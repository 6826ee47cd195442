import cv2
import numpy as np
import pytest

from tracker.cues.edges import edge_energy, layer_of
from tracker.cues.flow import Flow
from tracker.cues.segmentation import Segmenter
from tracker.cues.window import SubjectWindow
from tracker.detection import masks
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.geometry import Camera

WHOLE = SubjectWindow(1.0, 0, 0, 96, 96)


def texture(seed, side=96):
    noise = np.random.default_rng(seed).integers(0, 256, (side // 4, side // 4, 3), np.uint8)
    return cv2.resize(noise, (side, side), interpolation=cv2.INTER_CUBIC)


@pytest.mark.parametrize("degrees", [0, 45, 90, 135])
def test_edge_energy_answers_to_its_orientation_and_saturates(degrees):
    angle = np.radians(degrees)
    rows, columns = np.indices((64, 64)) - 32
    side = (np.cos(angle) * columns + np.sin(angle) * rows > 0.1)[..., None].repeat(3, 2)
    clear, strong = (edge_energy((side * contrast).astype(np.uint8))[:, 32, 32] for contrast in (90, 250))
    assert clear.argmax() == layer_of(np.array(angle)) == layer_of(np.array(angle + np.pi))
    assert clear.max() < strong.max() < 1.15 * clear.max()


def test_flow_finds_a_shift_and_distrusts_what_changed():
    before = cv2.cvtColor(texture(0), cv2.COLOR_BGR2GRAY)
    after = np.roll(before, (2, -3), (0, 1))
    after[60:, 60:] = 255
    moved, trust = Flow().follow(before, after, np.array([[30.0, 30.0], [85.0, 85.0]]), np.ones(before.shape, bool))
    np.testing.assert_allclose(moved[0], (27, 32), atol=0.3)
    assert trust[0] > 0.8 > 0.2 > trust[1]


def test_background_subtraction_finds_a_newcomer_but_not_a_shadow():
    segmenter, room = Segmenter(), texture(1) // 2
    segmenter.learn_background(room, WHOLE, np.zeros((96, 96), bool), 0.03)
    picture = room.copy()
    picture[20:40, 20:40], picture[60:80, 60:80] = (250, 250, 250), 0.85 * room[60:80, 60:80]
    chance = segmenter.chance(picture, WHOLE, None)
    assert chance[20:40, 20:40].min() > 0.8
    assert chance[45:].max() < 0.2
    segmenter.forget_background()
    assert (segmenter.chance(picture, WHOLE, None) == 0.5).all()


def test_without_a_background_the_mask_and_then_its_colours_serve():
    segmenter, picture, mask = Segmenter(), texture(2) // 2, np.zeros((96, 96), np.float32)
    picture[20:40, 20:40], mask[20:40, 20:40] = (20, 30, 240), 1
    np.testing.assert_array_equal(segmenter.chance(picture, WHOLE, mask) > 0.5, mask > 0.5)
    segmenter.learn_colours(picture, mask)
    np.testing.assert_array_equal(
        segmenter.chance(np.roll(picture, 30, 1), WHOLE, None) > 0.6, np.roll(mask, 30, 1) > 0.5
    )


@pytest.mark.parametrize("detail", [64, 400])
def test_a_window_puts_pixels_and_rays_where_it_says(detail):
    camera, image = Camera.from_focal((640, 480), 500), np.zeros((480, 640, 3), np.uint8)
    cv2.circle(image, (300, 200), 12, (255, 255, 255), -1)
    window = SubjectWindow.around(np.array([[250.0, 100.0], [380.0, 400.0]]), camera.size, detail)
    moments = cv2.moments(window.crop(image)[..., 0])
    centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    np.testing.assert_allclose(window.from_picture(np.array([300, 200])), centre, atol=0.1)
    np.testing.assert_allclose(window.from_rays(camera) @ (*camera.to_rays(np.array([300, 200])), 1), centre, atol=0.1)
    assert SubjectWindow.around(np.array([[253.0, 103.0], [383.0, 403.0]]), camera.size, detail, window) is window
    assert SubjectWindow.around(np.array([[310.0, 100.0], [440.0, 400.0]]), camera.size, detail, window) != window


def test_another_person_is_painted_over_and_nothing_else():
    image, region = np.full((300, 400, 3), 90, np.uint8), Square(200, 150, 280, 0.3)
    cv2.circle(image, (200, 150), 30, (0, 0, 255), -1)
    image[:20, :20] = 200
    mask = (30 - np.hypot(*(np.indices((256, 256)) - 128))).astype(np.float32)
    painted = masks.without(image, [Detection(None, 1.0, region, mask, region.to_image(256))])
    assert np.abs(painted[30:].astype(int) - 90).max() < 12
    assert (painted[:20, :20] == 200).all()
    assert tuple(image[150, 200]) == (0, 0, 255)
