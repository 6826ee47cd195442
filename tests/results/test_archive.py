import errno
import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tracker
from tracker.results import tables
from tracker.results.archive import load_evidence
from tracker.results.evidence import detected
from tracker.results.spool import Spool
from tracker.results.tracks import Column

STORED = Path(__file__).with_name("stored") / "version1.npz"
"""Three frames and two hypotheses of a waving figure. Never regenerate it: every later release must open it."""
STORED_2 = STORED.with_name("version2.npz")
"""The same from a rendered video, so that its evidence has heat and silhouettes. Never regenerate it either."""
EACH_VERSION = pytest.mark.parametrize("stored", [STORED, STORED_2], ids=lambda path: path.stem)


def altered(folder, **changes):
    with np.load(STORED) as stored:
        arrays = {name: value for name, value in (dict(stored) | changes).items() if value is not None}
    np.savez(folder / "tracks.npz", **arrays)
    return folder


@pytest.mark.parametrize(("stored", "version", "source"), [(STORED, 1, "keypoints.json"), (STORED_2, 2, "clip.mp4")])
def test_a_stored_file_opens_whole(stored, version, source):
    tracks = tracker.load(stored)
    with np.load(stored, allow_pickle=False) as plain:
        assert plain["version"] == version
        assert tuple(plain["joint_names"]) == tracks.joint_names
        assert tuple(plain["angle_names"]) == tracks.angle_names
        for name in set(plain) - {"version", "info", "evidence", "evidence_frames"}:
            np.testing.assert_array_equal(getattr(tracks, name), plain[name])
    assert tracks.joints.shape == (3, 2, 22, 3)
    assert tracks.info["source"]["name"] == source


@EACH_VERSION
def test_a_stored_pose_still_means_the_same_joints(stored):
    from tracker.body.kinematics import place
    from tracker.results.tracks import shape_of

    tracks = tracker.load(stored)
    rig = shape_of(tracks.info, 0).rig
    placed = place(rig, tracks.rotation[2, 1].astype(float), tracks.pose[2, 1].astype(float))
    np.testing.assert_allclose(placed.points[:22], tracks.joints[2, 1], atol=1e-5)


def test_version_1_evidence_is_migrated_whole():
    steps, _ = load_evidence(STORED)
    with np.load(STORED) as plain:
        old = plain["evidence"]
    first = steps["readings"][:, 0]
    assert detected(steps).tolist() == old["looked"].tolist()
    for new, name in ((first["pixels"], "keypoints"), (first["bones"], "relief"), (steps["rotation"], "turn")):
        np.testing.assert_array_equal(new, old[name])
    np.testing.assert_array_equal(first["confidence"], old["confidence"])
    for name in ("frame", "time", "person", "shot", "shift", "shift_error", "fitted", "base", "x", "minima"):
        np.testing.assert_array_equal(steps[name], old[name])


def test_version_2_evidence_is_read_whole():
    steps, _ = load_evidence(STORED_2)
    with np.load(STORED_2) as plain:
        old = plain["evidence"]
    assert old["readings"]["heat"].any()
    for name in old.dtype.names:
        assert steps[name].tobytes() == old[name].tobytes(), name


@EACH_VERSION
def test_a_stored_file_can_be_smoothed_again(stored, tmp_path):
    (tmp_path / "hints.csv").write_text("time,bone,direction\n0,right_forearm,toward\n")
    again = tracker.resmooth(stored, tmp_path / "hints.csv")
    assert np.abs(again.pixels - tracker.load(stored).pixels)[:, 0].mean() < 3


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": np.array(3)}, "format version 3; this release reads up to version 2"),
        ({"version": None}, "not a Saddletrack result"),
        ({"joints": np.zeros((3, 2, 5, 3), "f4")}, "joints has the wrong shape"),
        ({"time": np.full(3, np.nan)}, "time has the wrong"),
        ({"info": np.array(json.dumps([]))}, "damaged"),
    ],
)
def test_other_files_are_refused_by_name(tmp_path, changes, cause):
    with pytest.raises(tracker.SaddletrackError, match=cause):
        tracker.load(altered(tmp_path, **changes))


def test_a_pickle_is_never_run(tmp_path):
    trap = Trap(tmp_path / "ran")
    with pytest.raises(tracker.SaddletrackError, match="damaged"):
        tracker.load(altered(tmp_path, info=np.array([trap], object)))
    assert not trap.path.exists()
    pickle.loads(pickle.dumps(trap))
    assert trap.path.exists()


def test_a_header_cannot_ask_for_more_memory_than_the_file_holds(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(tmp_path / "tracks.npz", "w") as archive:
        archive.writestr("version.npy", header.getvalue())
    with pytest.raises(tracker.SaddletrackError, match="cut short"):
        tracker.load(tmp_path)


def test_a_missing_or_truncated_file_is_named(tmp_path):
    with pytest.raises(tracker.SaddletrackError, match="no result at"):
        tracker.load(tmp_path)
    (tmp_path / "tracks.npz").write_bytes(STORED.read_bytes()[:9000])
    with pytest.raises(tracker.SaddletrackError, match="damaged"):
        tracker.load(tmp_path)


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=5), st.integers(0, 6))
def test_numbers_are_written_to_their_decimals(values, places):
    line = tables._format(np.array([values]), np.full(len(values), places)).tobytes().decode()
    cells = line.removesuffix("\n").split(",")
    for cell, value in zip(cells, values, strict=True):
        assert len(cell.partition(".")[2]) == places
        assert float(cell) == pytest.approx(value, abs=0.500001 * 10.0**-places, rel=1e-15)


def test_a_table_keeps_its_whole_rows_when_the_disk_fills(tmp_path, monkeypatch):
    class Small(io.FileIO):
        def write(self, data):
            if self.tell() >= 12:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: 12 - self.tell()])

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, *_, **__: Small(path, "w"))
        assert not tables.write_table(tmp_path / "t.csv", ([Column("a", np.array([[n]]), 2)] for n in range(5)))
    assert (tmp_path / "t.csv").read_text() == "a\n0.00\n1.00\n"


def test_a_spool_gives_back_any_records(tmp_path):
    records = np.array([(n, n / 2) for n in range(700)], [("a", "i4"), ("b", "f8")])
    with Spool(records.dtype, tmp_path) as spool:
        spool.append(records[:300])
        np.testing.assert_array_equal(spool.take(np.array([7, 8, 299, 2])), records[[7, 8, 299, 2]])
        spool.append(records[300:])
        np.testing.assert_array_equal(spool.columns("b")["b"], records["b"])
    assert not list(tmp_path.iterdir())
