import re
from xml.etree import ElementTree

import numpy as np
import outside
import pytest
from feats import result_of, seconds

from synthetic import athletics
from synthetic.built_tracks import in_chunks
from tracker.analysis.measuring import analyse
from tracker.render import report
from tracker.render.report.measures import measures_section


def bouts_of(tracks):
    return analyse(lambda: [tracks], tracks.info, len).bouts


def test_the_section_has_the_numbers_and_each_legs_curve_from_its_own_strike():
    feat = athletics.gait(seconds(6))
    section = ElementTree.fromstring(f"<div>{measures_section(bouts_of(result_of(feat)))}</div>")
    assert [number.text for number in section.iter("b")][:2] == ["1.20", "112"]
    (knee,) = (figure for figure in section.iter("figure") if figure[0].text == "Knee flexion")
    left, right = (np.array(re.findall(r",([\d.]+)", line.get("points")), float) for line in knee.iter("polyline"))
    assert np.abs(left - right).max() < 0.05 * np.ptp(left)
    assert 0.65 < left.argmin() / (len(left) - 1) < 0.85, "the knee bends most in mid-swing"


def test_nothing_found_is_said():
    assert "No steps" in measures_section([])


@pytest.mark.readers
def test_the_page_opens_with_the_numbers_and_marks_the_events(tmp_path):
    tracks = result_of(athletics.jumps(seconds(4.8)))
    page = tmp_path / report.NAME
    report.write_report(page, in_chunks(tracks, 256), len(tracks), bouts=bouts_of(tracks))
    ink = "eventChart.backdrop.getContext('2d').getImageData(eventChart.x({}), 30, 1, 1).data[0] > 200"
    found = outside.browse(
        page,
        ("read", "document.querySelector('section').textContent"),
        *(("read", ink.format(time)) for time in (0.953, 1.2, 1.447)),
        ("click", "#measures button"),
        ("read", "state.frame"),
        ("click", "#measures summary"),
        ("resize", 380, 700),
        ("read", "document.documentElement.scrollWidth"),
    )
    assert found["errors"] == []
    assert found["values"][0].startswith("2 jumps")
    assert found["values"][1:] == [True, False, True, 28, 380]
