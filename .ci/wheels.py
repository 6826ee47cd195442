"""Checks the README's statement of where Saddletrack installs: there must be wheels for each system and Python."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.specifiers import SpecifierSet

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
SYSTEMS = ("x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "aarch64-apple-darwin", "x86_64-pc-windows-msvc")
OLDEST_MACOS = "13.0"
PURE_PYTHON = "filterpy"
"""It is published as source only, and needs no compiler."""


def fault(system: str, python: str) -> str:
    """Why the dependencies cannot be had, or nothing."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", PROJECT]
    command += ["--only-binary", ":all:", "--no-binary", PURE_PYTHON]
    command += ["--python-platform", system, "--python-version", python]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    return (done.stderr or "uv failed") if done.returncode else ""


def main() -> int:
    allowed = SpecifierSet(tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["requires-python"])
    failed = False
    for python in allowed.filter(f"3.{minor}" for minor in range(20)):
        for system in SYSTEMS:
            why = fault(system, python)
            print(f"Python {python} on {system}: {why or 'installs'}")
            failed |= bool(why)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
