import threading
import time
from array import array
from http.server import BaseHTTPRequestHandler, HTTPServer

import cv2
import numpy as np
import pytest

from tracker.errors import SaddletrackError
from tracker.video.live import Slot, open_feed
from tracker.video.writer import VideoWriter


def grey(level):
    return np.full((48, 64, 3), level, np.uint8)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("live") / "clip.mp4"
    with VideoWriter(path, (64, 48), 50) as writer:
        for index in range(25):
            writer.write(grey(10 * index))
    return str(path)


def test_a_slot_keeps_the_newest_and_gives_it_up_after_closing():
    slot = Slot()
    for item in (1, 2, 3):
        slot.put(item)
    slot.close()
    assert not slot.spent
    assert [slot.take(), slot.take()] == [3, None]
    assert slot.spent
    assert not slot.wait_until_empty()


def test_a_file_waits_for_play_keeps_its_pace_and_drops_what_nobody_takes(clip):
    with open_feed(clip) as feed:
        feed.times = array("d")
        feed.start()
        assert feed.newest.take().frame.index == 0 and feed.newest.take(0.2) is None
        began = time.monotonic()
        feed.play()
        while not feed.newest._closed:
            time.sleep(0.01)
        assert time.monotonic() - began >= 0.48
        assert feed.newest.take().frame.index == 24 and feed.newest.take() is None
    assert feed.times == pytest.approx(np.arange(25) / 50) and feed.fault is None


@pytest.fixture
def server(monkeypatch):
    class Camera(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path != "/secret":
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
            self.end_headers()
            for index in range(40):
                data = cv2.imencode(".jpg", grey(5 * index))[1].tobytes()
                head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(data)
                self.wfile.write(head + data + b"\r\n")
                time.sleep(0.02)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Camera) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_stream_is_read_until_it_breaks_off(server):
    with open_feed(f"{server}/secret") as feed:
        feed.play()
        feed.start()
        frames = [arrival.frame for arrival in iter(feed.newest.take, None)]
    assert feed.size == (64, 48) and frames[-1].image.mean() == pytest.approx(195, abs=4)
    assert (np.diff([frame.time for frame in frames]) > 0).all()
    assert "stopped sending" in feed.fault and "secret" not in feed.fault
    with pytest.raises(SaddletrackError, match="check the address"):
        open_feed(f"{server}/missing")


def test_a_missing_camera_is_one_line(monkeypatch):
    unopened = cv2.VideoCapture()
    monkeypatch.setattr(cv2, "VideoCapture", lambda *_: unopened)
    with pytest.raises(SaddletrackError, match="no picture comes from camera 3"):
        open_feed("3")
    with pytest.raises(SaddletrackError, match="unknown kind of stream"):
        open_feed("nonsense://camera")
    with pytest.raises(SaddletrackError, match="built without SRT"):
        open_feed("srt://camera:9000")
