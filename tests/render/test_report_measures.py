import re
from xml.etree import ElementTree

import numpy as np
import outside
import pytest
from feats import result_of, seconds

from synthetic import athletics
from synthetic.built_tracks import built, in_chunks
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


@pytest.mark.parametrize("bias", [0, 30])
def test_each_repetition_has_a_line_and_the_sides_are_compared_in_words(bias):
    tracks = result_of(athletics.squats(seconds(8.2)))
    tracks.angles[..., tracks.angle_names.index("left_knee_flexion")] += bias
    section = ElementTree.fromstring(f"<div>{measures_section(bouts_of(tracks))}</div>")
    assert [line.get("data-number") for line in section.iterfind(".//tr[@data-number]")] == ["1", "2", "3"]
    words = section.find(".//p[@class='sides']").text
    assert ("differ in peak knee flexion (left 13" in words, "do not differ" in words) == (bias > 0, bias == 0)


def test_nothing_found_is_said():
    assert "No steps" in measures_section([])


@pytest.mark.readers
def test_the_page_opens_with_the_numbers_and_marks_the_events(tmp_path):
    tracks = result_of(athletics.jumps(seconds(4.8)))
    page = tmp_path / report.NAME
    report.write_report(page, in_chunks(tracks, 256), len(tracks), bouts=bouts_of(tracks))
    ink = "eventChart.backdrop.getContext('2d').getImageData(eventChart.x({}), 30, 1, 1).data[0] < 100"
    found = outside.browse(
        page,
        ("read", "document.querySelector('main section').textContent"),
        *(("read", ink.format(time)) for time in (0.953, 1.2, 1.447)),
        ("click", "#measures button"),
        ("read", "state.frame"),
        ("click", "#measures .means summary"),
        ("resize", 380, 700),
        ("read", "document.documentElement.scrollWidth"),
    )
    assert found["errors"] == []
    assert found["values"][0].startswith("2 jumps")
    assert found["values"][1:] == [True, False, True, 28, 380]


@pytest.mark.readers
def test_the_measures_lead_to_their_person_obey_the_keyboard_and_print_on_two_pages(tmp_path):
    tracks = built(people=2)
    bouts = [*bouts_of(result_of(athletics.gait(seconds(20)))), *bouts_of(result_of(athletics.squats(seconds(8.2))))]
    bouts += bouts_of(result_of(athletics.jumps(seconds(4.8))))
    bouts[-1].person = 1
    page = tmp_path / report.NAME
    report.write_report(page, [tracks], len(tracks), bouts=bouts)
    table = "document.querySelector('.means .scroller')"
    found = outside.browse(
        page,
        *(("pdf", str(tmp_path / "handout.pdf")), ("resize", 390, 700), ("focus", ".means summary"), ("press", " ")),
        *(("read", f"[{table}.checkVisibility(), clock.playing]"), ("press", "Tab"), ("press", "ArrowRight")),
        *(("until", f"{table}.scrollLeft > 0"), ("read", "state.frame")),
        *(("click", "[data-person='1'] h2 button"), ("read", "state.person.number")),
    )
    assert (found["errors"], found["values"]) == ([], [[True, False], 0, 1])
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "handout.pdf").read_bytes())) <= 2
