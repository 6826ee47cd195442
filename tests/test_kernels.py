"""Compiling once, and where the result is kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from scenes import CAMERA, keypoint_file, waving

ROOT = Path(__file__).resolve().parents[1]


def test_kernels_compile_once_outside_an_unwritable_installation_and_round_alike_when_loaded(tmp_path):
    for name in ("tracker", "models"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for package in (tmp_path / "tracker").rglob("__init__.py"):
        package.with_name("__pycache__").touch()  # A file in the cache's place stops even root from writing.
    keypoints = keypoint_file(tmp_path / "keypoints.json", waving(20))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home" / "cache")}

    def lift(folder):
        command = [sys.executable, "-m", "tracker", "lift", keypoints, "--size", "{}x{}".format(*CAMERA.size)]
        command += ["--fps", "30", "--no-overlay", "-o", folder]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return (done.stdout + done.stderr).count("Compiling kernels"), (tmp_path / folder / "tracks.npz").read_bytes()

    (first_notices, first), (later_notices, later) = lift("first"), lift("later")
    assert (first_notices, later_notices) == (1, 0)
    assert first == later
