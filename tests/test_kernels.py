"""Compiling once, and keeping the result."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tracker.body import model
from tracker.kernel_key import key
from tracker.synthetic.performances import CAMERA, keypoint_file, waving

ROOT = Path(__file__).resolve().parents[1]
SMALL_JOB = """
import logging, sys, numpy
logging.basicConfig(level="INFO", stream=sys.stdout)
from tracker.jit import dot
assert dot(numpy.ones(3), numpy.arange(3.0)) == 3
"""
TWO_KERNELS = """{comment}
import collections, numpy
from tracker.jit import kernel
GAIN, TABLE, Pair = {gain}, numpy.array({table}), collections.namedtuple("Pair", "{fields}")
@kernel
def inner(x):
    return Pair(GAIN {sign} x, TABLE[1]).a
@kernel
def outer(x):
    return inner(x)
@kernel
def other():
    return {other}
"""


@pytest.fixture
def python(tmp_path):
    """Runs Python beside a copy of the package that cannot be written to, and returns what it printed."""
    for name in ("tracker", "models"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for package in (tmp_path / "tracker").rglob("__init__.py"):
        package.with_name("__pycache__").touch()  # A file in the cache's place stops even root from writing.
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home" / "cache")}

    def run(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stdout

    return run


def test_kernels_compile_once_and_round_alike_when_loaded(python, tmp_path):
    keypoints = keypoint_file(tmp_path / "keypoints.json", waving(20))
    lift = ["-m", "tracker", "lift", keypoints, "--size", "{}x{}".format(*CAMERA.size), "--fps", "30", "--no-overlay"]
    assert [python(*lift, "-o", name).count("Compiling kernels") for name in ("first", "later")] == [1, 0]
    assert (tmp_path / "first" / "tracks.npz").read_bytes() == (tmp_path / "later" / "tracks.npz").read_bytes()


@pytest.mark.parametrize("damage", [lambda whole: whole[:100], lambda whole: whole[:999] + b"four" + whole[1003:]])
def test_a_damaged_cache_is_rebuilt(python, tmp_path, damage):
    python("-c", SMALL_JOB)
    (cached,) = (tmp_path / "home").rglob("*.kernel")
    cached.write_bytes(damage(cached.read_bytes()))
    assert "damaged" in python("-c", SMALL_JOB)
    assert python("-c", SMALL_JOB) == ""


def test_another_copy_of_the_package_uses_the_same_cache(python, tmp_path):
    assert "Compiling kernels" in python("-c", SMALL_JOB)
    assert python("-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})" + SMALL_JOB) == ""


def outer_key(**edits):
    """The key of a kernel that calls another, with parts of their source replaced."""
    parts = {"comment": "", "gain": "2.0", "table": "[1, 2]", "fields": "a b", "sign": "+", "other": "0"} | edits
    module = {"__name__": "example"}
    exec(TWO_KERNELS.format(**parts), module)
    return key(module["outer"].py_func, ["float64"])


@pytest.mark.parametrize("edit", [{"gain": "3.0"}, {"table": "[1, 3]"}, {"fields": "b a"}, {"sign": "-"}])
def test_an_edit_to_anything_that_is_compiled_in_is_noticed(edit):
    assert outer_key(**edit) != outer_key()


def test_other_edits_compile_nothing_again():
    assert outer_key(comment="# Moves every line.\n\n", other="1") == outer_key()


def test_a_constant_that_is_taken_from_a_module_is_noticed(monkeypatch):
    before = key(lambda: model.DOF, [])
    assert key(lambda: model.DOF, []) == before
    monkeypatch.setattr(model, "DOF", model.DOF + 1)
    assert key(lambda: model.DOF, []) != before


def test_kernels_run_where_nothing_can_be_written(python, tmp_path):
    (tmp_path / "home").touch()
    assert "NUMBA_CACHE_DIR" in python("-c", SMALL_JOB)
