"""The exports in the programs that they are for. docs/exports.md says how to run these."""

import json

import numpy as np
import outside
import pytest

from synthetic.built_tracks import SHAPES, built, csv_joints, saved, uneven_times
from tracker import Tracks, export
from tracker.body.bones import unit
from tracker.body.masses import centre_of_mass

pytestmark = pytest.mark.readers
JOINTS = list(Tracks.joint_names)
GAP = range(12, 17)
CHOICE = {"person": 1, "hypothesis": 2}


def assert_within_a_millimetre(found, expected, reader):
    worst = np.linalg.norm(np.array(found) - expected, axis=-1).max()
    print(f"{reader}: at worst {1000 * worst:.2f} mm")
    assert worst < 1e-3


def test_opensim_reads_trc_with_true_times_and_gaps(tmp_path):
    folder = saved(built(people=2, times=uneven_times(), missing=GAP), tmp_path)
    frames, times, expected = csv_joints(folder, **CHOICE)
    found, rows = outside.read("in_opensim.py", export(folder, "trc", **CHOICE)), frames - frames[0]
    assert (found["names"], found["units"]) == (JOINTS, "m")
    assert found["scale_tool"] == pytest.approx([37, len(JOINTS), times[-1]])
    assert np.allclose(np.array(found["times"])[rows], times)
    assert_within_a_millimetre(np.array(found["joints"])[rows], expected, "OpenSim")
    assert np.isnan(np.delete(found["joints"], rows, 0)).all()


def test_opensim_plays_the_motion_and_finds_it_again_from_the_markers(tmp_path):
    folder = saved(built(people=2, times=uneven_times(), missing=GAP), tmp_path)
    _, times, expected = csv_joints(folder, **CHOICE)
    found = outside.read("in_opensim_model.py", export(folder, "opensim", mass=41.5, **CHOICE))
    played = [[markers[name] for name in JOINTS] for markers in found["markers"]]
    assert_within_a_millimetre(played, expected, "OpenSim, playing the motion")
    assert found["mass"] == pytest.approx(41.5)
    assert_within_a_millimetre(found["centre_of_mass"], centre_of_mass(expected), "OpenSim, centre of mass")

    written, fitted = found["written"], found["fitted"]
    assert list(fitted) == list(written)
    assert np.allclose(fitted["time"], times)
    errors = {name: np.abs(np.subtract(fitted[name], written[name])).max() for name in written}
    # An arm's three angles have a twin solution, in which OpenSim may settle.
    errors = {name: error for name, error in errors.items() if not name.startswith("arm_")}
    legs = max(error for name, error in errors.items() if name.startswith(("hip", "knee", "ankle")))
    print(f"OpenSim, inverse kinematics: legs at worst {legs:.3f}°, all coordinates {max(errors.values()):.3f}")
    assert max(errors.values()) < 3


def test_opensim_needs_the_weight_to_hold_a_still_body_up(tmp_path):
    still = built(12, hypotheses=1)
    for array in (still.pose, still.rotation, still.joints):
        array[:] = array[5]
    forces = outside.read("in_opensim_model.py", export(still, "opensim", tmp_path, mass=70))["forces"]
    assert forces["pelvis_ty_force"] == pytest.approx([70 * 9.80665] * 12, rel=1e-4)


@pytest.mark.parametrize("format", ["bvh", "glb"])
def test_blender_copies_the_humanoid_motion_to_another_character_by_name(tmp_path, format):
    tracks = built()
    frames = [0, 8, 17, 26, 39]
    path = export(tracks, format, tmp_path, rig="humanoid")
    times = json.dumps(tracks.time[frames].tolist())
    found = outside.read("in_blender_retarget.py", path, times, tmp_path / f"{format}.png")
    joint = dict(zip(JOINTS, tracks.joints[frames, 0].swapaxes(0, 1), strict=True))
    joint_of_bone = {"Hips": "pelvis", "Spine": "waist"}
    limbs = [("Hips", "Spine")]
    for side in ("Left", "Right"):
        names = {"Arm": "shoulder", "ForeArm": "elbow", "Hand": "wrist", "UpLeg": "hip", "Leg": "knee", "Foot": "ankle"}
        joint_of_bone |= {side + bone: f"{side.lower()}_{name}" for bone, name in names.items()}
        pairs = (("Arm", "ForeArm"), ("ForeArm", "Hand"), ("UpLeg", "Leg"), ("Leg", "Foot"))
        limbs += [(side + start, side + end) for start, end in pairs]
    imported = [[heads[bone] for heads in found["actor"]] for bone in joint_of_bone]
    assert_within_a_millimetre(imported, [joint[name] for name in joint_of_bone.values()], f"Humanoid, {format}")

    worst = 0
    for start, end in [*limbs, ("RightUpLeg", "LeftUpLeg")]:
        copied = unit(np.array([np.subtract(heads[end], heads[start]) for heads in found["character"]]))
        true = unit(joint[joint_of_bone[end]] - joint[joint_of_bone[start]])
        worst = max(worst, np.degrees(np.linalg.norm(copied - true, axis=1).max()))
    print(f"The second character's limbs, {format}: at worst {worst:.3f}° off")
    assert worst < 0.5


def test_movement_reads_the_anipose_csv(tmp_path):
    folder = saved(built(people=2, missing=GAP), tmp_path)
    frames, _, expected = csv_joints(folder, **CHOICE)
    found, rows = outside.read("in_movement.py", export(folder, "anipose", **CHOICE)), frames - frames[0]
    joints = np.array(found["joints"])[:, [found["names"].index(name) for name in JOINTS]]
    assert_within_a_millimetre(joints[rows], expected, "movement")
    assert np.isnan(np.delete(joints, rows, 0)).all()


@pytest.mark.parametrize("format", ["bvh", "glb"])
def test_blender_imports_an_upright_life_size_figure_in_the_right_place(tmp_path, format):
    folder = saved(built(people=2, missing=GAP, times=uneven_times() if format == "glb" else None), tmp_path)
    _, times, expected = csv_joints(folder, **CHOICE)
    asked = [uneven_times()[14], *(times - (times[0] if format == "bvh" else 0))]
    found = outside.read(
        "in_blender.py", export(folder, format, **CHOICE), json.dumps(asked), tmp_path / f"{format}.png"
    )
    assert_within_a_millimetre(
        [[heads[name] for name in JOINTS] for heads in found["heads"][1:]], expected, f"Blender, {format}"
    )
    rest = np.array([found["rest"][name] for name in JOINTS])
    assert np.allclose(rest - found["rest"]["pelvis"], SHAPES[1].rest_points[: len(JOINTS)], atol=1e-4)
    if format == "glb":
        hidden, *bounds = np.array(found["bounds"])
        assert np.ptp(hidden, axis=0).max() < 1e-3
        # The flesh follows the bones: it reaches no farther past the joints than a hand does.
        assert np.abs(bounds - np.stack([expected.min(1), expected.max(1)], 1)).max() < 0.15


@pytest.mark.parametrize("clip", [{"count": 1}, {"times": uneven_times(), "missing": GAP, "first": 5}])
@pytest.mark.parametrize("rig", ["joints", "humanoid"])
def test_the_khronos_validator_has_nothing_to_say(tmp_path, clip, rig):
    report = outside.read("in_validator.js", export(built(**clip), "glb", tmp_path, rig=rig))
    assert report["issues"]["messages"] == []
    assert report["info"]["hasSkins"] and report["info"]["animationCount"] == 1
