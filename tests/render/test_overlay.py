"""What the overlay draws, on built results."""

import cv2
import numpy as np
import pytest

from synthetic.built_tracks import built, in_chunks
from synthetic.poses import pose
from tracker.body.bones import PARTS
from tracker.body.kinematics import Pose, place
from tracker.body.model import JOINTS, SURFACES
from tracker.body.rig import Shape
from tracker.body.superquadrics import mesh
from tracker.geometry import Camera
from tracker.render.captions import Caption, CaptionBlock, doubts_of
from tracker.render.figures import DrawnRival, Figure, figures_by_frame
from tracker.render.overlay import Overlay
from tracker.render.shading import DOUBT, LEFT, draw_body, edges_of
from tracker.render.skeleton import colour_of
from tracker.results.rivals import RivalStretch
from tracker.results.tracks import SUPPORTS
from tracker.settings import OverlayOptions

CAMERA = Camera.from_focal((640, 480), 600)
SHAPE = Shape()
POSE = pose((0, 0, 3.0), left_shoulder_sweep=60, left_hip_abduction=8, right_hip_abduction=8)
CONTACTS = 2 + len(SUPPORTS)
STYLES = ("body", "skeleton")


def joints_of(body):
    return place(SHAPE.rig, *body).points[: len(JOINTS)]


FIGURE = Figure(
    person=0,
    shape=SHAPE,
    pose=POSE,
    joints=joints_of(POSE),
    observed=np.ones(len(JOINTS), bool),
    ambiguous=np.zeros(len(PARTS), bool),
    contact=np.zeros(CONTACTS, bool),
    rivals=[],
    camera_rotation=np.diag([1.0, -1.0, -1.0]),
    camera_position=np.zeros(3),
    has_floor=False,
)


def drawn(style="body", headline=(), **changes):
    overlay = Overlay(CAMERA, OverlayOptions(overlay_style=style, panel=False))
    return overlay.draw(np.zeros((480, 640, 3), np.uint8), [FIGURE._replace(**changes)], headline)


def along(picture, start, end, joints=FIGURE.joints):
    """The colours on the middle of a bone."""
    points = np.linspace(joints[JOINTS.index(start)], joints[JOINTS.index(end)], 60)[15:45]
    columns, rows = CAMERA.to_pixels(points[:, :2] / points[:, 2:]).round().astype(int).T
    return picture[rows, columns].astype(float)


def count_of(colour, picture):
    hue = picture / np.maximum(picture.max(axis=-1, keepdims=True), 60)
    return (np.abs(hue - np.divide(colour, 255)).max(axis=-1) < 0.06).sum()


@pytest.mark.parametrize("style", STYLES)
def test_a_limb_that_is_not_seen_is_dashed(style):
    seen = along(drawn(style), "left_knee", "left_ankle")
    observed = np.array([name != "left_ankle" for name in JOINTS])
    unseen = along(drawn(style, observed=observed), "left_knee", "left_ankle")
    assert seen[:, 2].min() > 90
    assert unseen[:, 2].min() < 40 < 120 < unseen[:, 2].max()


@pytest.mark.parametrize("style", STYLES)
def test_only_an_ambiguous_part_is_marked(style):
    ambiguous = np.array([part == "left_leg" for part in PARTS])
    changed = np.argwhere((drawn(style, ambiguous=ambiguous) != drawn(style))[60:].any(axis=-1))
    assert len(changed) > 300
    assert (changed.min(axis=0) > (150, 312)).all()
    assert count_of(DOUBT, drawn(style, ambiguous=ambiguous)[:60]) > 50 > count_of(DOUBT, drawn(style)[:60])


def test_a_rival_is_drawn_where_it_differs_and_put_into_words():
    other = joints_of(pose((0, 0, 3.0), left_hip_abduction=45, right_shoulder_sweep=80))
    rival = DrawnRival(2, 0.31, "left leg farther right", (PARTS.index("left_leg"),), other)
    picture = drawn(rivals=[rival])
    assert count_of(colour_of(2), along(picture, "left_knee", "left_ankle", other)) == 30
    assert not along(picture, "right_elbow", "right_wrist", other).any()
    captions, _ = doubts_of([FIGURE._replace(rivals=[rival])], named=False)
    assert [caption[:2] for caption in captions] == [("or left leg farther right, 31%", colour_of(2))]


def test_doubt_gets_two_lines_and_only_the_rivals_that_they_name_are_drawn():
    rivals = [DrawnRival(number, 0.3, "legs swapped", (3, 4), FIGURE.joints) for number in (1, 2)]
    doubted = FIGURE._replace(ambiguous=np.ones(len(PARTS), bool), rivals=rivals)
    lines, told = doubts_of([doubted, doubted._replace(person=1)], named=True)
    assert [line.text for line in lines] == ["0: in doubt: most of the body", "0: or legs swapped, 30%"]
    assert [len(figure.rivals) for figure in told] == [1, 0]


def test_the_plain_style_has_only_the_body_and_the_measures():
    rival = DrawnRival(1, 0.3, "legs swapped", (3, 4), FIGURE.joints + 0.2)
    busy = FIGURE._replace(ambiguous=np.ones(len(PARTS), bool), rivals=[rival], has_floor=True)
    headline = [Caption("Squat 1 of 3")]
    overlay = Overlay(CAMERA, OverlayOptions(overlay_style="plain"))
    assert np.array_equal(overlay.draw(np.zeros((480, 640, 3), np.uint8), [busy], headline), drawn(headline=headline))


@pytest.mark.parametrize("distance", [0.7, 1.0, 1.5, 3.0])
def test_the_words_never_cover_the_person(distance):
    body = pose((0, 0, distance), left_shoulder_lift=130, right_shoulder_lift=130)
    near = {"pose": body, "joints": joints_of(body)}
    bare = drawn(**near)
    words = (drawn(headline=[Caption("A line of some length, as they come")] * 4, **near) != bare).any(axis=-1)
    assert not bare[words].any()
    assert words.any() or distance < 3


def test_the_words_make_way_for_a_person_and_then_stay():
    block = CaptionBlock(size=16)

    def corner_taken(*people):
        picture = np.zeros((300, 400, 3), np.uint8)
        block.draw(picture, [Caption("Squat 1 of 3")], np.reshape(people, (-1, 1, 2)) + np.array([[-5], [5]]))
        row, column = np.argwhere(picture.any(axis=-1)).mean(axis=0)
        return "top" if row < 150 else "bottom", "left" if column < 200 else "right"

    assert corner_taken((200, 150)) == ("top", "left")
    assert corner_taken((30, 20)) == ("top", "right")
    assert corner_taken() == ("top", "right")
    assert corner_taken((30, 20), (370, 20)) == ("bottom", "left")


def test_the_figures_have_a_rival_only_in_its_stretch_and_for_its_person():
    stretch = RivalStretch(1, 2, first=6, last=9, peak=7, odds=0.5, words="legs swapped", parts=(3, 4), hints=())
    frames = figures_by_frame(in_chunks(built(people=2), 5), [stretch])
    found = [(frame, figure.person) for frame, figures in frames for figure in figures if figure.rivals]
    assert found == [(frame, 1) for frame in range(6, 10)]


def test_the_floor_and_a_planted_foot_are_drawn_only_where_they_are_known():
    standing = {"camera_position": np.array([0, FIGURE.joints[:, 1].max(), 0]), "has_floor": True}
    grid = (drawn(**standing) != drawn()).any(axis=-1)
    assert grid[350:].sum() > 500
    assert not grid[:350].any()
    ring = drawn(**standing, contact=np.arange(CONTACTS) == 0) != drawn(**standing)
    assert count_of(LEFT, drawn(**standing, contact=np.arange(CONTACTS) == 0)[ring.any(axis=-1)]) > 100
    holding = drawn(**standing, contact=np.array([name == "left_hand" for name in ("", "", *SUPPORTS)]))
    wrist = FIGURE.joints[JOINTS.index("left_wrist")]
    ring_middle = np.argwhere((holding != drawn(**standing)).any(axis=-1)).mean(axis=0)[::-1]
    assert ring_middle == pytest.approx(CAMERA.to_pixels(wrist[:2] / wrist[2]), abs=12)
    no_feet = np.array([not name.endswith(("heel", "toe")) for name in JOINTS])
    assert np.array_equal(drawn(**standing, observed=no_feet), drawn(observed=no_feet))


def test_smoothing_brings_the_outlines_nearer_to_a_finer_rendering():
    body = mesh(SHAPE)

    def rendered(zoom, edges=None):
        picture = np.zeros((480 * zoom, 640 * zoom, 3), np.uint8)
        camera = CAMERA.resized((640 * zoom, 480 * zoom))
        draw_body(picture, camera, body, place(SHAPE.rig, *POSE), np.ones(len(SURFACES)), edges=edges)
        return cv2.resize(picture, (640, 480), interpolation=cv2.INTER_AREA).astype(float)

    rough, smooth = (((one - rendered(4)) ** 2).sum() for one in (rendered(1), rendered(1, edges_of(body.faces))))
    assert smooth < rough / 3


@pytest.mark.parametrize(
    ("source", "options", "size"),
    [
        ((3840, 2160), {}, (1280 + 288, 720)),
        ((1080, 1920), {"panel": False}, (720, 1280)),
        ((1920, 1080), {"overlay_size": 4000, "panel": False}, (1920, 1080)),
        ((161, 121), {"panel": False}, (480, 360)),
        ((4000, 16), {"overlay_size": 160}, (166, 16)),
        ((16, 4000), {}, (24, 1280)),
        ((720, 1280), {}, (1080, 1280)),
    ],
)
def test_the_size_follows_the_source_and_the_options(source, options, size):
    overlay = Overlay(Camera.from_focal(source, max(source)), OverlayOptions(**options))
    picture = overlay.draw(np.zeros((*source[::-1], 3), np.uint8), [FIGURE], [Caption("long " * 80)])
    assert picture.shape[1::-1] == overlay.size == size


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("place_of_hip", [(0, 0, 0.02), (0, 0, -2), (40, 0, 3), (0.1, 0.6, 0.4)])
def test_somebody_at_behind_or_beside_the_camera_does_no_harm(style, place_of_hip):
    body = Pose(POSE.base, np.concatenate([place_of_hip, POSE.x[3:]]))
    changes = {"pose": body, "joints": joints_of(body), "contact": np.ones(CONTACTS, bool), "has_floor": True}
    assert drawn(style, **changes).shape == (480, 640, 3)
