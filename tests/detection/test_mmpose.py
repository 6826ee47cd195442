"""Networks of MMPose's layouts, built here: each point is found as a dot of its own colour."""

import itertools
import sys

import cv2
import numpy as np
import pytest
from needs import fetched
from onnx import TensorProto, helper, numpy_helper, save

import tracker
from synthetic.mannequin import film
from synthetic.performances import ACTOR, stance
from synthetic.rooms import turn
from tracker.detection import load_detector
from tracker.detection.crops import Square
from tracker.detection.readers.layouts import POINTS
from tracker.geometry import Camera
from tracker.keypoints import MIRRORED, NAMES
from tracker.video.writer import VideoWriter

pytest.importorskip("ai_edge_litert")

COLOURS = np.array(sorted(itertools.product((0.0, 128.0, 255.0), repeat=3), key=np.ptp, reverse=True))
"""Red, green and blue of the dots, the most vivid first."""
DOTTED = [name for name in NAMES if not name.endswith(("eye", "ear"))]
MEAN, DEVIATION = np.array([123.675, 116.28, 103.53]), np.array([58.395, 57.12, 57.375])
REGION = Square(200, 150, 200, 0)


def network(path, layout="halpe26", kind="simcc", shape=("batch", 3, 256, 192)):
    names = POINTS[layout]
    colours = np.array([COLOURS[DOTTED.index(name)] if name in DOTTED else (999, 999, 999) for name in names])
    # Minus the squared distance to a colour is a linear function of the channels and their squares.
    offsets = colours - MEAN
    linear = np.hstack([2 * offsets * DEVIATION, np.tile(-(DEVIATION**2), (len(names), 1))])
    bell = cv2.getGaussianKernel(9, 2.0)
    constants = {
        "linear": linear[..., None, None] / 60**2,
        "bias": -(offsets**2).sum(axis=1) / 60**2,
        "bell": np.tile(1.5 * bell @ bell.T, (len(names), 1, 1, 1)),
        "twice": np.array([1, 1, 2]),
        "quarter": np.array([1, 1, 0.25, 0.25]),
    }
    node = helper.make_node
    nodes = [
        node("Mul", ["input", "input"], ["squares"]),
        node("Concat", ["input", "squares"], ["both"], axis=1),
        node("Conv", ["both", "linear", "bias"], ["nearness"]),
        node("Exp", ["nearness"], ["dots"]),
        node("Conv", ["dots", "bell"], ["maps"], group=len(names), pads=[4] * 4),
    ]
    if kind == "simcc":
        outputs = ["simcc_x", "simcc_y"]
        for name, axis in zip(outputs, (2, 3), strict=True):
            nodes.append(node("ReduceMax", ["maps"], [f"coarse_{name}"], axes=[axis], keepdims=0))
            resizing = {"mode": "linear", "coordinate_transformation_mode": "asymmetric"}
            nodes.append(node("Resize", [f"coarse_{name}", "", "twice"], [name], **resizing))
    else:
        outputs = ["heat_maps"]
        resizing = {"mode": "linear", "coordinate_transformation_mode": "align_corners"}
        nodes.append(node("Resize", ["maps", "", "quarter"], outputs, **resizing))
    graph = helper.make_graph(
        nodes,
        "dots",
        [helper.make_tensor_value_info("input", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs],
        [numpy_helper.from_array(value.astype(np.float32), name) for name, value in constants.items()],
    )
    save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8), path)
    return path


def with_dots(image, places, radius=3):
    for name, place in places.items():
        colour = COLOURS[DOTTED.index(name), ::-1].tolist()
        cv2.circle(image, np.rint(place).astype(int).tolist(), radius, colour, cv2.FILLED)
    return image


def dotted_person(reach=1.0):
    """Facing the camera, in REGION."""
    left = {"shoulder": (16, -44), "elbow": (30, -26), "wrist": (44, -8), "hip": (10, 0), "knee": (13, 30)}
    left |= {"ankle": (14, 56), "heel": (8, 66), "toe": (24, 68)}
    places = {"nose": np.array([200.0, 88.0])}
    for side, outward in (("left", reach), ("right", -1)):
        places |= {
            f"{side}_{part}": np.rint(REGION.centre + np.multiply(at, (outward, 1))) for part, at in left.items()
        }
    return with_dots(np.full((300, 400, 3), 128, np.uint8), places), places


@pytest.mark.parametrize("kind", ["simcc", "heat maps"])
@pytest.mark.parametrize("layout", ["coco17", "halpe26", "coco133"])
def test_points_are_found_in_a_turned_crop_and_named(tmp_path, layout, kind):
    detector = load_detector(None, network(tmp_path / "end2end.onnx", layout, kind))
    image, places = dotted_person()
    detection = detector.landmarks(image, Square(204, 147, 220, 0.4))
    for name, pixel, confidence in zip(NAMES, detection.keypoints.pixels, detection.keypoints.confidence, strict=True):
        if name in places and name in POINTS[layout]:
            assert pixel == pytest.approx(places[name], abs=1)
            assert confidence > 0.5
        else:
            assert confidence == 0
    assert detection.region.distance_to(REGION) < 1
    assert detection.region.angle == pytest.approx(0, abs=0.03)


def test_a_mirrored_crop_is_flipped_back_with_its_sides(tmp_path):
    detector = load_detector(None, network(tmp_path / "a.onnx"))
    image, _ = dotted_person(reach=1.3)
    plain, mirrored = (detector.landmarks(image, REGION, mirror=mirror).keypoints for mirror in (False, True))
    # A real network would call the left arm's mirror image a right arm. This one goes by the colour.
    assert mirrored.pixels[MIRRORED] == pytest.approx(plain.pixels, abs=1)


def test_the_next_crop_holds_an_arm_that_reaches_far(tmp_path):
    detector = load_detector(None, network(tmp_path / "a.onnx"))
    image, places = dotted_person(reach=2.4)
    region = detector.landmarks(image, Square(200, 150, 320, 0)).region
    wrist = detector.landmarks(image, region).keypoints.pixels[NAMES.index("left_wrist")]
    assert wrist == pytest.approx(places["left_wrist"], abs=1)


def test_an_empty_crop_has_no_score(tmp_path):
    detection = load_detector(None, network(tmp_path / "a.onnx")).landmarks(np.zeros((300, 400, 3), np.uint8), REGION)
    assert detection.score == 0
    assert np.isfinite(detection.place).all()


@pytest.mark.parametrize(("kind", "tool"), [("simcc", "RTMPose"), ("heat maps", "ViTPose")])
@pytest.mark.parametrize("layout", ["coco17", "halpe26", "coco133"])
def test_it_agrees_with_rtmlib_within_a_pixel(tmp_path, layout, kind, tool):
    rtmlib = pytest.importorskip("rtmlib", reason="needs `pip install --no-deps rtmlib`")
    path = network(tmp_path / "a.onnx", layout, kind)
    image, places = dotted_person()
    ours = load_detector(None, path).landmarks(image, REGION).keypoints
    # It pads the box by a quarter, and hands the channels on in the order in which it gets them.
    (theirs,), _ = getattr(rtmlib, tool)(str(path))(image[..., ::-1].copy(), [[140, 70, 260, 230]])
    for name in places.keys() & set(POINTS[layout]):
        assert np.linalg.norm(ours.pixels[NAMES.index(name)] - theirs[POINTS[layout].index(name)]) < 1


def test_wrong_files_are_refused_in_one_line(tmp_path):
    (tmp_path / "text.onnx").write_text("<html>Not found</html>")
    refusals = {
        tmp_path / "missing.onnx": "no such file",
        tmp_path / "text.onnx": "cannot run the model",
        network(tmp_path / "b.onnx", "body25"): "17, 26 or 133 points",
        network(tmp_path / "c.onnx", shape=(1, 3, "height", "width")): "not one crop",
        None: "--model",
    }
    for path, words in refusals.items():
        with pytest.raises(tracker.SaddletrackError, match=words) as refusal:
            load_detector("mmpose", path)
        assert "\n" not in str(refusal.value)


def test_without_onnxruntime_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(tracker.SaddletrackError, match="pip install onnxruntime"):
        load_detector(None, network(tmp_path / "a.onnx"))


def test_two_people_are_tracked_without_masks(tmp_path):
    """The dots look alike in a mirror, so the network names the sides wrongly in every other call."""
    fetched("detector")
    camera = Camera.from_focal((640, 480), 560)
    people = [(ACTOR, [stance(x + 0.01 * frame, 3.2) for frame in range(15)]) for x in (-0.7, 0.6)]
    filmed = film(tmp_path / "plain.mp4", camera, people, [turn(0, -8)] * 15, fps=15)
    plain = cv2.VideoCapture(str(tmp_path / "plain.mp4"))
    with VideoWriter(tmp_path / "dots.mp4", camera.size, 15) as writer:
        for keypoints in filmed.keypoints:
            image = cv2.cvtColor(cv2.cvtColor(plain.read()[1], cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
            for points in keypoints:
                named = zip(POINTS["coco17"], points[:, :2], strict=True)
                with_dots(image, {name: point for name, point in named if name in DOTTED}, radius=5)
            writer.write(image)
    plain.release()
    tracks = tracker.track_pose(tmp_path / "dots.mp4", model=network(tmp_path / "a.onnx", "coco17"), people=2)
    ankles = [tracks.joint_names.index(f"{side}_ankle") for side in ("left", "right")]
    assert np.bincount(tracks.person).tolist() == [15, 15]
    for frame, pixels in zip(tracks.frame, tracks.pixels[:, 0, ankles].mean(axis=1), strict=True):
        assert min(np.linalg.norm(pixels - true[15:, :2].mean(axis=0)) for true in filmed.keypoints[frame]) < 8
