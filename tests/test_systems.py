"""The logic for systems and versions that the tests do not run on."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tracker.errors import SaddletrackError
from tracker.results.staging import staged_folder

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = [
    Requirement(line) for line in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
]
WITHOUT_LITERT = """
import sys
sys.modules["ai_edge_litert"] = None
import tracker.api, tracker.cli, tracker.jobs.export
sys.exit(tracker.cli.main(["pose", sys.argv[1], "-o", sys.argv[2]]))
"""


def allows(name, version, system="linux", machine="x86_64"):
    """Whether an installation on such a system may get this version."""
    where = {"sys_platform": system, "platform_machine": machine}
    own = [one for one in REQUIREMENTS if one.name == name and (not one.marker or one.marker.evaluate(where))]
    return bool(own) and all(version in one.specifier for one in own)


def test_versions_that_are_known_to_fail_are_ruled_out():
    assert allows("opencv-python", "5.0.0.93")
    assert not any(allows("opencv-python", version) for version in ("4.12.0.88", "4.14.0.94"))


def test_an_intel_mac_is_asked_only_for_what_has_wheels_there():
    assert not allows("ai-edge-litert", "2.4.1", "darwin", "x86_64")
    assert not allows("numba", "0.63.1", "darwin", "x86_64")
    assert allows("numba", "0.62.1", "darwin", "x86_64")
    for system in (("darwin", "arm64"), ("win32", "AMD64"), ("linux", "x86_64")):
        assert allows("ai-edge-litert", "2.4.1", *system)


def test_every_dependency_is_held_at_its_lowest_by_the_constraints():
    printed = subprocess.run([sys.executable, ROOT / ".ci/lowest.py"], capture_output=True, text=True, check=True)
    pinned = {one.name: next(iter(one.specifier)).version for one in map(Requirement, printed.stdout.splitlines())}
    for requirement in REQUIREMENTS:
        assert allows(requirement.name, pinned[requirement.name])


def test_without_litert_the_package_loads_and_pose_says_what_is_missing(tmp_path):
    (tmp_path / "photo.ppm").write_bytes(b"P6 32 32 255\n" + bytes(3 * 32 * 32))
    command = [sys.executable, "-c", WITHOUT_LITERT, tmp_path / "photo.ppm", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "needs the package ai-edge-litert" in line
    assert "--keypoints" in line


def test_a_folder_without_rights_is_tried_once_and_not_through_tempfile(tmp_path, monkeypatch):
    """On Windows, tempfile would go on trying other names."""
    attempts = []

    def refuse(path, *_, **__):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(SaddletrackError, match="Access is denied"):
        patch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("tempfile was used"))
        patch.setattr(os, "mkdir", refuse)
        with staged_folder(tmp_path, "tracks", [], overwrite=False):
            pytest.fail("the work began")
    assert len(attempts) == 1


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_finds_the_programs_where_windows_keeps_them(tmp_path):
    command = [
        "make",
        "--dry-run",
        "demo",
        "test",
        "lint",
        "test-lowest",
        "OS=Windows_NT",
        f"VENV={tmp_path.as_posix()}",
    ]
    planned = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "/Scripts/python" in planned
    assert "/bin/" not in planned
