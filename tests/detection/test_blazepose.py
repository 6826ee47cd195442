import math
import zipfile

import cv2
import flatbuffers
import numpy as np
import pytest
from ai_edge_litert import schema_py_generated as schema
from needs import fetched
from scipy.special import logit

from tracker.detection import blazepose, litert
from tracker.detection.blazepose import BlazePose
from tracker.detection.crops import Square, crop
from tracker.detection.downloads import fetch
from tracker.detection.proposals import whole
from tracker.errors import SaddletrackError
from tracker.keypoints import MIRRORED, NAMES
from tracker.video.reader import open_video


@pytest.mark.parametrize("size", [100, 400, 1100, 3000])
@pytest.mark.parametrize("mirror", [False, True])
def test_a_crop_puts_a_spot_where_its_map_says(size, mirror):
    image = cv2.circle(np.zeros((1001, 1403, 3), np.uint8), (720, 490), size // 30, (255, 255, 255), -1)
    to_image = Square(700.3, 510.6, size, 0.7).to_image(256, mirror)
    moments = cv2.moments(crop(image, to_image, 256)[:, :, 0])
    centre = np.array([moments["m10"], moments["m01"], moments["m00"]]) / moments["m00"]
    assert to_image @ centre == pytest.approx([720, 490], abs=0.15)


def test_a_large_crop_does_not_alias():
    stripes = np.zeros((2200, 2200, 3), np.uint8)
    stripes[:, ::2] = 255
    assert crop(stripes, Square(1100, 1100, 1900, 0.1).to_image(256), 256).std() < 2


def test_a_crop_may_miss_the_image():
    assert (crop(np.full((50, 50, 3), 9, np.uint8), Square(-5000, 9000, 2000, 1).to_image(256), 256) == 9).all()


def test_heat_maps_move_only_the_points_they_are_sure_of():
    heat = np.full((64, 64, 3), -30.0)
    heat[12, 10:12, 0], heat[12, 10, 1], heat[0, 0, 2] = 3, -1, 3
    points = blazepose._refine(np.array([[37.0, 55.0], [37.0, 55.0], [-9.0, 2.0]]), heat)
    assert points == pytest.approx(np.array([[42, 48], [37, 55], [-9, 2]]))


def test_a_faint_peak_nearby_hardly_draws_a_point_off_its_own():
    heat = np.full((64, 64, 1), -30.0)
    heat[12, 10], heat[12, 13] = logit(0.9), logit(0.2)
    assert blazepose._refine(np.array([[41.0, 48.0]]), heat)[0] == pytest.approx([40, 48], abs=0.7)


def test_overlapping_detections_merge_by_weight_and_others_stay():
    boxes = np.array([[(x, 50), (20, 20), *[(x, 90)] * 4] for x in (10.0, 80.0, 13.0)])
    merged = blazepose._merge(boxes, np.array([0.3, 0.5, 0.6]))
    assert [box[2, 0] for box in merged] == pytest.approx([12, 80])


def other_network():
    """A valid network that passes four numbers through."""
    tensor, graph, model = schema.TensorT(), schema.SubGraphT(), schema.ModelT()
    tensor.shape = [1, 4]
    graph.tensors, graph.inputs, graph.outputs, graph.operators = [tensor], [0], [0], []
    model.version, model.subgraphs, model.buffers, model.operatorCodes = 3, [graph], [schema.BufferT()], []
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return bytes(builder.Output())


def bundle(path, name, content):
    path.write_bytes(b"\0\0")  # Official bundles are padded in front.
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.write_text("a text file"), "neither"),
        (lambda path: path.write_bytes(other_network()[:40]), "cannot load"),
        (lambda path: path.write_bytes(other_network()), r"maps \[\(1, 4\)\].*256, 256, 3"),
        (lambda path: bundle(path, "../pose_landmarks_detector.tflite", other_network()), "maps"),
        (lambda path: bundle(path, "hand_detector.tflite", b"1"), "no landmark network"),
        (lambda path: bundle(path, "pose_landmarks_detector.tflite", bytes(2 << 20)), "limit of 1 MB"),
    ],
)
def test_a_wrong_model_gets_one_line_and_writes_nothing(make, cause, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(litert, "MAX_MODEL_BYTES", 1 << 20)
    path = tmp_path / "inner" / "model.task"
    path.parent.mkdir()
    make(path)
    with pytest.raises(SaddletrackError, match=cause) as caught:
        BlazePose(path)
    assert "\n" not in str(caught.value)
    assert set(tmp_path.rglob("*")) <= {path, path.parent}
    assert capfd.readouterr().err == ""


@pytest.fixture(scope="module")
def real(network):
    """The network, a picture of someone walking, and what the network sees there."""
    with open_video(fetched("demo_video"), start=4) as video:
        image = next(video.frames()).image
    network = BlazePose()
    region = network.faces(image, whole(image))[0]
    for _ in range(3):
        region = network.landmarks(image, region).region
    return network, image, region, network.landmarks(image, region)


def distance(first, second):
    return np.median(np.linalg.norm(first - second, axis=1))


def test_a_person_is_seen_upright_and_inside_the_mask(real):
    _, _, region, seen = real
    assert seen.presence > 0.9
    parts = [NAMES.index(f"left_{part}") for part in ("ear", "shoulder", "hip", "knee", "heel")]
    assert (np.diff(seen.keypoints.pixels[parts, 1]) > 0).all()
    assert (np.diff(seen.keypoints.points3d[parts, 1]) > 0).all()
    assert seen.region.size == pytest.approx(region.size, rel=0.1)
    columns, rows = cv2.invertAffineTransform(seen.to_image) @ np.vstack([seen.keypoints.pixels[:10].T, np.ones(10)])
    assert (seen.mask[rows.round().astype(int), columns.round().astype(int)] > 0).sum() >= 9
    assert 0.02 < (seen.mask > 0).mean() < 0.3


def test_a_mirrored_look_equals_a_look_at_the_flipped_picture(real):
    network, image, region, _ = real
    last = image.shape[1] - 1
    ours = network.landmarks(image, region, mirror=True)
    flipped = network.landmarks(cv2.flip(image, 1), Square(last - region.x, region.y, region.size, -region.angle))
    assert (
        distance(ours.keypoints.pixels, flipped.keypoints.pixels[MIRRORED] * (-1, 1) + (last, 0)) < 0.005 * region.size
    )
    assert distance(ours.keypoints.points3d, flipped.keypoints.points3d[MIRRORED] * (-1, 1, 1)) < 0.02
    masks = [cv2.warpAffine(seen.mask, seen.to_image, image.shape[1::-1]) > 0 for seen in (ours, flipped)]
    assert (masks[0] ^ masks[1][:, ::-1]).sum() < 0.05 * masks[0].sum()


def test_results_turn_with_the_picture(real):
    network, image, region, seen = real
    last = image.shape[0] - 1
    lying = Square(last - region.y, region.x, region.size, region.angle + math.pi / 2)
    turned = network.landmarks(cv2.rotate(image, cv2.ROTATE_90_CLOCKWISE), lying)
    assert distance(turned.keypoints.pixels, seen.keypoints.pixels[:, ::-1] * (-1, 1) + (last, 0)) < 0.005 * region.size
    assert distance(turned.keypoints.points3d, seen.keypoints.points3d[:, [1, 0, 2]] * (-1, 1, 1)) < 0.02
    assert turned.region.angle == pytest.approx(seen.region.angle + math.pi / 2, abs=0.05)


def test_the_networks_print_nothing(real, capfd):
    _, image, region, _ = real
    network = BlazePose()
    network.faces(image, whole(image))
    network.landmarks(image, region)
    assert capfd.readouterr() == ("", "")


def test_points_outside_the_picture_have_no_confidence(real):
    network, image, region, seen = real
    knee_row = int(seen.keypoints.pixels[NAMES.index("left_knee"), 1])
    confidence = network.landmarks(image[:knee_row], region).keypoints.confidence
    assert confidence[NAMES.index("left_heel")] == 0
    assert confidence[NAMES.index("left_shoulder")] > 0.9


def test_several_people_a_window_and_nobody(real):
    network, image, region, _ = real
    one = crop(image, region.to_image(400), 400)[:, 75:325]
    two = np.hstack([one, one])
    assert sorted(found.x for found in network.faces(two, whole(two))) == pytest.approx([125, 375], abs=30)
    assert [found.x for found in network.faces(two, Square(475, 200, 450, 0))] == pytest.approx([375], abs=30)
    assert network.faces(two, Square(-65, 25, 50, 0)) == network.faces(two * 0, whole(two)) == []
    assert network.landmarks(two * 0, Square(200, 200, 300, 0)).presence < 0.5


def test_a_task_bundle_gives_the_same_result(real, tmp_path):
    _, image, region, seen = real
    bundle(tmp_path / "pose.task", "pose_landmarks_detector.tflite", fetch("landmarks").read_bytes())
    assert np.array_equal(BlazePose(tmp_path / "pose.task").landmarks(image, region).mask, seen.mask)
