"""Compiling once, and keeping the result."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from synthetic.performances import CAMERA, keypoint_file, waving

ROOT = Path(__file__).resolve().parents[1]
SMALL_JOB = """
import logging, sys, numpy
logging.basicConfig(level="INFO", stream=sys.stdout)
from tracker.jit import dot
assert dot(numpy.ones(3), numpy.arange(3.0)) == 3
"""
EXAMPLE = {
    "gain": "GAIN = 2.0",
    "callee": """
from tracker.gain import GAIN
from tracker.jit import kernel
@kernel
def inner(x):
    return GAIN + x
""",
    "caller": """
from tracker import callee
from tracker.jit import kernel
@kernel
def outer(x):
    return callee.inner(x)
""",
}
EXAMPLE_JOB = "from tracker.caller import outer; print(outer(1.0))"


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


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_cache_file_that_was_cut_short_is_rebuilt(python, tmp_path, pattern):
    python("-c", SMALL_JOB)
    (cached,) = (tmp_path / "home").rglob(pattern)
    cached.write_bytes(cached.read_bytes()[:2])
    assert "damaged" in python("-c", SMALL_JOB)
    assert python("-c", SMALL_JOB) == ""


def test_an_edit_to_a_callee_or_a_constant_in_another_file_is_noticed(python, tmp_path):
    package = tmp_path / "tracker"
    for name, source in EXAMPLE.items():
        (package / f"{name}.py").write_text(source)
    assert float(python("-c", EXAMPLE_JOB)) == 3
    (package / "gain.py").write_text("GAIN = 5.0")
    assert float(python("-c", EXAMPLE_JOB)) == 6
    (package / "callee.py").write_text(EXAMPLE["callee"].replace("+", "-"))
    assert float(python("-c", EXAMPLE_JOB)) == 4


def test_an_edit_to_the_body_compiles_again_and_one_to_an_unrelated_module_does_not(python, tmp_path):
    python("-c", SMALL_JOB)
    for edited, compiles in (("tracker/api.py", False), ("models/body.toml", True)):
        with (tmp_path / edited).open("a") as file:
            file.write("# An edit.\n")
        assert ("Compiling kernels" in python("-c", SMALL_JOB)) == compiles


def test_modules_import_each_other_only_in_the_form_that_the_cache_follows():
    for path in (ROOT / "tracker").rglob("*.py"):
        assert not re.search(r"^(import tracker|from \.)", path.read_text(encoding="utf-8"), re.MULTILINE), path


def test_a_host_programs_own_kernels_are_left_alone(python):
    host = "import numba; numba.njit(lambda: 1)(); assert numba.config.CACHE_DIR == ''"
    python("-c", SMALL_JOB)
    assert python("-c", SMALL_JOB + host) == ""


def test_kernels_run_where_nothing_can_be_written(python, tmp_path):
    (tmp_path / "home").touch()
    assert "NUMBA_CACHE_DIR" in python("-c", SMALL_JOB)
