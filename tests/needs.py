"""Downloads that tests need."""

import os

import pytest

from tracker import SaddletrackError


def fetched(name):
    """The file's path. Without it, the test is skipped on somebody's own machine, and fails in CI."""
    from tracker.detection.downloads import fetch

    try:
        return fetch(name)
    except SaddletrackError as error:
        in_ci = os.environ.get("CI", "").lower() not in ("", "0", "false")
        give_up = pytest.fail if in_ci else pytest.skip
        give_up(f"needs the download {name!r}: {error}")
