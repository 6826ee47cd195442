"""Each kind of correction, made in headless Chromium, and the result that is then stored."""

import zipfile

import numpy as np
import outside
import pytest
from reviews import files_of, serving, squatting, tracked

import tracker
from tracker.body import bones
from tracker.body.model import JOINTS
from tracker.results.rivals import in_camera_axes, rival_stretches

pytestmark = pytest.mark.readers
FRAME = 12
READY = ("until", "review.formats.length && !review.busy")
APPLY = (("clickAndLoad", "#apply"), READY)
AT_FRAME = ("fill", "#seek", str(FRAME))
ARM = bones.bones_of(bones.PARTS.index("right_arm"))


def saved(count):
    return "until", f"review.edits.length === {count} && !review.busy"


def reviewed(result, *steps):
    """The values that the steps read, on a page that raised no error and asked no other server."""
    with serving(result) as server:
        found = outside.browse(result.parent / "page", READY, *steps, address=server.address)
    assert found["errors"] == []
    assert all(request.startswith(server.address) for request in found["requests"])
    return found["values"]


def degrees_apart(first, second):
    cosines = (bones.directions(first) * bones.directions(second)).sum(axis=-1)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def test_a_picked_rival_becomes_the_result_in_place_and_undo_brings_the_first_back(result):
    files = files_of(result)
    first = tracker.load(result)
    rival = max(rival_stretches([first]), key=lambda one: one.degrees)
    pick = (("fill", "#seek", str(rival.peak)), ("click", f"#hypotheses button >> nth={rival.hypothesis}"), saved(1))
    shown = ("read", "[state.frame, state.joints]")
    kept, (frame, joints) = reviewed(result, *pick, ("reload",), READY, ("read", "state.chosen.length"), *APPLY, shown)
    stored = tracker.load(result).joints[rival.peak, 0]
    assert (kept, frame) == (1, rival.peak) and np.abs(stored - joints).max() < 0.002
    assert degrees_apart(stored, first.joints[rival.peak, rival.hypothesis]).max() < rival.degrees / 2
    assert files_of(result)["overlay.mp4"] != files["overlay.mp4"]

    reviewed(result, ("clickAndLoad", "#undo"), READY)
    assert files_of(result) == files


def test_a_swap_a_dragged_joint_and_a_leaned_bone_add_up(result):
    first = tracker.load(result)
    wrist, left, right = (JOINTS.index(name) for name in ("right_wrist", "left_ankle", "right_ankle"))
    elbow = first.pixels[FRAME, 0, JOINTS.index("right_elbow")]
    across, down = first.pixels[FRAME, 0, wrist] - elbow
    x, y = elbow + np.array([down, -across])  # The forearm is turned by a right angle.
    swap = (("click", "#swap-first"), ("fill", "#seek", "23"), ("click", "#swap-last"), ("click", "#swap"), saved(1))
    to_pixel = f"footageView.place([{x} + 0.5, {y} + 0.5].map((value) => value / FACTS.size[1]))"
    drag = (("click", "#zoom"), ("pull", "#marks", "footageView.points[JOINT.right_wrist]", to_pixel), saved(2))
    leaned = "leaned(state.joints, state.person.at(state.frame).camera, 'left_forearm', -55)"
    ends = (f"scene.project({joints}[JOINT.left_wrist])" for joints in ("state.joints", leaned))
    lean = (("click", "#views >> text=Side"), ("pull", "#scene", *ends), saved(3))
    filmed = ("until", "video.readyState > 1 && clock.videoFrames === 24")
    reviewed(result, filmed, *swap, *APPLY, AT_FRAME, *drag, *lean, *APPLY)

    tracks = tracker.load(result)
    assert np.abs(tracks.pixels[:, 0, [left, right]] - first.pixels[:, 0, [right, left]]).max() < 10
    assert tracks.pixels[FRAME, 0, wrist] == pytest.approx((x, y), abs=6)
    joints = in_camera_axes(tracks, FRAME)[0]
    depth = bones.directions(joints)[bones.BONES.index("left_forearm")] @ bones.unit(joints[JOINTS.index("pelvis")])
    assert np.degrees(np.arcsin(depth)) == pytest.approx(-55, abs=12)


def test_another_pose_is_found_applied_and_exported(result, tmp_path):
    first = tracker.load(result).joints[FRAME, 0]
    search = (("select", "#part", "Right arm"), ("click", "#find-poses"), ("until", "poseList.asked"))
    choose = (("click", "#poses button >> nth=1"), ("read", "state.joints"), saved(1))
    export = (("select", "#format", "opensim"), ("download", "#export", str(tmp_path)))
    (offered,) = reviewed(result, AT_FRAME, *search, *choose, *APPLY, *export)
    before = degrees_apart(first, np.array(offered))[ARM].max()
    assert degrees_apart(tracker.load(result).joints[FRAME, 0], np.array(offered))[ARM].max() < before / 2
    with zipfile.ZipFile(tmp_path / "person0_hypothesis0_opensim.zip") as archive:
        assert [name.partition(".")[2] for name in archive.namelist()] == ["osim", "mot", "trc"]


def test_a_cycle_is_dropped_and_the_activity_renamed(tmp_path):
    result = tracked(tmp_path, squatting()) / "result"
    heading = ("read", "document.querySelector('#measures h2').firstChild.textContent.trim()")
    drop = (("click", "tr[data-number='2'] .edit"), saved(1))
    rename = (("click", "#measures h2 .edit"), ("fill", "#new-name", "Goblet squat"), ("press", "Enter"), saved(2))
    assert reviewed(result, heading, *drop, *rename, *APPLY, heading) == ["3 squats", "2 goblet squats"]
    counts = [(row.activity, row.value) for row in tracker.measure(result).rows if row.measure == "repetitions"]
    assert counts == [("goblet_squat", 2)]
    assert "goblet_squat" in (result / "measures.csv").read_text()
