"""The exports in the programs that they are for. docs/exports.md says how to run these."""

import json

import numpy as np
import outside
import pytest

from tracker import Tracks, export
from tracker.synthetic.built_tracks import SHAPES, built, csv_joints, saved, uneven_times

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
def test_the_khronos_validator_has_nothing_to_say(tmp_path, clip):
    report = outside.read("in_validator.js", export(built(**clip), "glb", tmp_path))
    assert report["issues"]["messages"] == []
    assert report["info"]["hasSkins"] and report["info"]["animationCount"] == 1
