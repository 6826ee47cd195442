import errno
import os
import subprocess
import sys
from types import ModuleType

import pytest

from synthetic.built_tracks import built, saved
from tracker import SaddletrackError, export
from tracker.cli import main
from tracker.exports.formats import FORMATS, OPTIONS, Format, formats_with


@pytest.fixture
def folder(tmp_path):
    return saved(built(8, people=2), tmp_path / "a 'résult' 雪")


def test_files_go_beside_the_result_or_where_they_are_sent(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert export(folder, "trc", person=1, hypothesis=2) == folder / "person1_hypothesis2.trc"
    assert export(folder / "tracks.npz", "json") == folder / "tracks.json"
    assert export(built(), "bvh").resolve() == tmp_path / "person0_hypothesis0.bvh"
    assert export(folder, "glb", "new/").resolve() == tmp_path / "new/person0_hypothesis0.glb"
    assert export(str(folder), "c3d", tmp_path / "deep/er/walk.c3d").is_file()


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_repeats_exactly_and_overwrites_only_when_asked(folder, format, recwarn):
    path = export(folder, format, folder / ('-out/ "%d" é' + (".osim" if format == "opensim" else ".x")))
    content = path.read_bytes()
    path.write_bytes(b"mine")
    with pytest.raises(SaddletrackError, match="already exists"):
        export(folder, format, path)
    assert path.read_bytes() == b"mine"
    assert export(folder, format, path, overwrite=True).read_bytes() == content
    assert set(path.parent.iterdir()) == set(FORMATS[format].files(path))
    assert not [warning for warning in recwarn if warning.category is UserWarning]


def test_the_command_takes_the_format_from_the_suffix(folder, capsys):
    path = folder / os.fsdecode(b"walk\xff.BVH")
    assert main(["export", str(folder), "-o", str(path), "--person", "1"]) == 0
    assert "Frames: 5\n" in path.read_text() and "Wrote" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "choose a format with --format: trc, opensim, c3d"),
        (["--format", "trc", "--person", "2"], "there is no person 2; there are 0, 1"),
        (["--format", "trc", "--hypothesis", "3"], "there is no hypothesis 3; they run from 0 to 2"),
        (["--format", "trc", "--hypothesis", "-1"], "there is no hypothesis -1"),
        (["--format", "json", "--hypothesis", "1"], "json holds every person and hypothesis"),
        (["--format", "trc", "--frame", "3"], "frame is an option of obj, ply, and not of trc"),
        (["-o", "pose.ply", "--frame", "8"], "not in frame 8; the nearest frame that has them is 7"),
        (["-o", "pose.obj", "--frame", "0", "--person", "1"], "the nearest frame that has them is 3"),
        (["--format", "c3d", "--rig", "humanoid"], "rig is an option of bvh, glb, and not of c3d"),
        (["--format", "opensim", "--mass", "0"], "mass must be a number from 1 to 700, not 0.0"),
        (["--format", "opensim", "--mass", "nan"], "mass must be a number"),
        (["--format", "opensim", "-o", "joints.csv"], "cannot write to joints.csv"),
        (["--format", "parquet"], "Parquet needs pyarrow"),
        (["-o", "joints.csv"], "joints.csv is part of a result"),
        (["-o", "joints.csv/walk.trc"], "cannot write to"),
        (["-o", "w" * 300 + ".trc"], "cannot write"),
    ],
)
def test_mistakes_get_one_line_and_leave_no_file(folder, capsys, monkeypatch, arguments, cause):
    monkeypatch.chdir(folder)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert main(["export", ".", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert sorted(os.listdir()) == ["joints.csv", "tracks.npz"]


def test_an_unknown_format_or_a_missing_result_is_named(folder, tmp_path):
    with pytest.raises(SaddletrackError, match="no format 'fbx'; choose from trc"):
        export(folder, "fbx")
    with pytest.raises(SaddletrackError, match="no result at"):
        export(tmp_path, "trc")


def test_a_wrong_option_from_python_is_named(folder):
    with pytest.raises(SaddletrackError, match="no export option 'frames'"):
        export(folder, "obj", frames=3)
    with pytest.raises(SaddletrackError, match="frame must be a whole number, not '3'"):
        export(folder, "obj", frame="3")
    with pytest.raises(SaddletrackError, match="rig must be one of joints, humanoid, not 'rigify'"):
        export(folder, "glb", rig="rigify")


@pytest.mark.parametrize("option", [name for name, option in OPTIONS.items() if option.choices])
def test_each_choice_gives_a_file_of_its_own(folder, option):
    for format in formats_with(option):
        paths = [export(folder, format, **{option: choice}) for choice in OPTIONS[option].choices]
        assert len({path.read_bytes() for path in paths}) == len(paths)


@pytest.fixture
def toy_format(monkeypatch):
    """A module and a line in the table, which is all that a format needs."""
    module = ModuleType("tracker.exports.toy")
    module.write = lambda take, path, frame=-1: path.write_text(f"{len(take.time)} rows, frame {frame}")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(FORMATS, "toy", Format("toy", ".txt", options=("frame",)))
    return module


def test_a_new_format_reaches_the_command_and_python(folder, toy_format):
    assert export(folder, "toy", person=1).read_text() == "5 rows, frame -1"
    assert main(["export", str(folder), "--format", "toy", "--frame", "2"]) == 0
    assert (folder / "person0_hypothesis0_frame2.txt").read_text() == "8 rows, frame 2"


def test_a_writer_that_fails_half_way_leaves_the_earlier_file(folder, toy_format):
    def fail(take, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    path = export(folder, "toy", folder / "out/walk.txt")
    toy_format.write = fail
    with pytest.raises(SaddletrackError, match=r"cannot write .*out/walk\.txt: No space left"):
        export(folder, "toy", path, overwrite=True)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "8 rows, frame -1"


def test_the_command_line_lists_the_formats_without_numpy():
    subprocess.run(
        [sys.executable, "-c", "import sys, tracker.cli.export; assert 'numpy' not in sys.modules"], check=True
    )
