import cv2
import numpy as np
import pytest

from synthetic.rooms import Room, turn
from tracker.geometry import Camera
from tracker.scene.lens import DEFAULT_FOCAL, posterior_focal
from tracker.scene.lines import read_scene
from tracker.scene.segments import find_segments

CAMERA, GUESS = Camera.from_focal((450, 800), 560), Camera.from_focal((450, 800), 750)


def degrees_from_up(vector, rotation):
    return np.degrees(np.arccos(min(vector @ -rotation[1], 1)))


def focal_in(picture, **options):
    scene = read_scene(picture, GUESS, **options)
    return posterior_focal([scene.focal_likelihood] if scene and scene.focal_likelihood is not None else [])


def test_errors_are_small_and_within_their_deviations():
    random, ups, focals = np.random.default_rng(0), [], []
    for seed in range(16):
        rotation = turn(*random.uniform([0, -45, -30], [360, 20, 30]))
        picture = Room(seed, 40, clutter=seed).picture(CAMERA, rotation)
        scene = read_scene(picture, GUESS, up_hint=random.normal(-rotation[1], 0.1))
        if scene:
            ups.append((degrees_from_up(scene.up, rotation), scene.up_deviation))
            assert degrees_from_up(scene.up_for(CAMERA), rotation) < 3 * scene.up_deviation
        if scene and scene.focal_likelihood is not None:
            focal = posterior_focal([scene.focal_likelihood])
            focals.append((abs(np.log(focal.share * 800 / 560)), focal.deviation))
    for found, least, typical in ((ups, 14, 0.5), (focals, 10, 0.02)):
        errors, deviations = np.transpose(found)
        assert len(found) >= least
        assert np.median(errors) < typical
        assert (errors < 3 * deviations).all()


def test_a_steep_camera_needs_a_hint():
    rotation = turn(5, -45, 0)
    picture = Room(1, 60).picture(CAMERA, rotation)
    assert read_scene(picture, GUESS) is None
    scene = read_scene(picture, CAMERA, up_hint=-turn(0, -30, 10)[1], focal_known=True)
    assert degrees_from_up(scene.up, rotation) < 0.5
    assert scene.focal_likelihood is None


def test_a_wall_seen_square_on_gives_no_focal_length():
    picture = Room(2, 80).picture(CAMERA, turn(roll=8), place=(0, -0.3, 3))
    assert degrees_from_up(read_scene(picture, GUESS).up, turn(roll=8)) < 1
    assert focal_in(picture) == pytest.approx(posterior_focal([]), rel=0.05)


@pytest.mark.parametrize(("left", "right"), [(-2500, 5000), (-4000, 4000), (-1500, 9000), (-6000, 2500)])
def test_two_walls_at_a_shallow_angle_are_no_telephoto_view_of_a_corner(left, right):
    """A lens of over 3,000 px would make their directions perpendicular."""
    picture = np.full((1600, 900, 3), 120, np.uint8)
    for vanishing, columns in ((left, (20, 430)), (right, (470, 880))):
        for row in range(60, 1560, 70):
            ends = [(x, round(800 + (row - 800) * (1 - (x - 450) / (2 * vanishing)))) for x in columns]
            cv2.line(picture, *ends, (30, 30, 30), 8, cv2.LINE_AA)
    picture = cv2.resize(picture, GUESS.size, interpolation=cv2.INTER_AREA)
    assert len(find_segments(picture, GUESS, []).middles) > 60
    assert focal_in(picture).share == pytest.approx(DEFAULT_FOCAL, rel=0.15)


@pytest.mark.parametrize("focal", [330, 1600])
def test_a_whole_room_proves_an_unusual_lens(focal):
    picture = Room(3, 150).picture(Camera.from_focal(GUESS.size, focal), turn(38, -12))
    assert focal_in(picture).share * 800 == pytest.approx(focal, rel=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_random_sticks_between_black_bars_say_nothing(seed):
    random = np.random.default_rng(seed)
    picture = np.full((800, 450, 3), 120, np.uint8)
    for start in random.uniform(0, [450, 800], (15 + 20 * seed, 2)):
        ends = np.array([start, start + random.normal(0, 60, 2)]).astype(int).tolist()
        cv2.line(picture, *ends, random.uniform(0, 255, 3).tolist(), 3, cv2.LINE_AA)
    picture[:, :40] = picture[:, -40:] = 0
    assert len(find_segments(picture, GUESS, []).middles) >= 15  # Enough to be judged, and not merely too few.
    assert read_scene(picture, GUESS) is None


def test_nothing_to_see():
    assert read_scene(np.zeros((800, 450, 3), np.uint8), GUESS) is None
    assert read_scene(np.zeros((4, 6, 3), np.uint8), Camera.from_focal((6, 4), 5)) is None
    room = Room(0, 40).picture(CAMERA, turn(30))
    assert read_scene(room, GUESS) is not None
    assert read_scene(room, GUESS, exclude=[(0, 0, 450, 800)]) is None
