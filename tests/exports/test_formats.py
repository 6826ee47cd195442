"""Each format, read back by a light library that is not ours, gives the positions of joints.csv."""

import csv
import json

import bvhio
import c3d
import ezc3d
import numpy as np
import pyarrow.parquet
import pygltflib
import pytest
import trimesh
from scipy.spatial.transform import Rotation
from trc import TRCData

from synthetic.built_tracks import HOSTILE, SHAPES, built, csv_joints, motion, saved, uneven_times
from tracker import Tracks, export

JOINTS = list(Tracks.joint_names)
MILLIMETRE = 1e-3


def read_trc(path):
    data = TRCData()
    data.load(path)
    assert (data["Markers"], data["Units"], data["NumFrames"]) == (JOINTS, "m", len(data["Time"]))
    return np.array(data["Time"]), np.stack([data[name] for name in JOINTS], 1)


def read_c3d(path):
    data = ezc3d.c3d(str(path))
    point, header = data["parameters"]["POINT"], data["header"]["points"]
    assert (point["LABELS"]["value"], point["UNITS"]["value"]) == (JOINTS, ["mm"])
    joints = data["data"]["points"][:3].T / 1000
    return (header["first_frame"] + np.arange(len(joints))) / header["frame_rate"], joints


def read_bvh(path):
    facts, root = bvhio.readAsBvh(str(path)), bvhio.readAsHierarchy(str(path))
    named, joints = {joint.Name: joint for joint, *_ in root.layout()}, []
    for frame in range(facts.FrameCount):
        root.loadPose(frame)
        joints.append([list(named[name].PositionWorld) for name in JOINTS])
    return facts.FrameTime * np.arange(facts.FrameCount), np.array(joints)


def channels_of(path):
    """The document, and the times and values of each animated node and property."""
    document = pygltflib.GLTF2.load(path)

    def values(number):
        accessor = document.accessors[number]
        view = document.bufferViews[accessor.bufferView]
        return np.frombuffer(document.binary_blob(), "<f4", view.byteLength // 4, view.byteOffset).reshape(
            accessor.count, -1
        )

    (animation,) = document.animations
    samplers = {
        (channel.target.node, channel.target.path): animation.samplers[channel.sampler]
        for channel in animation.channels
    }
    return document, {key: (values(sampler.input)[:, 0], values(sampler.output)) for key, sampler in samplers.items()}


def read_glb(path):
    (document, channels), places = channels_of(path), {}
    times, hips = channels[0, "translation"]

    def visit(index, place, turn):
        node = document.nodes[index]
        places[node.name] = place
        if (index, "rotation") in channels:
            turn = turn * Rotation.from_quat(channels[index, "rotation"][1].astype(float))
        for child in node.children:
            visit(child, place + turn.apply(document.nodes[child].translation), turn)

    visit(0, hips, Rotation.identity())
    return times, np.stack([places[name] for name in JOINTS], 1)


def read_anipose(path):
    table = np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))
    return table["fnum"] / 30, np.array([[table[f"{name}_{axis}"] for axis in "xyz"] for name in JOINTS]).transpose(
        2, 0, 1
    )


READERS = {"trc": read_trc, "c3d": read_c3d, "bvh": read_bvh, "glb": read_glb, "anipose": read_anipose}


@pytest.mark.parametrize("choice", [{}, {"person": 1, "hypothesis": 2}])
@pytest.mark.parametrize("format", READERS)
def test_positions_and_times_are_those_of_the_csv(tmp_path, format, choice):
    folder = saved(built(first=60, people=2), tmp_path)
    _, expected_times, expected = csv_joints(folder, **choice)
    times, joints = READERS[format](export(folder, format, **choice))
    assert np.linalg.norm(joints - expected, axis=-1).max() < MILLIMETRE
    assert np.allclose(times + (expected_times[0] if format == "bvh" else 0), expected_times, atol=1e-5)


@pytest.mark.parametrize("format", READERS)
def test_a_photo_is_one_frame(tmp_path, format):
    tracks = built(1, hypotheses=1)
    _, joints = READERS[format](export(tracks, format, tmp_path))
    assert joints.shape == (1, len(JOINTS), 3) and np.abs(joints - tracks.joints[:, 0]).max() < MILLIMETRE


@pytest.mark.parametrize("format", READERS)
def test_a_variable_rate_is_resampled_only_where_it_must_be(tmp_path, format):
    times, joints = READERS[format](export(built(times=uneven_times()), format, tmp_path))
    keeps_times = format in ("trc", "glb")
    assert np.allclose(times, uneven_times() if keeps_times else np.arange(39) / 30, atol=1e-5)
    assert np.abs(joints - motion(times.astype(float))[2]).max() < (MILLIMETRE if keeps_times else 0.01)


@pytest.mark.parametrize("format", ["trc", "c3d", "anipose", "bvh"])
def test_a_gap_keeps_its_length_and_invents_no_motion(tmp_path, format):
    tracks = built(missing=range(10, 15))
    _, joints = READERS[format](export(tracks, format, tmp_path))
    assert np.abs(joints[tracks.frame] - tracks.joints[:, 0]).max() < MILLIMETRE
    in_gap = joints[9] if format == "bvh" else np.full_like(joints[9], np.nan)
    np.testing.assert_array_equal(joints[10:15], [in_gap] * 5)


def test_the_glb_body_vanishes_in_a_gap(tmp_path):
    times, scales = channels_of(export(built(missing=range(10, 15)), "glb", tmp_path))[1][0, "scale"]
    shown = scales[np.searchsorted(times, np.arange(40) / 30, "right") - 1, 0]
    assert np.flatnonzero(shown == 0).tolist() == [10, 11, 12, 13, 14]


def test_the_glb_body_rests_upright_and_life_size_on_the_floor(tmp_path):
    body = trimesh.load(export(built(), "glb", tmp_path), force="mesh")
    assert body.bounds[:, 1] == pytest.approx([0, SHAPES[0].height], abs=0.015)
    assert body.volume > 0.04


@pytest.mark.parametrize("format", ["obj", "ply"])
def test_a_mesh_wraps_the_chosen_pose(tmp_path, format):
    tracks = built(people=2, first=10)
    body = trimesh.load(export(tracks, format, tmp_path, person=1, hypothesis=2, frame=31), process=False)
    (joints,) = tracks.joints[(tracks.frame == 31) & (tracks.person == 1), 2]
    to_surface = np.linalg.norm(body.vertices - joints[:, None], axis=-1)
    assert to_surface.min(axis=1).max() < 0.09
    assert np.abs(body.bounds - [joints.min(axis=0), joints.max(axis=0)]).max() < 0.13
    assert body.is_watertight
    assert body.volume == pytest.approx(0.8**3 * 0.08, rel=0.2)
    red, _, blue, _ = body.visual.vertex_colors[to_surface[JOINTS.index("left_wrist")].argmin()]
    assert red > blue


def test_a_mesh_is_of_the_first_frame_by_default(tmp_path):
    tracks = built(first=10)
    first, named, second = (export(tracks, "ply", tmp_path, frame=frame).read_bytes() for frame in (None, 10, 11))
    assert first == named != second


def test_glb_times_rise_strictly_where_single_precision_runs_out(tmp_path):
    times, joints = read_glb(export(built(fps=10_000, first=50_000_000), "glb", tmp_path))
    assert (np.diff(times) > 0).all() and 1 < len(joints) < 40


@pytest.mark.parametrize("format", ["bvh", "glb"])
def test_rotations_run_on_without_jumps(tmp_path, format):
    path = export(built(600, fps=240), format, tmp_path)
    if format == "bvh":
        angles = np.loadtxt(path.read_text().partition("Frame Time")[2].splitlines()[1:])[:, 3:]
        assert np.abs(np.diff(angles, axis=0)).max() < 90 and np.ptp(angles[:, 2]) > 700
    else:
        turns = [values for (_, what), (_, values) in channels_of(path)[1].items() if what == "rotation"]
        assert np.abs(np.diff(turns, axis=1)).max() < 0.1


def test_c3d_counts_more_frames_than_16_bits_do(tmp_path):
    tracks = built(65_551, hypotheses=1, missing=range(5, 65_545))
    with export(tracks, "c3d", tmp_path).open("rb") as file, pytest.warns(UserWarning, match="analog"):
        reader = c3d.Reader(file)
        assert reader.frame_count == 65_551
        file.seek(512 * (reader.header.data_block - 1))
        points = np.fromfile(file, "<f4").reshape(65_551, len(JOINTS), 4)  # With no padding after them.
    assert np.abs(points[tracks.frame, :, :3] / 1000 - tracks.joints[:, 0]).max() < MILLIMETRE


def test_a_file_name_cannot_break_the_trc_header_or_start_a_formula(tmp_path):
    path = export(built(), "trc", tmp_path / '=1+1\t"é"\n雪.trc')
    assert path.read_bytes().partition(b"\n")[0] == b"PathFileType\t4\t(X/Y/Z)\t_1_1______.trc"
    assert len(read_trc(path)[0]) == 40


def test_an_inferred_joint_has_no_anipose_score(tmp_path):
    table = np.genfromtxt(export(built(), "anipose", tmp_path), delimiter=",", names=True)
    assert np.flatnonzero(table["right_wrist_score"] == 0).tolist() == [30, 31, 32, 33]
    assert table["left_wrist_score"] == pytest.approx(4 / 7, abs=1e-4)


def test_json_holds_everything(tmp_path):
    tracks = built(people=2, times=uneven_times(), missing=[7], name=HOSTILE)
    found = json.loads(export(tracks, "json", tmp_path).read_text())
    assert found["info"]["source"]["name"] == HOSTILE and found["joint_names"] == JOINTS
    for name in ("frame", "time", "person", "observed", "ambiguous", "contact"):
        assert np.array_equal([row[name] for row in found["rows"]], getattr(tracks, name))
    for name in ("camera_position", "camera_rotation"):
        assert np.allclose([row[name] for row in found["rows"]], getattr(tracks, name))
    for name, step in {"weight": 1e-6, "joints": 1e-4, "pixels": 0.1, "angles": 0.01, "angle_sd": 0.01}.items():
        values = [[one[name] for one in row["hypotheses"]] for row in found["rows"]]
        assert np.abs(values - getattr(tracks, name)).max() < step


def test_parquet_holds_both_tables(tmp_path):
    tracks = built(people=2, missing=[7], name=HOSTILE)
    table = pyarrow.parquet.read_table(export(saved(tracks, tmp_path), "parquet"))
    with (tmp_path / "joints.csv").open() as file:
        for name, *cells in zip(*csv.reader(file), strict=True):
            assert np.allclose(table[name], np.array(cells, float), atol=0.06 if name[-2:] in ("_u", "_v") else 1e-4)
    assert np.array_equal(
        table["left_elbow_flexion"], tracks.angles[..., Tracks.angle_names.index("left_elbow_flexion")].ravel()
    )
    assert [str(table[name].type) for name in ("frame", "time", "nose_observed")] == ["int32", "double", "bool"]
    assert json.loads(table.schema.metadata[b"saddletrack"])["source"]["name"] == HOSTILE
