"""What each command may replace, and what it must leave alone."""

import os
import shutil
import signal
from collections import namedtuple
from pathlib import Path

import cv2
import numpy as np
import pytest
from stopping import visible

import tracker
from synthetic.performances import CAMERA, keypoint_file, lifted, waving
from synthetic.poses import pose, rays_of
from tracker.cli import main
from tracker.keypoints import NAMES
from tracker.render.overlay import Overlay
from tracker.video.writer import VideoWriter

SIZE = ["--size", "480x360"]
LIFT = ["lift", "keypoints.json", *SIZE, "--fps", "30", "--hypotheses", "1"]
OBJECT = ["object", "frames", "--box", "50,50,40,40"]
ROADMAP = ["roadmap", "keypoints.json", *SIZE, "--budget", "600"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("original")
    lifted(root, waving(6), output=root / "d", hypotheses=1)
    (root / "hints.csv").write_text("time,bone,direction\n0.1,left_upper_arm,away\n")
    (root / "frames").mkdir()
    picture = np.random.default_rng(0).integers(0, 255, (240, 320, 3), np.uint8)
    for index in range(3):
        cv2.imwrite(str(root / "frames" / f"{index}.png"), picture)
    return root


@pytest.fixture
def d(original, tmp_path, monkeypatch):
    """A result with an overlay, in a working directory that also has keypoints, hints and frames."""
    monkeypatch.chdir(shutil.copytree(original, tmp_path / "here"))
    return Path("d")


@pytest.fixture
def refused(capsys):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    def check(command, cause):
        before = everything()
        capsys.readouterr()
        assert main(command) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line
        assert everything() == before

    return check


@pytest.mark.parametrize(
    "command",
    [
        "pose d/overlay.mp4 -o d",
        "pose d/overlay.mp4 -o d --no-overlay",
        "pose frames --model d/tracks.npz -o d",
        "pose frames --keypoints d/joints.csv -o d",
        "live d/overlay.mp4 --no-window --detector numpy:zeros_like -o d",
        "object d/overlay.mp4 --box 9,9,40,40 -o d",
        "export d --format json -o d/tracks.npz",
        "export d --format json -o keypoints.json",
        "people frames -o frames/1.png",
    ],
)
def test_no_input_is_replaced(d, refused, command):
    refused([*command.split(), "--overwrite"], "would replace the input")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_through_a_link(d, refused, link):
    link((d / "overlay.mp4").resolve(), "clip.mp4")
    refused(["pose", "clip.mp4", "-o", "frames/../d", "--overwrite"], "would replace the input")


def test_hints_under_the_name_of_an_output_stay(d, refused):
    os.replace("hints.csv", d / "angles.csv")
    refused(["resmooth", "d", "--hints", "d/angles.csv", "-o", "d", "--overwrite"], "would replace the input")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (LIFT, "report.html"),
        (LIFT, "overlay.mp4"),
        (LIFT, "tracks.npz"),
        (["resmooth", "d", "--hints", "hints.csv"], "joints.csv"),
        (["measure", "d"], "measures.csv"),
        (OBJECT, "track.csv"),
        (ROADMAP, "graph.png"),
        (ROADMAP, "saddles.mp4"),
    ],
)
def test_a_users_file_with_one_of_our_names_stays(d, refused, command, name):
    Path("study").mkdir()
    Path("study", name).write_text("mine")
    refused([*command, "-o", "study", "--overwrite"], name)


@pytest.mark.parametrize("command", [LIFT, OBJECT, ROADMAP, ["measure", "d"]], ids=lambda command: command[0])
def test_each_command_replaces_its_own_result_when_allowed(d, refused, command):
    assert main([*command, "-o", "out"]) == 0
    refused([*command, "-o", "out"], "use --overwrite")
    assert main([*command, "-o", "out", "--overwrite"]) == 0
    assert not list(Path("out").glob(".*"))


def test_a_result_that_was_cut_short_can_be_replaced(d):
    os.truncate(d / "tracks.npz", 500)
    os.truncate(d / "joints.csv", 0)
    (d / "report.html").unlink()
    assert main([*LIFT, "-o", "d", "--overwrite"]) == 0


def test_no_command_changes_one_part_of_another_result(d, refused):
    assert main([*LIFT, "--height", "1.5", "--no-overlay", "-o", "short"]) == 0
    refused(["measure", "short", "-o", "d", "--overwrite"], "holds another result")
    refused(["export", "short", "-o", "d/joints.csv", "--overwrite"], "part of a result")
    refused([*OBJECT, "-o", "d", "--overwrite"], "overlay.mp4")


def test_an_overlay_goes_with_its_result_but_a_users_own_stays(d, capsys):
    again = [*LIFT, "-o", "d", "--overwrite", "--no-overlay"]
    assert main(again) == 0
    assert "Removed with the earlier result: overlay.mp4" in capsys.readouterr().out
    (d / "overlay.mp4").write_text("mine")
    assert main(again) == 0
    assert (d / "overlay.mp4").read_text() == "mine"


def test_smoothing_in_place_keeps_the_overlay_and_says_where(d, capsys):
    overlay = (d / "overlay.mp4").read_bytes()
    assert main(["resmooth", "d", "--hints", "hints.csv", "-o", "d", "--overwrite"]) == 0
    assert "overlay-before-hints.mp4" in capsys.readouterr().out
    assert (d / "overlay-before-hints.mp4").read_bytes() == overlay
    assert not (d / "overlay.mp4").exists()
    assert tracker.load(d).info["hints"]


def test_exports_of_the_earlier_result_are_named(d, capsys):
    tracker.export(d, "bvh")
    tracker.export(d, "trc", d / "walk.trc")
    (d / "notes.txt").write_text("mine")
    os.replace("keypoints.json", d / "keypoints.json")
    assert main(["lift", "d/keypoints.json", *LIFT[2:], "-o", "d", "--overwrite"]) == 0
    assert "earlier result: person0_hypothesis0.bvh, walk.trc\n" in capsys.readouterr().out
    assert {"notes.txt", "walk.trc", "keypoints.json"} < set(visible(d))


def test_a_result_that_a_full_disk_cuts_short_replaces_nothing(d, monkeypatch, capsys):
    old = visible(d)
    keypoint_file(Path("keypoints.json"), waving(40))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(0))
    assert main([*LIFT, "-o", "d", "--overwrite"]) == 1
    assert f"to {d / 'set-aside'}" in capsys.readouterr().out
    assert visible(d) == old
    assert tracker.load(d / "set-aside").info["stopped"] == "disk full"


@pytest.mark.parametrize("when", ["tracking", "drawing"])
def test_a_result_that_ctrl_c_cuts_short_replaces_nothing(d, when):
    def interrupt(stage, done, total):
        if (stage, done) == (when, 3):
            signal.raise_signal(signal.SIGINT)

    old = visible(d)
    with pytest.raises(KeyboardInterrupt):
        lifted(Path(), waving(8), output=d, overwrite=True, hypotheses=1, progress=interrupt)
    assert visible(d) == old
    assert len(tracker.load(d / "set-aside")) == {"tracking": 3, "drawing": 8}[when]


def test_a_result_whose_overlay_fails_replaces_nothing(d, monkeypatch, capsys):
    def fail(*_, **__):
        raise tracker.SaddletrackError("no encoder")

    old = visible(d)
    monkeypatch.setattr(Overlay, "draw", fail)
    assert main([*LIFT, "-o", "d", "--overwrite"]) == 1
    assert f"the other files in {d / 'set-aside'} are whole" in capsys.readouterr().err
    assert visible(d) == old


def test_a_live_run_that_breaks_off_replaces_nothing(d, monkeypatch):
    person = dict(zip(NAMES, CAMERA.to_pixels(rays_of(pose())).tolist(), strict=True))
    seen = iter([[person]] * 3)
    monkeypatch.setattr("tracker.jobs.sources.load_detector", lambda *_: lambda _: next(seen, "no list of people"))
    with VideoWriter("clip.mp4", CAMERA.size, 10) as writer:
        for _ in range(600):
            writer.write(np.zeros((*CAMERA.size[::-1], 3), np.uint8))
    old = visible(d)
    assert main(["live", "clip.mp4", "--no-window", "--no-overlay", "-o", "d", "--overwrite"]) == 1
    assert visible(d) == old
    assert len(tracker.load(d / "set-aside"))


def test_the_demo_replaces_only_an_earlier_demo(d, refused, monkeypatch):
    def run_pose(clip, points, lens, settings, target):
        tracker.lift(clip.path, size=(480, 360), fps=30, output=target.folder, overwrite=target.overwrite)

    monkeypatch.setattr("tracker.detection.downloads.fetch", lambda _: Path("keypoints.json"))
    monkeypatch.setattr("tracker.detection.litert.require_litert", lambda: None)
    monkeypatch.setattr("tracker.jobs.pose.run_pose", run_pose)
    monkeypatch.setattr("tracker.cli.demo.summarise", lambda *_: 0)
    d.rename("saddletrack-demo")
    assert main(["demo"]) == main(["demo"]) == 0
    (copy,) = Path("saddletrack-demo").glob("keypoints*")
    assert copy.read_bytes() == Path("keypoints.json").read_bytes()
    tracker.resmooth("saddletrack-demo", "hints.csv", output="saddletrack-demo", overwrite=True)
    refused(["demo"], "use --overwrite")
