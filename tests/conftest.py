import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings
from needs import fetched

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference footage and samples, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def network():
    """The files of the keypoint network."""
    return fetched("detector"), fetched("landmarks")


@pytest.fixture
def decoded(monkeypatch):
    """Gains the stamp of each frame that is decoded."""
    from tracker.video.decoder import Decoder

    stamps = []
    frames = Decoder.frames

    def counted(*arguments, **options):
        for frame in frames(*arguments, **options):
            stamps.append(frame.pts)
            yield frame

    monkeypatch.setattr(Decoder, "frames", counted)
    return stamps
