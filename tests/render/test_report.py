"""What report.html holds. test_report_in_browser.py tests what it does."""

import base64
import json
import re
from html.parser import HTMLParser

import numpy as np

from synthetic.built_tracks import HOSTILE, built, in_chunks, with_info
from tracker.render import report


class Page(HTMLParser):
    def __init__(self, tracks, path, chunk=16):
        super().__init__()
        report.write_report(path, in_chunks(tracks, chunk), len(tracks), "overlay.mp4")
        self.elements, self.inside = [], False
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append({"tag": tag, "text": "", **dict(attributes)})
        self.inside = True

    def handle_endtag(self, tag):
        self.inside = False

    def handle_data(self, text):
        if self.inside:
            self.elements[-1]["text"] += text

    def texts(self, key, value):
        return [element["text"] for element in self.elements if element.get(key) == value]

    def table(self, kind, dtype, *shape):
        return np.frombuffer(b"".join(map(base64.b64decode, self.texts("class", kind))), dtype).reshape(-1, *shape)


def test_positions_and_angles_survive_quantising(tmp_path):
    tracks = built(people=2, missing=[7])
    page = Page(tracks, tmp_path / "report.html")
    assert np.array_equal(page.table("rows", "<f8", 7)[:, :3].T, [tracks.frame, tracks.time, tracks.person])
    hips, poses = page.table("places", "<f4", 4, 3)[:, 1:], page.table("poses", "<i2", 3, 125)
    assert (
        np.abs(hips[:, :, None] + poses[..., 1:67].reshape(tracks.joints.shape) / 1000 - tracks.joints).max() < 0.00051
    )
    assert np.abs(poses[..., 67:] / 10 - np.dstack([tracks.angles, tracks.angle_sd])).max() < 0.051


def test_a_long_clip_keeps_fewer_poses_but_every_flag_and_every_entrance(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_POSES", 30)
    tracks = built(missing=[9, 10, 12, 13])
    for chunk in (1, 16):
        page = Page(tracks, tmp_path / "report.html", chunk)
        rows = page.table("rows", "<f8", 7)
        assert rows[rows[:, 3] == 1, 0].tolist() == [0, 4, 8, 11, 14, 16, 20, 24, 28, 32, 36]
        assert len(page.table("poses", "<i2", 3, 125)) == 11
        assert rows[rows[:, 5] == 2, 0].tolist() == [5, 6, 7, 8]


def test_names_and_notes_stay_text(tmp_path):
    tracks = with_info(built(name=HOSTILE), notes=[HOSTILE, "$blocks\n\udcff"])
    page, plain = Page(tracks, tmp_path / "report.html"), Page(built(), tmp_path / "plain.html")
    assert [element["tag"] for element in page.elements] == [element["tag"] for element in plain.elements]
    assert page.texts("tag", "h1") == [HOSTILE]
    assert json.loads(*page.texts("id", "facts"))["notes"] == tracks.info["notes"]


def test_the_page_refers_to_nothing_outside(tmp_path):
    page = Page(built(), tmp_path / "report.html")
    assert [element[key] for element in page.elements for key in ("src", "href") if key in element] == ["data:,"]
    assert not re.search(r"https?://|@import|url\(", (tmp_path / "report.html").read_text("utf-8"))
