"""Compiling once, and keeping the result."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tracker.synthetic.performances import CAMERA, keypoint_file, waving

ROOT = Path(__file__).resolve().parents[1]
SMALL_JOB = """
import logging, sys, numpy
logging.basicConfig(level="INFO", stream=sys.stdout)
from tracker.jit import dot
assert dot(numpy.ones(3), numpy.arange(3.0)) == 3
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


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(python, tmp_path, suffix):
    python("-c", SMALL_JOB)
    (cached,) = (tmp_path / "home").rglob(f"*.{suffix}")
    cached.write_bytes(cached.read_bytes()[:100])
    assert "damaged" in python("-c", SMALL_JOB)
    assert python("-c", SMALL_JOB) == ""


def test_an_edit_to_another_kernel_is_noticed(python, tmp_path):
    python("-c", SMALL_JOB)
    with (tmp_path / "tracker" / "body" / "kinematics.py").open("a") as file:
        file.write("# Edited.\n")
    assert "Compiling kernels" in python("-c", SMALL_JOB)


def test_kernels_run_where_nothing_can_be_written(python, tmp_path):
    (tmp_path / "home").touch()
    assert "NUMBA_CACHE_DIR" in python("-c", SMALL_JOB)
