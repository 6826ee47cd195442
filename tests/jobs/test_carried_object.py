import csv

import numpy as np
import pytest

import tracker
from synthetic.barbell import PLATE, film_squats
from tracker.cli import main
from tracker.geometry import Camera
from tracker.video.reader import open_video


@pytest.fixture(scope="module")
def lifted(tmp_path_factory):
    return film_squats(tmp_path_factory.mktemp("lift"), Camera.from_focal((480, 360), 450), down=0.7, depth=0.35)


def test_a_plate_gives_its_path_its_speed_and_a_trail_and_they_outlast_resmoothing(lifted, tmp_path):
    out = tmp_path / "out"
    options = {"keypoints": lifted.keypoints, "quality": "fast", "hypotheses": 2, "panel": False}
    tracker.track_pose(lifted.video, output=out, object=lifted.box, object_size=PLATE, **options)
    with (out / "object.csv").open() as file:
        path = list(csv.DictReader(file))
    assert np.ptp([float(row["y"]) for row in path]) == pytest.approx(lifted.truth["object_range"], abs=0.02)
    with open_video(out / "overlay.mp4") as overlay:
        picture = next(frame.image for frame in overlay.frames() if frame.index == 30)
    blue, green, red = picture[round(float(path[30]["v"])), round(float(path[30]["u"]))]
    assert green > 200 > max(blue, red)
    (tmp_path / "hints.csv").write_text("time,bone,direction\n0.5,left_upper_arm,away\n")
    for result in (out, tracker.resmooth(out, tmp_path / "hints.csv")):
        rows = [row for row in tracker.measure(result).rows if row.repetition]
        for measure, truth in lifted.truth.items():
            assert [row.value for row in rows if row.measure == measure] == pytest.approx([truth] * 2, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--object-size", "0.45"], "needs an object"), (["--object", "900,900,20,20"], "lies outside")],
)
def test_a_size_without_a_box_and_a_box_outside_the_picture_are_refused(lifted, tmp_path, capsys, options, message):
    assert main(["pose", str(lifted.video), "--keypoints", str(lifted.keypoints), "-o", str(tmp_path), *options]) == 1
    assert message in capsys.readouterr().err
