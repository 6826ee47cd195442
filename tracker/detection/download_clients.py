"""The three ways to get a file: pip, npm and a plain address. Each says in a few words why it failed."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

_PATIENCE = 10.0
"""Seconds that a silent server is waited for. A firewall that drops packets would otherwise cost minutes."""

# The same wheel on every system, since only its data files are used.
_WHEEL_CHOICE = ("--no-deps", "--only-binary=:all:", "--platform=manylinux_2_28_x86_64", "--python-version=3.11")


class FetchFailed(Exception):
    """One source could not supply a file. Another still may."""


def pip_arguments(requirement: str) -> list[str]:
    return ["download", *_WHEEL_CHOICE, requirement]


def _pip() -> list[str] | None:
    """A command that runs pip. Environments made by uv or pipx have none of their own, but any pip will do."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-P", "-m", "pip"]
    if (ensurepip := importlib.util.find_spec("ensurepip")) and ensurepip.origin:
        for bundled in Path(ensurepip.origin).parent.glob("_bundled/pip-*.whl"):
            return [sys.executable, str(bundled / "pip")]
    program = shutil.which("pip3") or shutil.which("pip")
    return [program] if program else None


def _run(client: str, command: list[str], folder: Path | None = None, timeout: float | None = None) -> None:
    """What a client prints is dropped: it runs to many lines, and may hold a registry's password."""
    nowhere = subprocess.DEVNULL
    try:
        subprocess.run(command, cwd=folder, stdin=nowhere, stdout=nowhere, stderr=nowhere, timeout=timeout, check=True)
    except subprocess.CalledProcessError as error:
        raise FetchFailed(f"{client} failed with status {error.returncode}") from error
    except subprocess.TimeoutExpired as error:
        raise FetchFailed(f"{client} timed out") from error
    except OSError as error:
        raise FetchFailed(f"{client} cannot be started ({error.strerror})") from error


def with_pip(requirement: str, folder: Path) -> Path:
    """A wheel from the user's own package index, saved in `folder`."""
    pip = _pip()
    if pip is None:
        raise FetchFailed("pip is not installed")
    options = ["--dest", str(folder), "--retries=2", "--no-input", "--disable-pip-version-check"]
    _run("pip", [*pip, *pip_arguments(requirement), *options])
    return _only_archive(folder, "*.whl", "pip")


def with_npm(package: str, folder: Path) -> Path:
    """A tarball from the user's own npm registry, saved in `folder`."""
    npm = shutil.which("npm")
    if npm is None:
        raise FetchFailed("npm is not installed")
    options = ["--ignore-scripts", "--cache=npm-cache", "--fetch-retries=0", "--no-update-notifier"]
    # npm has no limit on the time to connect, so a small question goes first, under a limit of ours.
    _run("npm", [npm, "view", package, "version", *options], folder, timeout=2 * _PATIENCE)
    _run("npm", [npm, "pack", package, *options], folder)
    return _only_archive(folder, "*.tgz", "npm")


def _only_archive(folder: Path, pattern: str, client: str) -> Path:
    for archive in folder.glob(pattern):
        return archive
    raise FetchFailed(f"{client} saved no file")


def from_address(url: str, sha256: str, folder: Path) -> Path:
    """The file at an address, checked against its hash and saved in `folder`. The user's proxy settings apply."""
    import pooch  # Slow to load, and only a first run needs it.

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_PATIENCE, chunk_size=1 << 16)
    try:
        return Path(pooch.retrieve(url, f"sha256:{sha256}", path=folder, downloader=downloader))
    except OSError as error:
        # The error's own text may hold the proxy's password.
        response = getattr(error, "response", None)
        cause = type(error).__name__ if response is None else f"{response.status_code} {response.reason}"
    except ValueError:
        cause = "wrong SHA-256"
    raise FetchFailed(f"the direct download failed ({cause})")
