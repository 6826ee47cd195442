"""However the overlay ends, the other files are written."""

import signal
import subprocess
import sys

import numpy as np
import pytest

import tracker
from synthetic.performances import CAMERA, keypoint_file, waving
from tracker.cli import main
from tracker.errors import SaddletrackError
from tracker.render.overlay import Overlay
from tracker.video import writer
from tracker.video.reader import open_video

OTHERS = {"tracks.npz", "joints.csv", "angles.csv", "measures.csv", "cycles.csv", "centre_of_mass.csv", "report.html"}
CTRL_C_WHILE_DRAWING = """
import os, signal, sys, tracker
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell ignores it for jobs in the background.
def progress(stage, done, total):
    if (stage, done) == ("drawing", 5):
        os.killpg(0, signal.SIGINT)
tracker.lift(sys.argv[1], size=(480, 360), fps=30, hypotheses=1, output=sys.argv[2], progress=progress)
"""


@pytest.fixture
def lift(tmp_path):
    keypoints = keypoint_file(tmp_path / "keypoints.json", waving(8))
    return lambda **options: tracker.lift(
        keypoints, size=CAMERA.size, fps=30, hypotheses=1, output=tmp_path / "out", **options
    )


@pytest.fixture(params=["at once", "after the last frame"])
def dying_encoder(request, monkeypatch):
    encode = writer.VideoWriter._encode

    def failing(self, frame):
        if frame is None or request.param == "at once":
            raise SaddletrackError("cannot write overlay.mp4: No space left on device")
        encode(self, frame)

    monkeypatch.setattr(writer.VideoWriter, "_encode", failing)


def written(tmp_path):
    return {path.name for path in (tmp_path / "out").iterdir()}


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_in_a_terminal_shortens_the_overlay_and_keeps_the_report(tmp_path):
    keypoints = keypoint_file(tmp_path / "keypoints.json", waving(20))
    command = [sys.executable, "-c", CTRL_C_WHILE_DRAWING, keypoints, tmp_path / "out"]
    done = subprocess.run(command, start_new_session=True, capture_output=True, text=True)
    assert done.returncode == -signal.SIGINT, done.stderr
    assert written(tmp_path) == {*OTHERS, "overlay.mp4"}
    with open_video(tmp_path / "out" / "overlay.mp4") as overlay:
        assert overlay.frame_count == 5


def test_an_encoder_that_dies(lift, dying_encoder, tmp_path):
    with pytest.raises(SaddletrackError, match=r"No space left on device; the other files in .* are whole"):
        lift()
    assert written(tmp_path) == OTHERS


def test_a_fault_in_the_drawing(lift, tmp_path, monkeypatch):
    monkeypatch.setattr(Overlay, "draw", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        lift()
    assert written(tmp_path) == OTHERS


def test_an_objects_track_outlives_its_overlay(dying_encoder, tmp_path, capsys):
    (tmp_path / "frames").mkdir()
    picture = np.random.default_rng(0).integers(0, 255, (240, 320, 3), np.uint8)
    for index in range(4):
        (tmp_path / "frames" / f"{index}.ppm").write_bytes(b"P6 320 240 255\n" + picture.tobytes())
    assert main(["object", str(tmp_path / "frames"), "--box", "50,50,40,40", "-o", str(tmp_path / "out")]) == 1
    assert "track.csv is whole" in capsys.readouterr().err
    assert written(tmp_path) == {"track.csv"}
