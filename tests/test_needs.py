import pytest
from needs import fetched

from tracker import SaddletrackError
from tracker.detection import downloads


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_a_failed_download_fails_ci_and_is_skipped_elsewhere(monkeypatch, ci, outcome):
    def offline(name):
        raise SaddletrackError("offline")

    monkeypatch.setattr(downloads, "fetch", offline)
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="offline") as caught:
        fetched("landmarks")
    assert caught.type is outcome
