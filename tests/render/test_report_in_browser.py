"""report.html in headless Chromium, opened from disk. docs/report.md says how to run these."""

import numpy as np
import outside
import PIL.Image
import pytest

from synthetic.built_tracks import AMBIGUOUS, HOSTILE, UNSEEN, built, in_chunks, uneven_times, with_info
from tracker import Tracks
from tracker.render import report
from tracker.results.hints import Hint, read_hints
from tracker.results.rivals import RivalStretch
from tracker.video.writer import VideoWriter

pytestmark = pytest.mark.readers
SCENE = "element('scene').toDataURL()"
PLOT = "document.querySelector('#plots canvas').toDataURL()"
VIDEO_SHOWN = ("until", "video.readyState > 1 && !video.seeking")


def text(selector):
    return "read", f"document.querySelector({selector!r}).textContent"


def lane_colour(lane, frame):
    place = f"timeline.x((timeOf({frame}) + timeOf({frame} + 1)) / 2), ({lane} + 0.5) * timeline.bottom / 7"
    pixel = f"timeline.backdrop.getContext('2d').getImageData({place}, 1, 1).data.slice(0, 3)"
    return "read", f"Object.keys(COLOUR).find((name) => COLOUR[name] === '#' + Uint8Array.from({pixel}).toHex())"


def visit(tracks, folder, *steps, video=None, rivals=()):
    """The values read by the steps, on a page that raised no error and asked for nothing but its video."""
    page = folder / report.NAME
    report.write_report(page, in_chunks(tracks, 256), len(tracks), video, rivals=rivals)
    found = outside.browse(page, *steps, ("picture", str(folder / "report.png")))
    assert [error for error in found["errors"] if "ERR_FILE_NOT_FOUND" not in error] == []
    assert {request.rpartition("/")[2] for request in found["requests"]} == {report.NAME, video} - {None}
    assert all(request.startswith("file:") for request in found["requests"])
    return found["values"]


def rival(hypothesis, first, last, words="left forearm toward the camera", parts=(1,), hints=()):
    return RivalStretch(0, hypothesis, first, last, peak=first, odds=0.5, words=words, parts=parts, hints=hints)


def film(folder, count):
    """An overlay whose frame i has the grey level 20 + 5 i."""
    with VideoWriter(folder / "overlay.mp4", (64, 48), 30) as writer:
        for index in range(count):
            writer.write(np.full((48, 64, 3), 20 + 5 * index, np.uint8))
    return "overlay.mp4"


def test_readouts_follow_the_frame_the_hypothesis_and_the_person(tmp_path):
    tracks = built(people=2, first=100, times=4 + uneven_times(), missing=[120, 121])
    readout, arms = text("#plots output"), ("click", "#groups >> text=Arms")
    values = visit(
        tracks,
        tmp_path,
        *(arms, ("fill", "#seek", "130"), text("#now"), readout, ("click", "#hypotheses button >> nth=2"), readout),
        *(text("#hypotheses [aria-pressed=true] .share"), ("read", "state.person.at(130).joints(2)")),
        *(("select", "#person", "1"), ("read", "state.person.at(130).joints(2)"), ("fill", "#seek", "120"), readout),
        rivals=[rival(2, 125, 135)],
    )
    row = np.flatnonzero(tracks.frame == 130)[0]
    elbow = tracks.angles[row, :, Tracks.angle_names.index("left_elbow_flexion")]
    assert values[:4] == [
        f"{tracks.time[row]:.2f} s · frame 130",
        f"{elbow[0]:.0f}° ± 4°",
        f"{elbow[2]:.0f}° ± 6°",
        "14%",
    ]
    assert np.abs(values[4:6] - tracks.joints[row : row + 2, 2]).max() < 1e-3
    assert values[6] == "–"


def test_each_control_changes_the_picture(tmp_path):
    both = (("read", SCENE), ("read", PLOT))
    actions = [("click", "#hypotheses button >> nth=1"), ("click", "#show-rivals"), ("click", "#forward")]
    turns = [("drag", "#scene", 0.4, 0.7), ("press", "ArrowUp"), ("click", "#views >> text=Above")]
    steps = [step for action in actions + turns for step in (action, *both)]
    values = visit(
        built(), tmp_path, *both, *steps, rivals=[rival(1, 0, 20, parts=(1, 3)), rival(2, 0, 20, parts=(3,))]
    )
    assert len(set(values[::2])) == 7
    assert len(set(values[1::2])) == 4


def test_a_rival_is_offered_only_in_its_stretch_and_choosing_it_gives_the_hints(tmp_path):
    earlier = [Hint(0.5, "left_forearm", "away"), Hint(0.5, "spine", "away"), Hint(1.2, "left_wrist", "at", 0, (3, 4))]
    arm = rival(1, 10, 20, hints=(Hint(0.4, "left_forearm", "toward", degrees=40),))
    legs = rival(2, 15, 30, "legs swapped", parts=(3, 4), hints=(Hint(0.7, "left_leg", "above"),))
    offered = (
        "read",
        "[...document.querySelectorAll('button:not([hidden]) .words')].map((words) => words.textContent)",
    )
    saved = ("read", "element('hints').hidden ? null : decodeURIComponent(element('save-hints').href.split(',')[1])")
    first, second = (("click", f"#hypotheses button >> nth={number}") for number in (1, 2))
    alone, nothing, both, two, one, after = visit(
        with_info(built(), hints=[hint._asdict() for hint in earlier]),
        tmp_path,
        *(offered, saved, ("fill", "#seek", "17"), offered, first, second, saved, first, saved),
        *(("fill", "#seek", "31"), ("read", "state.hypothesis")),
        rivals=[arm, legs],
    )
    assert (alone, nothing, after) == (["0 · best"], None, 0)
    assert both == ["0 · best", "1 · left forearm toward the camera", "2 · legs swapped"]
    for file, expected in ((two, [*earlier[1:], *arm.hints, *legs.hints]), (one, [*earlier, *legs.hints])):
        (tmp_path / "hints.csv").write_text(file)
        assert read_hints(tmp_path / "hints.csv") == expected


def test_the_timeline_shows_doubt_and_leads_to_it(tmp_path):
    colours = [lane_colour(1, 4), lane_colour(1, 5), lane_colour(2, 5), lane_colour(2, 33), lane_colour(0, 20)]
    jump, frame = ("click", "#next-doubt"), ("read", "state.frame")
    values = visit(
        built(missing=[20]), tmp_path, *colours, *(jump, frame) * 3, ("drag", "#timeline", 0.5, 0.999), frame
    )
    assert values == ["clear", "ambiguous", "clear", "unseen", "absent", AMBIGUOUS[0], UNSEEN[0], AMBIGUOUS[0], 39]


def test_the_video_shows_the_frame_that_the_page_does(tmp_path):
    steps = [VIDEO_SHOWN, ("read", "video.getBoundingClientRect().toJSON()")]
    for frame in (100, 101, 123, 139):
        steps += [("fill", "#seek", str(frame)), VIDEO_SHOWN, ("picture", str(tmp_path / f"{frame}.png"))]
    steps += [
        ("fill", "#seek", "100"),
        ("select", "#speed", "0.25×"),
        ("click", "#play"),
        ("until", "state.frame > 104"),
    ]
    steps += [("read", "[video.paused, video.currentTime * 30 + 100 - state.frame]")]
    tracks = built(first=100, times=4 + uneven_times())
    box, (paused, lead) = visit(tracks, tmp_path, *steps, video=film(tmp_path, 40))
    for frame in (100, 101, 123, 139):
        with PIL.Image.open(tmp_path / f"{frame}.png") as picture:
            grey = picture.getpixel((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))[1]
        assert abs(grey - (20 + 5 * (frame - 100))) <= 2
    assert not paused and 0 <= lead < 3


@pytest.mark.parametrize("overlay", ["none", "lost", "short", "whole"])
def test_playing_reaches_the_end_and_starts_again_whatever_became_of_the_overlay(tmp_path, overlay):
    video = None if overlay == "none" else film(tmp_path, 10 if overlay == "short" else 40)
    if overlay == "lost":
        (tmp_path / video).unlink()
    steps = [("press", " "), ("until", "state.frame > 25"), ("until", "state.frame < 20"), ("press", " ")]
    hidden, notes, button = visit(
        built(), tmp_path, *steps, ("read", "element('footage').hidden"), text("#notes"), text("#play"), video=video
    )
    assert (hidden, "keep overlay.mp4" in notes, button) == (overlay in ("none", "lost"), overlay == "lost", "Play")


def test_a_hostile_name_is_only_shown(tmp_path):
    tracks = with_info(built(1, hypotheses=1, name=HOSTILE), notes=[HOSTILE], assumptions=[HOSTILE], floors={})
    values = visit(
        tracks, tmp_path, text("h1"), text("#notes"), text("#assumptions"), ("read", "document.images.length")
    )
    assert values == [HOSTILE, HOSTILE, HOSTILE, 0]


def test_every_angle_has_a_plot_and_a_phone_needs_no_sideways_scrolling(tmp_path):
    steps = [
        ("read", "Object.values(GROUPS).flat()"),
        ("resize", 380, 700),
        ("read", "document.documentElement.scrollWidth"),
    ]
    names, width = visit(built(people=2, name="w" * 200), tmp_path, *steps)
    assert set(names) == set(Tracks.angle_names) and width == 380


def test_a_ten_minute_clip_is_thinned_and_interpolated(tmp_path):
    tracks = built(18_000, hypotheses=8, missing=range(9000, 9300))
    steps = [
        ("fill", "#seek", "17001"),
        ("read", "state.person.at(17001).joints(7)"),
        text("#assumptions"),
        text("#now"),
    ]
    joints, assumptions, now = visit(tracks, tmp_path, *steps, ("select", "#span", "the whole clip"))
    # One frame's motion is about 0.2 m here.
    assert np.abs(joints - tracks.joints[tracks.frame == 17001, 7]).max() < 0.06
    assert "1 frame in 2" in assumptions and now == "9:26.70 · frame 17001"
    assert (tmp_path / report.NAME).stat().st_size < 30e6
