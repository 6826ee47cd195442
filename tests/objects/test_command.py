import csv
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from toys import SIZE, START, scene

from tracker.cli import main
from tracker.jobs.objects import track_object
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

BOX = "64,94,32,52"


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """The toy moves right by 2 pixels a frame, and is gone from frame 20 on."""
    path = tmp_path_factory.mktemp("toy") / "toy.mp4"
    with VideoWriter(path, SIZE, 25) as writer:
        for frame in range(70):
            writer.write(scene(START.at((80 + 2 * frame, 120)) if frame < 20 else None))
    return path


def rows_in(folder):
    with (folder / "track.csv").open() as file:
        return list(csv.DictReader(file))


def test_writes_the_track_and_the_overlay(clip, tmp_path, capsys):
    assert main(["object", str(clip), "--box", BOX, "-o", str(tmp_path)]) == 0
    assert "20 tracked, 45 occluded, 5 lost" in capsys.readouterr().out
    rows = rows_in(tmp_path)
    assert list(rows[0])[:6] == ["frame", "time", "x", "y", "width", "height"]
    assert [float(cell) for cell in list(rows[10].values())[:6]] == pytest.approx([10, 0.4, 84, 94, 32, 52], abs=2)
    assert (rows[-1]["status"], rows[-1]["x"], rows[-1]["angle"]) == ("lost", "", "")
    with open_video(tmp_path / "overlay.mp4") as overlay:
        images = [frame.image for frame in overlay.frames()]
    assert len(images) == 70
    blue, green, red = images[0][94, 66:74].mean(0)
    assert green > max(blue, red) + 40


def test_keeps_an_earlier_result_unless_told(clip, tmp_path, capsys):
    command = ["object", str(clip), "--box", BOX, "-o", str(tmp_path), "--no-overlay", "--end", "0.2"]
    assert [main(command), main(command), main([*command, "--overwrite"])] == [0, 1, 0]
    assert "--overwrite" in capsys.readouterr().err
    assert os.listdir(tmp_path) == ["track.csv"]


def test_a_part_of_the_video_keeps_its_frame_numbers(clip):
    track = track_object(clip, (84, 94, 32, 52), start=0.4, end=0.6)
    assert track.frames.tolist() == [10, 11, 12, 13, 14]
    assert track.boxes[:, 0] == pytest.approx([84, 86, 88, 90, 92], abs=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--box", "900,10,20,20"], "outside the 320×240 frame"),
        (["--box", "10,10,0,20"], "no area"),
        (["--box", BOX, "--seed=-1"], "seed"),
        pytest.param([], "no display; give the box", marks=pytest.mark.skipif(sys.platform != "linux", reason="X11")),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(clip, tmp_path, capsys, monkeypatch, arguments, cause):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main(["object", str(clip), "-o", str(tmp_path / "out"), *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not os.listdir(tmp_path)


@pytest.fixture
def screen():
    """A virtual display of our own, and an environment that points at it."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "800x600x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield server, os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
        server.terminate()


def start(clip, folder, environment):
    command = [sys.executable, "-m", "tracker", "object", clip, "-o", folder, "--no-overlay", "--end", "0.2"]
    return subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("key", ["Return", "Escape"])
def test_the_user_drags_a_box(clip, tmp_path, screen, key):
    def xdotool(*words):
        return subprocess.run(["xdotool", *words], env=screen[1], capture_output=True, text=True, timeout=60).stdout

    process = start(clip, tmp_path, screen[1])
    try:
        window = xdotool("search", "--sync", "--onlyvisible", "--name", "Drag a box").split()[0]
        for _ in range(60):  # Until the window listens.
            time.sleep(0.5)
            move = f"mousemove --window {window}"
            xdotool(*f"windowfocus {window} {move} 96 146 mousedown 1 {move} 64 94 mouseup 1 key {key}".split())
            if process.poll() is not None:
                break
        errors = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    if key == "Escape":
        assert (process.returncode, errors.splitlines()[-1]) == (1, "saddletrack: no box was chosen")
    else:
        first = rows_in(tmp_path)[0]
        assert [float(first[name]) for name in ("x", "y", "width", "height")] == pytest.approx(START.box, abs=1)


def test_a_display_that_has_gone_is_an_error_and_no_abort(clip, tmp_path, screen):
    server, environment = screen
    server.terminate()
    server.wait()
    process = start(clip, tmp_path, environment)
    (line,) = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 1
    assert "cannot open a window" in line


def test_the_boxer_is_picked_up_after_being_hidden(shared):
    case = shared / "cases" / "object" / "boxing1"
    truth = np.load(case / "reference.npz")["truth"]
    track = track_object(case / "video.mp4", truth[300], start=10, end=16)
    assert "tracked" not in track.statuses[90:105]
    assert set(track.statuses[-30:]) == {"tracked"}
    centres = [boxes[:, :2] + boxes[:, 2:] / 2 for boxes in (track.boxes[-30:], truth[450:480])]
    assert np.linalg.norm(centres[0] - centres[1], axis=1).max() < 50
