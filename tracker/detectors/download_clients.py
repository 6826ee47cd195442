"""The three ways to get a file: pip, npm and a plain address. Each says in a few words why it failed."""

import importlib.util
import re
import shutil
import subprocess
import sys
from pathlib import Path

MAX_FILE_BYTES = 128 << 20
"""Over four times the largest file that we fetch."""
_PATIENCE = 10.0
"""Seconds that a silent server is waited for. A firewall that drops packets would otherwise cost minutes."""

# The same wheel on every system, since only its data files are used.
_WHEEL_CHOICE = ("--no-deps", "--only-binary=:all:", "--platform=manylinux_2_28_x86_64", "--python-version=3.11")
_NETWORK_CAUSES = (
    r"Tunnel connection failed: [^'\"()]+",
    r"\b(?!404)[45]\d\d (?:Client|Server) Error: .*?(?= for url)",
    r"certificate verify failed[^'\"()]*",
    r"(?:Cannot|Unable to) connect to proxy",
    r"\[(?:Errno|WinError) -?\d+\] [^'\"()]+",
    r"timed out",
)
"""What pip's log says about an index that it could not read, the most telling first. A 404 only means "not here"."""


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


def _run(command: list[str], log: Path, folder: Path | None = None, timeout: float | None = None) -> str | None:
    """None if the command succeeds, and else what it printed."""
    # Into a file: a pipe would stay open, and block us, for as long as a child of the command lives.
    with log.open("wb") as file:
        try:
            done = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file, timeout=timeout
            )
        except subprocess.TimeoutExpired:
            return "timed out"
        except OSError as error:
            return f"it cannot be started: {error.strerror}"
    return log.read_text(encoding="utf-8", errors="replace") if done.returncode else None


def _pip_cause(printed: str) -> str:
    """pip ends with "No matching distribution" whatever kept it from the index, and gives the reason earlier."""
    complaints = "\n".join(line for line in printed.splitlines() if re.search("Could not fetch URL|Retrying", line))
    for pattern in _NETWORK_CAUSES:
        if found := re.search(pattern, complaints):
            return found[0].strip()
    errors = re.findall(r"^(?:ERROR|error): (.*)", printed, re.MULTILINE)
    return errors[-1].strip() if errors else printed.strip().rpartition("\n")[2]


def with_pip(requirement: str, folder: Path) -> Path:
    """A wheel from the user's own package index, saved in `folder`."""
    pip = _pip()
    if pip is None:
        raise FetchFailed("pip is not installed")
    options = ["--dest", str(folder), "--retries=2", "--no-input", "--disable-pip-version-check", "-vv"]
    printed = _run([*pip, *pip_arguments(requirement), *options], folder / "pip.log")
    if printed is not None:
        raise FetchFailed(f"pip failed ({_pip_cause(printed)})")
    return _only_archive(folder, "*.whl", "pip")


def with_npm(package: str, folder: Path) -> Path:
    """A tarball from the user's own npm registry, saved in `folder`."""
    npm = shutil.which("npm")
    if npm is None:
        raise FetchFailed("npm is not installed")
    options = ["--ignore-scripts", "--cache=npm-cache", "--fetch-retries=0", "--no-update-notifier", "--loglevel=error"]
    log = folder / "npm.log"
    # npm has no limit on the time to connect, so a small question goes first, under a limit of ours.
    printed = _run([npm, "view", package, "version", *options], log, folder, timeout=2 * _PATIENCE)
    if printed is None:
        printed = _run([npm, "pack", package, *options], log, folder)
    if printed is not None:
        code = re.search(r"^npm (?:error|ERR!) code (\S+)", printed, re.MULTILINE)
        cause = code[1] if code else printed.strip().partition("\n")[0]
        raise FetchFailed(f"npm failed ({cause})")
    return _only_archive(folder, "*.tgz", "npm")


def _only_archive(folder: Path, pattern: str, client: str) -> Path:
    for archive in folder.glob(pattern):
        return archive
    raise FetchFailed(f"{client} saved no file")


def from_address(url: str) -> bytes:
    """The content at an address, through the user's proxy if one is set."""
    import http.client  # These load TLS, which only a first run needs.
    import urllib.error
    import urllib.request

    try:
        with urllib.request.build_opener().open(url, timeout=_PATIENCE) as response:
            return response.read(MAX_FILE_BYTES)
    except urllib.error.HTTPError as error:
        cause = f"{error.code} {error.reason}"
    except urllib.error.URLError as error:
        cause = str(error.reason)
    except (OSError, http.client.HTTPException) as error:
        cause = str(error) or type(error).__name__
    except ValueError:  # Its message would show the proxy's password.
        cause = "the proxy setting is not an address"
    raise FetchFailed(f"the direct download failed ({' '.join(cause.split())})")
