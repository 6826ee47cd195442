import json

import cv2
import numpy as np
import pytest
import yaml

from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.geometry.camera_files import read_camera

LENSES = [
    (),
    (-0.28, 0.07, 1e-3, -2e-3),
    (0.15, -0.9, -0.016, 0.03, 0.0),
    (0.4, 0.1, 1e-3, 1e-3, 0.01, 0.7, 0.2, 0.02, 1e-3, 2e-3, -1e-3, 1e-3),
]
MATRIX = np.array([[1500.0, 0, 950], [0, 1510, 545], [0, 0, 1]])
TOML = """[cam_0]
name = "left"
size = [1920, 1088]
matrix = [[1500.0, 0, 950], [0, 1510, 545], [0, 0, 1]]
distortions = [-0.1, 0.02, 0, 0]
fisheye = false
[metadata]
error = 0.1
"""
ROS = """# written by ROS
image_width: 1920
image_height: 1080
camera_matrix:
  rows: 3
  cols: 3
  data: [1500, 0, 950, 0, 1510, 545, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 4
  data: [-0.1, 0.02, 0, 0]
"""


def lens(distortion):
    return Camera((1920, 1080), (1500, 1510), (950, 545), distortion)


def read(tmp_path, text, size=(1920, 1080), name=None, encoding="utf-8"):
    (tmp_path / "camera").write_text(text, encoding=encoding)
    return read_camera(tmp_path / "camera", size, name)


@pytest.mark.parametrize("distortion", LENSES)
def test_projection_agrees_with_opencv(distortion):
    rays = np.random.default_rng(0).uniform(-1, 1, (50, 2)) * (0.5, 0.3)
    points = np.column_stack([rays, np.ones(50)])
    expected = cv2.projectPoints(points, np.zeros(3), np.zeros(3), MATRIX, np.array(distortion or [0.0] * 4))[0]
    np.testing.assert_allclose(lens(distortion).to_pixels(rays), expected[:, 0], atol=1e-8)


@pytest.mark.parametrize("distortion", LENSES)
def test_rays_come_back_far_outside_the_picture(distortion):
    rays = np.linspace(0, 5, 201)[:, None, None] * np.array([[0.8, 0.6], [-1.0, 0.1]])
    pixels = lens(distortion).to_pixels(rays)
    assert (np.diff(pixels[:, 0, 0]) > 0).all()
    np.testing.assert_allclose(lens(distortion).to_rays(pixels), rays, atol=1e-5)
    assert np.isnan(lens(distortion).to_rays([np.nan, np.nan])).all()
    assert np.isnan(lens(distortion).to_pixels([np.nan, np.nan])).all()


def test_resizing_keeps_the_middle_in_the_middle():
    assert Camera.from_focal((1920, 1080), 1500).resized((640, 360)).centre == pytest.approx((319.5, 179.5))


@pytest.mark.parametrize("text", [TOML, ROS])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_are_rescaled_and_padding_is_not_stretched(tmp_path, text, encoding):
    camera = read(tmp_path, text, (960, 540), encoding=encoding)
    assert (camera.size, camera.focal, camera.centre) == ((960, 540), (750, 755), (474.75, 272.25))
    assert camera.distortion == (-0.1, 0.02, 0, 0)


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
def test_files_that_opencv_writes(tmp_path, suffix):
    path = tmp_path / f"stereo{suffix}"
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for number in (1, 2):
        storage.write(f"M{number}", MATRIX + np.diag([number, 0, 0]))
        storage.write(f"D{number}", np.full((1, 5), number / 100))
    storage.release()
    camera = read_camera(path, (1920, 1080), "2")
    assert (camera.focal, camera.distortion) == ((1502, 1510), (0.02,) * 5)
    with pytest.raises(SaddletrackError, match="name one of 1, 2"):
        read_camera(path, (1920, 1080))
    with pytest.raises(SaddletrackError, match="image_width"):
        read_camera(path, (1280, 720), "1")


LENS = [-0.1, 0.02, 0.001, 0.002]
K = MATRIX.tolist()
NAMED = {"fx": 1500, "fy": 1510, "cx": 950, "cy": 545}
NAMED_LENS = dict(zip(("k1", "k2", "p1", "p2"), LENS, strict=True))


def assert_halved(camera):
    assert (camera.focal, camera.centre, camera.distortion) == ((750, 755), (474.75, 272.25), tuple(LENS))


@pytest.mark.parametrize("dump", [json.dumps, yaml.dump])
@pytest.mark.parametrize(
    "content",
    [
        {"cameraMatrix": K, "distortion_coeffs": LENS, "cameraResolution": [1920, 1080], "reprojection_error": 0.2},
        {"camera_matrix": K, "dist_coefs": [LENS], "resolution": (1920, 1080), "new_camera_matrix": K},
        {"mtx": K, "dist_coeff": [[term] for term in LENS], "img_shape": [1080, 1920, 3], "fisheye": False},
        {"K": K, "Distortion Parameters": LENS, "image_size": "1920x1080", "fisheye_model": 0},
        {"intrinsics": NAMED, "distortion": NAMED_LENS, "image": {"width": 1920, "height": 1080}},
        {f"Camera.{key}": value for key, value in (NAMED | NAMED_LENS | {"width": 1920, "height": 1080}).items()},
        {"image_size": [1920, 1080], "cameras": [{"name": "left", "K": K, "D": LENS}]},
        {"cam0": {"intrinsics": [*NAMED.values()], "distortion_coeffs": LENS, "resolution": [1920, 1080]}},
        {"cameraMatrix1": K, "distCoeffs1": LENS, "imageSize": [1920, 1080], "P1": K},
    ],
)
def test_the_usual_spellings(tmp_path, content, dump, caplog):
    assert_halved(read(tmp_path, dump(content), (960, 540)))
    assert not caplog.messages


def test_keys_that_look_like_a_calibration_and_are_not_used_are_named(tmp_path, caplog):
    content = {"K": K, "RadialDistortion": [-0.1, 0.02], "sensor": {"resolution_px": [1920, 1080]}, "rms": 0.3}
    camera = read(tmp_path, json.dumps(content))
    for text in (camera.source, caplog.text):
        assert "RadialDistortion, sensor.resolution_px" in text
        assert "rms" not in text


def test_a_numpy_archive_is_read_without_unpickling(tmp_path):
    path = tmp_path / "calibration.npz"
    np.savez(path, mtx=MATRIX, dist=[LENS], image_size=(1920, 1080), rvecs=np.array([{}, None], dtype=object))
    assert_halved(read_camera(path, (960, 540)))
    np.savez(path, mtx=MATRIX.astype(object))
    with pytest.raises(SaddletrackError, match="9 finite numbers"):
        read_camera(path, (1920, 1080))
    path.write_bytes(path.read_bytes()[:99])
    with pytest.raises(SaddletrackError, match="damaged"):
        read_camera(path, (1920, 1080))


def test_colmaps_cameras_count_pixels_from_the_corner(tmp_path):
    text = """# Camera list with one line of data per camera:
1 OPENCV 1920 1080 1500 1510 950.5 545.5 -0.1 0.02 0.001 0.002
2 SIMPLE_RADIAL 1920 1080 1400 960 540 0.03
3 FULL_OPENCV 1920 1080 1500 1510 960 540 0.1 0.2 0.003 0.004 0.05 0.06 0.07 0.08
4 RADIAL_FISHEYE 1920 1080 950 960 540 -0.1 0.02
"""
    assert_halved(read(tmp_path, text, (960, 540), "1"))
    radial = read(tmp_path, text, name="2")
    assert (radial.focal, radial.centre, radial.distortion) == ((1400, 1400), (959.5, 539.5), (0.03, 0, 0, 0))
    assert read(tmp_path, text, name="3").distortion == (0.1, 0.2, 0.003, 0.004, 0.05, 0.06, 0.07, 0.08)
    fisheye = read(tmp_path, text, name="4")
    rays = np.array([[0.7, -0.3]])
    expected = cv2.fisheye.distortPoints(rays[None], fisheye.matrix, np.array([-0.1, 0.02, 0, 0]))[0]
    np.testing.assert_allclose(fisheye.to_pixels(rays), expected, atol=0.2)


def test_fisheye_agrees_with_opencv(tmp_path):
    camera = read(tmp_path, TOML.replace("false", "true").replace("1500.0", "950").replace("1510", "950"))
    rays = camera.to_rays(np.array([[100.0, 100], [1000, 500], [1800, 700]]))
    expected = cv2.fisheye.distortPoints(rays[None], camera.matrix, np.array([-0.1, 0.02, 0, 0]))[0]
    np.testing.assert_allclose(camera.to_pixels(rays), expected, atol=0.2)


WIDE = [[880, 0, 950], [0, 880, 540], [0, 0, 1]]
FISHEYE = [0.05, 0.01, 0.004, -0.002]
FISHEYE_TERMS = dict(zip(("k1", "k2", "k3", "k4"), FISHEYE, strict=True))
WIDE_TERMS = {"fx": 880, "fy": 880, "cx": 950, "cy": 540}
GYROFLOW = {
    "camera_model": "HERO8",
    "calib_dimension": {"w": 1920, "h": 1080},
    "fisheye_params": {"camera_matrix": WIDE, "distortion_coeffs": FISHEYE},
    "distortion_model": None,
    "digital_lens": None,
}


@pytest.mark.parametrize(
    "content",
    [
        GYROFLOW,
        GYROFLOW | {"distortion_model": "opencv_fisheye", "use_opencv_fisheye": True},
        {"K": WIDE, "fisheye_coeffs": FISHEYE},
        {"K": WIDE, "D": FISHEYE, "camera_model": "HERO8", "lens_type": "fisheye"},
        {"K": WIDE, "D": FISHEYE, "model_type": "KANNALA_BRANDT"},
        {"camera_type": "kb4", "intrinsics": WIDE_TERMS | FISHEYE_TERMS},
        {"camera_model": "pinhole", "intrinsics": [*WIDE_TERMS.values()], "distortion_model": "equi", "D": FISHEYE},
    ],
)
def test_each_way_of_marking_a_fisheye(tmp_path, content):
    rays = np.array([[1.3, 0.2], [-0.6, 0.5]])
    expected = cv2.fisheye.distortPoints(rays[None], np.array(WIDE, float), np.array(FISHEYE))[0]
    np.testing.assert_allclose(read(tmp_path, json.dumps(content)).to_pixels(rays), expected, atol=0.5)


def test_gyroflows_size_and_its_ordinary_lenses(tmp_path):
    camera = read(tmp_path, json.dumps(GYROFLOW | {"distortion_model": "opencv_standard"}), (960, 540))
    assert (camera.focal, camera.distortion) == ((440, 440), tuple(FISHEYE))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GYROFLOW | {"distortion_model": "poly5"}, "lens model 'poly5' is not supported"),
        (GYROFLOW | {"digital_lens": "gopro_superview"}, "digital_lens, is not supported"),
        ({"camera_model": "omni", "intrinsics": [0.8, *WIDE_TERMS.values()]}, "'omni' is not supported"),
        ({"model": "THIN_PRISM_FISHEYE", "K": WIDE}, "'THIN_PRISM_FISHEYE' is not supported"),
        ({"K": WIDE, "D": FISHEYE, "xi": 1.2}, "xi, is not supported"),
        ({"K": WIDE, "D": FISHEYE}, "add the key fisheye"),
        ({"K": K, "D": [0.05, 0.01, 0.08, -0.04]}, "add the key fisheye"),
        (WIDE_TERMS | FISHEYE_TERMS, "add fisheye: true"),
    ],
)
def test_other_lens_models_and_unmarked_fisheyes_are_refused(tmp_path, content, cause):
    with pytest.raises(SaddletrackError, match=cause):
        read(tmp_path, json.dumps(content))


@pytest.mark.parametrize(
    ("text", "size", "name", "cause"),
    [
        (TOML, (1080, 1920), None, "upright"),
        (TOML, (1440, 1080), None, "another shape"),
        (TOML, (1920, 1080), "right", "only left"),
        (TOML.replace("1500.0", "-3"), (1920, 1080), None, "positive"),
        (TOML.replace("1500.0", "nan"), (1920, 1080), None, "finite"),
        (TOML.replace("0.02, ", ""), (1920, 1080), None, "distortion"),
        (TOML.replace("]]", "]"), (1920, 1080), None, "not valid TOML"),
        (ROS.replace("0, 0, 1]", "950, 545, 1]"), (1920, 1080), None, "rows"),
        ("1 FOV 1920 1080 1500 1510 950 545 0.9", (1920, 1080), None, "FOV is not one of"),
        ("1 RADIAL 1920 1080 1500 950 545 0,1 0", (1920, 1080), None, "line 1: a RADIAL camera needs"),
        ("1 PINHOLE 1920 1080 1500 950 545", (1920, 1080), None, "fx, fy, cx, cy"),
        ("fx: 1500", (1920, 1080), None, "all of fx, cx and cy"),
        (yaml.dump({"K": [[[[[0] * 30] * 30] * 30] * 30] * 30}), (1920, 1080), None, "more than 1,000,000 values"),
        ("a: 1", (1920, 1080), None, "no camera matrix"),
        ("a: [1, {", (1920, 1080), None, "neither"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files_name_the_cause(tmp_path, text, size, name, cause):
    with pytest.raises(SaddletrackError, match=cause):
        read(tmp_path, text, size, name)


def test_real_files(shared, caplog):
    for name in ("camera_other_keys.json", "camera_nested_lists.yaml"):
        assert read_camera(shared / "samples/faults" / name, (1280, 720)).distortion == (-0.2, 0.05, 0, 0, 0)
    folder = shared / "samples" / "cameras"
    assert read_camera(folder / "Calib_qualisys.toml", (1080, 1920), "cam_02").focal[0] == pytest.approx(1673.7296)
    assert read_camera(folder / "sports2d_Calib_demo.toml", (884, 497)).focal[0] == pytest.approx(1260.0449)
    assert read_camera(folder / "opencv_intri.yml", (1920, 1080), "10").distortion[1] == -0.975966
    assert not caplog.messages
