import csv

import cv2
import numpy as np
import pytest

from tracker.cli import main
from tracker.geometry import triangulate
from tracker.geometry.reconstruction_files import groups, read_reconstruction

POINTS = np.random.default_rng(0).uniform(-1, 1, (10, 3))
TURNS = np.array([[0, 0, 0.1], [0.1, 0.5, 0], [-0.2, -0.5, 0]])
SHIFT, LENS = (0.1, 0.0, -4.0), (700.0, -0.1, 0.03)


def pixel(camera, point):
    place = cv2.Rodrigues(TURNS[camera])[0] @ POINTS[point] + SHIFT
    ray = -place[:2] / place[2]
    return LENS[0] * (1 + LENS[1] * (ray @ ray) + LENS[2] * (ray @ ray) ** 2) * ray


def lines(rows):
    return "".join(" ".join(str(value) for value in row) + "\n" for row in rows)


def bal():
    seen = [(camera, point, *pixel(camera, point).round(2)) for point in range(10) for camera in range(3)]
    return lines([(3, 10, 30), *seen, *[(*turn, *SHIFT, *LENS) for turn in TURNS], *(POINTS + 0.01)])


def bundler():
    """With a fourth camera that was never placed."""
    rows = [row for turn in TURNS for row in (LENS, *cv2.Rodrigues(turn)[0], SHIFT)] + [(0, 0, 0)] * 5
    for point in range(10):
        views = [value for camera in range(3) for value in (camera, 77, *pixel(camera, point).round(2))]
        rows += [POINTS[point] + 0.01, (255, 255, 255), (3, *views)]
    return "# Bundle file v0.3\n4 10\n" + lines(rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("make", [bal, bundler])
def test_the_true_points_are_found_and_certified(tmp_path, capsys, make, encoding):
    (tmp_path / "scene").write_text(make(), encoding=encoding, newline="\r\n")
    assert main(["certify", str(tmp_path / "scene"), "-o", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert main(["certify", str(tmp_path / "scene"), "-o", str(tmp_path), "--overwrite"]) == 0
    assert "cameras held: 10 of 10 certified" in printed
    assert "rotations held: 1 of 1 certified" in printed
    rows = list(csv.DictReader((tmp_path / "certificates.csv").read_text().splitlines()))
    np.testing.assert_allclose(np.array([row["estimate"].split() for row in rows[:10]], float), POINTS, atol=1e-4)
    assert all(float(row["stored_cost"]) > 1 > float(row["cost"]) for row in rows[:10])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ply\nformat ascii", "counts"),
        (bal()[:-80], "fewer numbers"),
        (bundler()[:-80], "fewer numbers"),
        (bundler() + "1 2 3", "more numbers"),
        ("999999999999 999999999999\n1 2 3", "fewer numbers"),
        (bal().replace(".", ","), "line 2"),
        (bal().replace("700.0", "nan"), "finite"),
        (bal().replace("\n2 9 ", "\n3 9 "), "camera 3"),
        ("0 0 0", "no observations"),
    ],
    ids=lambda value: value[-12:],
)
def test_bad_files_name_the_cause(tmp_path, capsys, text, cause):
    (tmp_path / "scene").write_text(text)
    assert main(["certify", str(tmp_path / "scene")]) == 1
    assert cause in capsys.readouterr().err


def test_balbianello(shared):
    scene = read_reconstruction(shared / "samples" / "multiview" / "Balbianello.out")
    tracks = groups(scene.pairs[:, 1], len(scene.points))
    certificates = [triangulate(scene.cameras[scene.pairs[own, 0]], scene.pixels[own])[1] for own in tracks]
    assert np.mean([each.certified for each in certificates]) >= 0.99
    assert sum(each.cost for each in certificates) / len(scene.pixels) < 0.5**2
