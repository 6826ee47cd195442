"""The OpenSim files, and the marker sets. test_outside_readers.py gives them to OpenSim itself."""

import os
from xml.etree import ElementTree

import numpy as np
import pytest
from posed import posed
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation
from trc import TRCData

from synthetic.built_tracks import SHAPES, built, saved, uneven_times
from tracker import Tracks, export
from tracker.body.masses import centre_of_mass
from tracker.cli import main

JOINTS = list(Tracks.joint_names)
FACING_LEFT = Rotation.from_euler("y", -90, degrees=True)


def numbers(element, tag):
    return np.array(element.findtext(tag, "0 0 0").split(), float)


def body_in(element, socket):
    return element.findtext(socket).rpartition("/")[2]


def read_motion(model_path):
    return np.atleast_1d(np.genfromtxt(model_path.with_suffix(".mot"), skip_header=10, names=True))


def read_markers(path):
    data = TRCData()
    data.load(path)
    return {name: np.array(data[name]) for name in data["Markers"]}


def play(model_path):
    """Each body's rotations and origins through the motion, by OpenSim's rules for joints."""
    motion = read_motion(model_path)
    frames = {"ground": (Rotation.identity(len(motion)), np.zeros((len(motion), 3)))}
    for joint in ElementTree.parse(model_path).find(".//JointSet/objects"):
        mount, child = joint.find("frames")
        rotation, origin = frames[body_in(mount, "socket_parent")]
        origin = origin + rotation.apply(numbers(mount, "translation"))
        rotation = mounted = rotation * Rotation.from_euler("XYZ", numbers(mount, "orientation"))
        for axis in joint.iter("TransformAxis"):
            if not (name := axis.findtext("coordinates")):
                continue
            value = motion[name]
            if (spline := axis.find("SimmSpline")) is not None:
                value = CubicSpline(numbers(spline, "x"), numbers(spline, "y"))(value)
            step = np.outer(value, numbers(axis, "axis"))
            if axis.get("name").startswith("rotation"):
                rotation = rotation * Rotation.from_rotvec(step, degrees=True)
            else:
                origin = origin + mounted.apply(step)
        frames[body_in(child, "socket_parent")] = rotation, origin
    return frames


def carried(frame, point):
    rotation, origin = frame
    return origin + rotation.apply(point)


def test_the_motion_puts_the_model_s_markers_on_the_joints_and_on_the_trc(tmp_path):
    tracks = built(people=2, times=uneven_times(), missing=[12, 13])
    path = export(tracks, "opensim", tmp_path, person=1, hypothesis=2)
    own = tracks.of_person(1)
    frames = play(path)
    played = {
        marker.get("name"): carried(frames[body_in(marker, "socket_parent_frame")], numbers(marker, "location"))
        for marker in ElementTree.parse(path).iter("Marker")
    }
    written = read_markers(path.with_suffix(".trc"))
    assert list(written) == list(played)
    np.testing.assert_allclose(list(played.values()), list(written.values()), atol=1e-4)
    np.testing.assert_allclose(np.stack([played[name] for name in JOINTS], 1), own.joints[:, 2], atol=1e-4)
    np.testing.assert_allclose(read_motion(path)["time"], own.time, atol=1e-6)


@pytest.mark.parametrize(("stated", "expected"), [(81.5, 81.5), (None, 22 * SHAPES[0].height ** 2)])
def test_the_bodies_share_the_mass_and_can_exist(tmp_path, stated, expected):
    tracks = built()
    path = export(tracks, "opensim", tmp_path, mass=stated)
    frames = play(path)
    bodies = list(ElementTree.parse(path).iter("Body"))
    masses = [float(body.findtext("mass")) for body in bodies]
    centres = [carried(frames[body.get("name")], numbers(body, "mass_center")) for body in bodies]
    assert sum(masses) == pytest.approx(expected)
    np.testing.assert_allclose(np.average(centres, 0, masses), centre_of_mass(tracks.joints[:, 0]), atol=1e-3)
    assert ("assumed" in path.read_text()) == (stated is None)
    moments = {body.get("name"): numbers(body, "inertia")[:3] for body in bodies}
    assert all(2 * own.max() <= own.sum() for own in moments.values())
    assert (moments["femur_r"].argmin(), moments["calcn_r"].argmin()) == (1, 0)  # About their lengths.


@pytest.mark.parametrize(("side", "suffix"), [("left", "l"), ("right", "r")])
def test_limb_coordinates_have_rajagopal_s_signs(tmp_path, side, suffix):
    ours = {"hip_flexion": 40, "hip_abduction": 15, "hip_rotation": 10, "knee_flexion": 60, "ankle_dorsiflexion": 12}
    ours |= {"elbow_flexion": 70, "clavicle_elevation": 20, "shoulder_twist": 25}
    theirs = {"hip_flexion": 40, "hip_adduction": -15, "hip_rotation": 10, "knee_angle": 60, "ankle_angle": 12}
    theirs |= {"elbow_flex": 70, "arm_flex": 0, "arm_add": -20, "arm_rot": 25, "shrug": 0.058}
    tracks = posed(**{f"{side}_{name}": value for name, value in ours.items()})
    (row,) = read_motion(export(tracks, "opensim", tmp_path))
    assert {name: row[f"{name}_{suffix}"] for name in theirs} == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("heading", [0, -90, 137, 180])
def test_the_trunk_s_coordinates_mean_the_same_whichever_way_the_person_walks(tmp_path, heading):
    facing = Rotation.from_euler("y", heading, degrees=True)
    places = np.add((2, 1, -4), facing.apply([[0, 0, 0], [0, 0, 0.5]]))
    tipped_forward = facing * Rotation.from_euler("x", 10, degrees=True)
    tracks = posed(2, tipped_forward, places, trunk_flexion=20, trunk_bend=5, trunk_rotation=8)
    first, second = read_motion(export(tracks, "opensim", tmp_path))
    expected = {"pelvis_tilt": -10, "pelvis_list": 0, "pelvis_rotation": 0, "pelvis_tz": 0}
    expected |= {"lumbar_extension": -20, "lumbar_bending": 5, "lumbar_rotation": 8}
    assert {name: second[name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert second["pelvis_tx"] - first["pelvis_tx"] == pytest.approx(0.5, abs=1e-5)


def test_a_walk_there_and_back_lies_along_x(tmp_path):
    headings = Rotation.from_euler("y", np.c_[[32, 28, 30, 212, 208]], degrees=True)
    motion = read_motion(export(posed(5, headings), "opensim", tmp_path))
    assert np.abs(motion["pelvis_rotation"]) == pytest.approx([2, 2, 0, 178, 182], abs=0.01)


def test_the_command_writes_three_files_into_a_new_folder_and_none_over_another(tmp_path, capsys):
    result = str(saved(built(4), tmp_path))
    assert main(["export", result, "--format", "opensim", "-o", str(tmp_path / "v1.2"), "--mass", "70"]) == 0
    names = [f"person0_hypothesis0_opensim.{suffix}" for suffix in ("mot", "osim", "trc")]
    assert sorted(os.listdir(tmp_path / "v1.2")) == names
    assert capsys.readouterr().out.count("Wrote") == 3

    (tmp_path / "walk.mot").write_text("mine")
    assert main(["export", result, "-o", str(tmp_path / "walk.osim")]) == 1
    assert "walk.mot already exists" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.glob("walk.*")] == ["mine"]


def test_pose2sim_s_markers_face_x_and_start_at_the_origin(tmp_path):
    tracks = posed(2, FACING_LEFT, [(2, 1, -4), (1.5, 1, -4)])
    markers = read_markers(export(tracks, "trc", tmp_path, markers="pose2sim"))
    paired = ("Hip", "Knee", "Ankle", "BigToe", "SmallToe", "Heel", "Shoulder", "Elbow", "Wrist")
    assert set(markers) == {"Hip", "Neck", "Head", "Nose", *(side + name for side in "RL" for name in paired)}
    np.testing.assert_allclose(markers["Hip"], [(0, 1, 0), (0.5, 1, 0)], atol=1e-4)
    forward, _, right = (dict(zip(markers, values, strict=True)) for values in np.array(list(markers.values()))[:, 0].T)
    assert forward["RBigToe"] > forward["RSmallToe"] > forward["RAnkle"] > forward["RHeel"]
    assert right["RSmallToe"] > right["RBigToe"] > 0 > right["LBigToe"] > right["LSmallToe"]


def test_opencap_s_skin_markers_ride_on_their_segments_and_vanish_in_a_gap(tmp_path):
    tracks = built(missing=[5])
    markers = read_markers(export(tracks, "trc", tmp_path, markers="opencap"))
    assert len(markers) == 63
    assert len([name for name in markers if name.endswith("_study")]) == 43
    assert np.isnan([places[5] for places in markers.values()]).all()
    rigid = [
        ("r.ASIS_study", "L.PSIS_study", "RHJC_study", "LHip"),
        ("L_thigh1_study", "L_thigh3_study", "L_mknee_study", "LHip", "LKnee"),
        ("r_sh2_study", "r_ankle_study", "r_mankle_study", "RKnee", "RAnkle"),
        ("L_calc_study", "L_5meta_study", "L_toe_study", "LAnkle"),
        ("r_lwrist_study", "r_mwrist_study", "RElbow"),
    ]
    for names in rigid:
        points = np.array([markers[name][tracks.frame] for name in names])
        assert np.ptp(np.linalg.norm(points - points[:, None], axis=-1), axis=-1).max() < 1e-4
    between_epicondyles = (markers["r_knee_study"] + markers["r_mknee_study"]) / 2
    assert np.nanmax(np.linalg.norm(between_epicondyles - markers["RKnee"], axis=1)) < 0.015
