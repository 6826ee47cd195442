"""No secret in an address is stored or printed."""

import http.server
import threading

import cv2
import numpy as np
import pytest

import tracker
from synthetic.performances import CAMERA
from synthetic.poses import pose, rays_of
from tracker.addresses import without_secrets
from tracker.cli import main
from tracker.keypoints import NAMES

PERSON = dict(zip(NAMES, CAMERA.to_pixels(rays_of(pose())).tolist(), strict=True))


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("http://camera/video?user=a@example.com&pwd=SECRET", "http://camera"),
        ("rtsp://me:SECRET@camera:554/SECRET?token=SECRET#SECRET", "rtsp://camera:554"),
        ("rtsp://me@home:SEC@RET@[::1]:554", "rtsp://[::1]:554"),
        ("udp://@:5000?key=SECRET", "udp://..."),
        ("rtsp://me:p@SECRET/word@camera:554/key", "rtsp://..."),
        ("rtsp://me:1234/SECRET@camera", "rtsp://..."),
        ("rtsp://me:1234?SECRET@camera/video", "rtsp://..."),
        ("rtsp://me:1234#SECRET@camera", "rtsp://..."),
        ("rtsp://me:SECRET", "rtsp://..."),
        ("rtsp://me:[SECRET@camera", "rtsp://..."),
    ],
)
def test_an_address_is_named_without_its_secrets(address, name):
    assert without_secrets(address) == name


@pytest.fixture
def camera(monkeypatch):
    """The host and port of a network camera that sends until the reader leaves."""
    picture = cv2.imencode(".jpg", np.zeros((*CAMERA.size[::-1], 3), np.uint8))[1].tobytes()
    ended = threading.Event()

    class Camera(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith("/video"):
                self.send_error(401)
                return
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
            self.end_headers()
            head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(picture)
            try:
                while not ended.wait(0.005):
                    self.wfile.write(head + picture + b"\r\n")
            except OSError:
                return

        def log_message(self, *_):
            """It would print the query."""

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Camera) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        ended.set()
        server.shutdown()


def test_a_recorded_stream_keeps_no_secret(camera, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr("tracker.jobs.sources.load_detector", lambda *_: lambda _: [PERSON])
    address = f"http://{camera}/video?user=a@example.com&pwd=SECRET"
    assert main(["live", address, "--no-window", "--no-overlay", "--duration", "0.3", "-o", str(tmp_path)]) == 0
    info = tracker.load(tmp_path).info
    assert info["source"]["name"] == f"http://{camera}"
    assert "SECRET" not in str(info) + (tmp_path / "report.html").read_text("utf-8") + str(capfd.readouterr())


@pytest.mark.parametrize(
    "command",
    ["live --no-window {}", "pose {}", "people {}", "object {}", "batch {}", "live 0 {}", "batch . --scheduler={}"],
)
def test_an_error_shows_no_secret(camera, command, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr("tracker.jobs.sources.load_detector", lambda *_: lambda _: [])
    monkeypatch.setattr("tracker.jobs.batch.run.load_detector", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.mp4").touch()
    try:
        status = main([*command.format(f"http://me:SECRET@{camera}/locked?pwd=SECRET").split(), "-o", "out.jpg"])
    except SystemExit as ending:
        status = ending.code
    printed = capfd.readouterr()
    assert status
    assert printed.err
    assert "SECRET" not in printed.out + printed.err
