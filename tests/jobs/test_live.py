import itertools
import os
import shutil
import signal
import subprocess
import sys
import time

import cv2
import numpy as np
import pytest

from tracker.cli import main
from tracker.jobs.live import run as live
from tracker.jobs.live.recording import LiveRecording, Tape
from tracker.jobs.live.threads import Pipeline
from tracker.jobs.sources import Detecting
from tracker.pipeline import conclude
from tracker.results.archive import load, load_evidence
from tracker.results.evidence import detected
from tracker.results.staging import Staging
from tracker.scene.lens import default_camera
from tracker.settings import KeypointOptions, Settings
from tracker.tracking.online import OnlineIdentities
from tracker.video.live import Arrival, Capture, Feed
from tracker.video.reader import Frame, open_video
from tracker.video.writer import VideoWriter
from tracker.writing.provenance import Provenance
from tracker.writing.saving import FILES, OBJECT_PATH, Saving

SIZE = (360, 640)


@pytest.fixture(scope="module")
def pictures(shared):
    with open_video(shared / "cases/pose/squat/video.mp4", end=2) as video:
        frames = video.frames(lambda index, _: index % 2 == 0)
        return [
            cv2.resize(frame.image, SIZE, interpolation=cv2.INTER_AREA) for frame in frames if frame.image is not None
        ]


def blazepose_source(settings):
    return Detecting(KeypointOptions(), settings).source(settings, SIZE, online=True)


class Stepped(Feed):
    """Gives a frame only when told to, so that nothing depends on the machine's speed."""

    size = SIZE

    def start(self):
        self.index = 0

    def step(self, pipeline, image):
        if self.times is not None:
            self.times.append(self.index / 30)
        self.newest.put(Arrival(Frame(self.index, self.index / 30, image), time.monotonic()))
        self.index += 1
        return pipeline.views.take()


def test_cues_and_the_subject_change_while_recording(pictures, tmp_path):
    feed, camera, settings = Stepped(), default_camera(SIZE), Settings()
    with LiveRecording(tmp_path, settings, feed, None) as recording:
        with Pipeline(feed, blazepose_source, camera, settings, recording=recording) as pipeline:
            for index, image in enumerate(pictures):
                for cue in {4: ["edges", "flow", "silhouette", "keypoints"], 30: ["flow", "edges"]}.get(index, []):
                    pipeline.switch(cue)
                if index in (40, 46):
                    pipeline.switch("keypoints")
                if index == 52:
                    pipeline.choose((180.0, 360.0))
                feed.step(pipeline, image)
        assert pipeline.settings.cues == ("edges", "flow", "keypoints")
        fitted = pipeline.loop.conclude(recording.evidence)
        provenance = Provenance({"name": "test"}, 30, recording.notes, None)
        conclude(fitted, provenance, settings, Saving(Staging(tmp_path, tmp_path)), recording.supervisor)
    steps, tracks = load_evidence(tmp_path)[0], load(tmp_path)
    frames, flowed = steps["frame"], np.isfinite(steps["shift_error"]).all(1)
    assert not flowed[(frames >= 4) & (frames <= 30)].any() and flowed[(frames > 35) & (frames < 52)].all()
    # Flow against the last picture that the cue saw, before the squat, would be a leap.
    assert not flowed[frames >= 30][0] and np.median(np.abs(steps["shift"][flowed]), axis=1).max() < 5
    assert not detected(steps)[(frames >= 40) & (frames < 46)].any() and detected(steps)[frames >= 46].any()
    assert (tracks.person == (tracks.frame >= 52)).all() and len(tracks) == len(pictures)
    assert "From 0.13 s the cues are keypoints." in tracks.info["notes"]


def test_nothing_piles_up_without_a_recording_and_an_object_is_drawn(pictures):
    feed, shots = Stepped(), []
    with Pipeline(feed, blazepose_source, default_camera(SIZE), Settings()) as pipeline:
        for image in [*pictures[:4], 255 - pictures[4][::-1], *pictures[5:9]]:
            view = feed.step(pipeline, image)
        for _ in range(3):
            pipeline.choose(None)
            shots.append(feed.step(pipeline, pictures[9]))
        for box in ((20, 20, 0, 90), (20, 260, 60, 90)):
            pipeline.follow(view.image, box)
            shots.append(feed.step(pipeline, pictures[9]))
    (shot,) = pipeline.loop.scene._shots.values()
    assert len(pipeline.loop.people) == 1 and not shot.frames and len(shot.motion._history) == 1
    assert [view.people for view in shots] == [1] * 5
    assert [(view.picture == (80, 220, 60)).all(2).sum() > 300 for view in shots[-2:]] == [False, True]


def test_the_tape_fills_in_dropped_frames(tmp_path):
    tape = Tape(tmp_path, (16, 16))
    for index in (0, 3):
        tape.append(index, np.full((32, 32, 3), 50 * index, np.uint8))
    assert [(index, image.mean()) for index, image in tape.pictures()] == [(0, 0), (1, 0), (2, 0), (3, 150)]
    tape.close()


@pytest.mark.parametrize(("ending", "status"), [("unplugged", 1), ("interrupted", 130), ("bug", 1)])
def test_a_camera_that_ends_badly_still_leaves_every_file(pictures, tmp_path, monkeypatch, capsys, ending, status):
    shown = []

    class Camera:
        def isOpened(self):
            return True

        def read(self):
            time.sleep(1 / 30)
            return (False, None) if ending == "unplugged" and len(shown) >= 4 else (True, pictures[0])

        def release(self):
            pass

    def add(meter, view, now, add=live.Meter.add):
        add(meter, view, now)
        shown.append(view.frame)
        if ending == "interrupted" and len(shown) == 4:
            signal.raise_signal(signal.SIGINT)
        if ending == "bug" and len(shown) == 4:
            monkeypatch.setattr(OnlineIdentities, "observe", None)

    monkeypatch.setattr(live.Meter, "add", add)
    monkeypatch.setattr(live, "open_feed", lambda *_: Capture(Camera(), "camera 0", ""))
    assert main(["live", "--no-window", "-o", str(tmp_path)]) == status
    assert {path.name for path in tmp_path.iterdir()} == set(FILES) - {OBJECT_PATH}
    frames = load_evidence(tmp_path)[1]
    assert (frames["frame"] == np.arange(len(frames))).all() and frames["fitted"][shown].all()
    with open_video(tmp_path / "overlay.mp4") as overlay:
        assert len(list(overlay.frames())) == len(frames)
    assert ("disconnected" in capsys.readouterr().err) == (ending == "unplugged")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_one_line(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main(["live", "unused.mp4"]) == 1
    assert capsys.readouterr().err == "saddletrack: there is no display; use --no-window to track without one\n"


@pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool")
def test_the_real_window_obeys_keys_and_mouse(pictures, tmp_path):
    with VideoWriter(tmp_path / "clip.mp4", SIZE, 2) as writer:
        for image in itertools.islice(itertools.cycle(pictures[:4]), 300):
            writer.write(image)
    # Each step waits until the window has shown the effect of the one before.
    script = """
import subprocess, sys
from tracker.cli import main
from tracker.render.live_window import TITLE
from tracker.render.live_window import LiveWindow

def script(window):
    def send(words):
        subprocess.run(["xdotool", "search", "--name", TITLE, "windowfocus", "mousemove", "--window", "%1", "9", "9"])
        subprocess.run(["xdotool", *words.split()], check=True)

    def green():
        return (window._view.picture == (80, 220, 60)).all(2).sum() > 300

    run = window._run
    for words, done in (
        ("sleep 0", lambda: window._view and window._view.frame > 0),
        ("key 2", lambda: "flow" not in run.settings.cues),
        ("key space", lambda: run.paused),
        ("mousemove_relative 10 250 mousedown 1 mousemove_relative 60 90 mouseup 1 key space", green),
        ("key x", lambda: not green()),
        ("mousemove_relative 171 351 click 1", lambda: 1 in run.loop.people),
        ("key q", lambda: False),
    ):
        send(words)
        while not done():
            yield

def show(window, view, show=LiveWindow.show, steps=[]):
    going = show(window, view)
    steps[:] = steps or [script(window)]
    next(steps[0])
    return going

LiveWindow.show = show
sys.exit(main(["live", "clip.mp4", "-o", "out", "--no-overlay"]))
"""
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "1000x800x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            screen = os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
            subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=screen, check=True, timeout=120)
        finally:
            server.terminate()
    tracks = load(tmp_path / "out")
    assert set(tracks.person) == {0, 1} and tracks.info["frames"]["last"] < 299
