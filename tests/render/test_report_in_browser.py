"""report.html in headless Chromium, opened from disk. docs/report.md says how to run these."""

import re
import shlex

import numpy as np
import outside
import PIL.Image
import pytest

from synthetic.built_tracks import AMBIGUOUS, HOSTILE, built, in_chunks, uneven_times, with_info
from tracker import Tracks
from tracker.render import report
from tracker.results.rivals import RivalStretch
from tracker.video.writer import VideoWriter

pytestmark = pytest.mark.readers
SCENE = "element('scene').toDataURL()"
PLOT = "document.querySelector('#plots canvas').toDataURL()"
VIDEO_SHOWN = ("until", "video.readyState > 1 && !video.seeking")
FRAME = ("read", "state.frame")


def text(selector):
    return "read", f"document.querySelector({selector!r}).textContent"


def texts(selector):
    """Of the elements that are shown."""
    shown = f"[...document.querySelectorAll({selector!r})].filter((one) => one.checkVisibility())"
    return "read", f"{shown}.map((one) => one.textContent)"


def box(selector):
    return "read", f"document.querySelector({selector!r}).getBoundingClientRect().toJSON()"


def lane_colour(lane, frame):
    place = f"timeline.x((timeOf({frame}) + timeOf({frame} + 1)) / 2), ({lane} + 0.5) * timeline.bottom / 7"
    pixel = f"timeline.backdrop.getContext('2d').getImageData({place}, 1, 1).data.slice(0, 3)"
    return "read", f"Object.keys(COLOUR).find((name) => COLOUR[name] === '#' + Uint8Array.from({pixel}).toHex())"


def visit(tracks, folder, *steps, video=None, rivals=()):
    """The values read by the steps, on a page that raised no error and asked for nothing but its video."""
    page = folder / report.NAME
    report.write_report(page, in_chunks(tracks, 256), len(tracks), video, rivals=rivals)
    found = outside.browse(page, *steps, ("screen", str(folder / "report.png")))
    assert [error for error in found["errors"] if "ERR_FILE_NOT_FOUND" not in error] == []
    assert {request.rpartition("/")[2] for request in found["requests"]} == {report.NAME, video} - {None}
    assert all(request.startswith("file:") for request in found["requests"])
    return found["values"]


def rival(hypothesis, first, last, words="left forearm toward the camera", parts=(1,)):
    return RivalStretch(0, hypothesis, first, last, peak=first, odds=0.5, words=words, parts=parts, hints=())


def film(folder, count):
    """An overlay whose frame i has the grey level 20 + 5 i."""
    with VideoWriter(folder / "overlay.mp4", (64, 48), 30) as writer:
        for index in range(count):
            writer.write(np.full((48, 64, 3), 20 + 5 * index, np.uint8))
    return "overlay.mp4"


def test_readouts_follow_the_frame_the_hypothesis_and_the_person(tmp_path):
    tracks = built(people=2, first=100, times=4 + uneven_times(), missing=[120, 121])
    readout, arms = text("#plots .readout"), ("click", "#groups >> text=Arms")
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
        f"{elbow[0]:.0f}° ± 7°",
        f"{elbow[2]:.0f}° ± 10°",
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


def test_picks_add_up_outlast_a_reload_and_are_in_a_command_that_can_be_pasted(tmp_path):
    folder = tmp_path / "Ann's $HOME é"
    folder.mkdir()
    tracks = built()
    tracks.weight[17] = 0.2, 0.5, 0.3
    arm, legs = rival(1, 10, 20), rival(2, 15, 30, "legs swapped", parts=(3, 4))
    offered, command = texts("#hypotheses .words"), text("#command")
    first, second = (("click", f"#hypotheses button >> nth={number}") for number in (1, 2))
    shown = ("read", "range(5).map((part) => shownHypothesis(state, part))")
    alone, bare, both, note, parts, picks, two, one = visit(
        tracks,
        folder,
        *(offered, command, ("fill", "#seek", "17"), offered, text("#rivals-note"), first, second, ("reload",)),
        *(shown, texts("#picks .link"), command, first, command),
        rivals=[arm, legs],
    )
    assert alone == ["0 · the result"]
    assert both == ["0 · the result", "1 · left forearm toward the camera", "2 · legs swapped"]
    assert "a rival can weigh more" in note
    assert parts == [0, 1, 0, 2, 2] and len(picks) == 2
    assert shlex.split(bare) == ["saddletrack", "review", str(folder)]
    assert (shlex.split(two)[3:], shlex.split(one)[3:]) == (["--pick", arm.key, legs.key], ["--pick", legs.key])


def test_the_timeline_shows_doubt_and_a_short_list_leads_to_it_and_back(tmp_path):
    tracks = built(300, missing=[20])
    tracks.ambiguous[(tracks.frame >= 250) & (tracks.frame < 280), 3:] = True
    colours = [lane_colour(3, 240), lane_colour(3, 265), lane_colour(2, 131)]
    onward, back = ("click", "#next-doubt"), ("click", "#previous-doubt")
    *colours, doubts, worst, second, again, end = visit(
        tracks,
        tmp_path,
        *(*colours, texts("#doubts button"), onward, FRAME, onward, FRAME, back, FRAME),
        *(("drag", "#timeline", 0.5, 0.999), FRAME),
    )
    assert colours == ["clear", "ambiguous", "unseen"]
    assert len(doubts) == 5 and doubts[0] == "Left leg and right leg in doubt between 8.3 s and 9.3 s"
    assert (worst, again, end) == (264, 264, 299) and second % 100 in AMBIGUOUS


def test_the_page_names_its_person_and_keeps_them_after_going_back(tmp_path):
    shown = ("read", "[element('person').selectedIndex, state.person.number]")
    steps = [("select", "#person", "1"), ("leaveAndReturn",), shown, texts(".whose")]
    numbers, names = visit(built(people=2), tmp_path, *steps)
    assert numbers == [1, 1]
    assert len(names) >= 4 and set(names) == {"Person 1: "}


@pytest.mark.parametrize("size", [(1280, 800), (390, 800)])
def test_the_video_and_a_plot_are_seen_together_and_the_playback_bar_holds_still(tmp_path, size):
    plot = "#plots figure:last-child canvas"
    steps = [("resize", *size), VIDEO_SHOWN, box("#seek"), ("fill", "#seek", "139"), box("#seek")]
    steps += [("drag", plot, 0.5, 0.6), box("#seek"), box("video"), box(plot)]
    *sliders, video, plot = visit(built(first=100), tmp_path, *steps, video=film(tmp_path, 40))
    assert sliders[0] == sliders[1] == sliders[2]
    assert all(0 <= one["top"] < one["bottom"] <= size[1] for one in (video, plot))
    assert video["right"] <= plot["left"] or video["bottom"] <= plot["top"]


def test_the_video_keeps_showing_frames_while_it_is_scrubbed(tmp_path):
    scrub = """(async () => {
        let shown = 0;
        video.addEventListener("seeked", () => shown++);
        for (let step = 0; shown < 5 && step < 3000; step++) {
            seek(step % 40);
            await new Promise((done) => setTimeout(done));
        }
        seek(33);
        return shown >= 5;
    })()"""
    steps = [VIDEO_SHOWN, ("read", scrub), VIDEO_SHOWN, ("read", "Math.floor(30 * video.currentTime)")]
    assert visit(built(), tmp_path, *steps, video=film(tmp_path, 40)) == [True, 33]


def test_the_theme_follows_the_system_but_paper_is_light_and_has_what_was_typed(tmp_path):
    ground = ("read", "COLOUR.card")
    printing = ("read", "addEventListener('beforeprint', () => (window.onPaper = COLOUR.card))")
    key_frame = "document.querySelector('#key-frames button:last-child').textContent"
    light, dark, _, _, paper, after, title, notes, frames, replaced, buttons = visit(
        built(),
        tmp_path,
        *(ground, ("media", {"colorScheme": "dark"}), ground, ("fill", "#handout-title", HOSTILE)),
        *(("fill", "#handout-notes", "Bend\nmore"), ("fill", "#seek", "15"), ("click", "#key-frames button >> nth=4")),
        *(("reload",), printing, ("read", "handout.filming"), ("pdf", str(tmp_path / "handout.pdf"))),
        *(("read", "onPaper"), ground, ("media", {"media": "print"}), texts("h1"), texts("#printed-notes")),
        *(texts("#key-frames canvas"), ("read", key_frame), texts("nav button, #print, #next-doubt")),
        video=film(tmp_path, 40),
    )
    assert light == paper != dark == after
    assert (title, notes, len(frames), replaced, buttons) == ([HOSTILE], ["Bend\nmore"], 5, "0.50 s", [])
    assert 1 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "handout.pdf").read_bytes())) <= 2


def test_the_video_shows_the_frame_that_the_page_does(tmp_path):
    steps = [VIDEO_SHOWN, box("video")]
    for frame in (100, 101, 123, 139):
        steps += [("fill", "#seek", str(frame)), VIDEO_SHOWN, ("screen", str(tmp_path / f"{frame}.png"))]
    steps += [
        ("fill", "#seek", "100"),
        ("select", "#speed", "0.25×"),
        ("click", "#play"),
        ("until", "state.frame > 104"),
    ]
    steps += [("read", "[video.paused, video.currentTime * 30 + 100 - state.frame]")]
    tracks = built(first=100, times=4 + uneven_times())
    place, (paused, lead) = visit(tracks, tmp_path, *steps, video=film(tmp_path, 40))
    for frame in (100, 101, 123, 139):
        with PIL.Image.open(tmp_path / f"{frame}.png") as picture:
            grey = picture.getpixel((place["x"] + place["width"] / 2, place["y"] + place["height"] / 2))[1]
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


def test_a_hostile_name_is_only_shown_and_backticks_are_not(tmp_path):
    tracks = with_info(built(1, hypotheses=1, name=HOSTILE), notes=[HOSTILE], assumptions=["Run `this`."], floors={})
    values = visit(
        tracks, tmp_path, text("h1"), text("#notes"), text("#assumptions"), ("read", "document.images.length")
    )
    assert values == [HOSTILE, HOSTILE, "Run this.", 0]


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
