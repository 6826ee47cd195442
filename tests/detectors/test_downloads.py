import hashlib
import importlib.util
import os
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from tracker.detectors import downloads
from tracker.detectors.downloads import fetch
from tracker.errors import SaddletrackError

CONTENTS = {"detector": b"first network", "landmarks": b"second network"}
WHEEL = "mockpose-1.0-py3-none-any.whl"


def make_wheel(folder, contents=CONTENTS):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        for name, content in contents.items():
            wheel.writestr(f"mockpose/{name}.tflite", content)
        wheel.writestr("mockpose-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: mockpose\nVersion: 1.0\n")
        wheel.writestr("mockpose-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")


@pytest.fixture
def index(tmp_path, monkeypatch):
    """An empty folder that pip takes as its only source."""
    folder = tmp_path / "index"
    folder.mkdir()
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    return folder


@pytest.fixture
def cache(index, tmp_path, monkeypatch):
    manifest = {
        name: downloads._File("mockpose==1.0", f"mockpose/{name}.tflite", hashlib.sha256(content).hexdigest())
        for name, content in CONTENTS.items()
    }
    monkeypatch.setattr(downloads, "_manifest", lambda: manifest)
    monkeypatch.setenv("SADDLETRACK_CACHE", str(tmp_path / 'l\'été "cache" [1]'))
    return downloads.cache_folder()


def test_the_shipped_manifest():
    manifest = downloads._manifest()
    assert set(manifest) == {"detector", "landmarks", "demo_video"}
    assert len({file.path for file in manifest.values()}) == 3
    with pytest.raises(ValueError, match="choose from detector"):
        fetch("hands")


def test_concurrent_first_uses_fill_the_cache_and_later_ones_need_no_pip(cache, index, monkeypatch):
    make_wheel(index)
    with ThreadPoolExecutor(2) as pool:
        assert {path.read_bytes() for path in pool.map(fetch, ["detector"] * 2)} == {CONTENTS["detector"]}
    monkeypatch.setattr(downloads, "_download", lambda *_: pytest.fail("pip was run again"))
    assert fetch("landmarks").read_bytes() == CONTENTS["landmarks"]
    assert sorted(path.name for path in cache.iterdir()) == ["detector.tflite", "landmarks.tflite"]


def test_offline_the_error_says_what_to_do_and_that_works(cache):
    with pytest.raises(
        SaddletrackError, match=r"pip failed.*pip download .*mockpose==1\.0.*put the wheel in"
    ) as caught:
        fetch("detector")
    assert "\n" not in str(caught.value)
    make_wheel(cache)
    assert fetch("detector").read_bytes() == CONTENTS["detector"]


def test_without_pip_pythons_bundled_copy_is_used(cache, index, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "pip" else find(name))
    monkeypatch.setattr(shutil, "which", lambda _: None)
    if downloads._pip() is None:
        pytest.skip("this Python has no bundled pip")
    make_wheel(index)
    assert fetch("detector").read_bytes() == CONTENTS["detector"]


def test_without_any_pip_the_error_says_so(cache, monkeypatch):
    monkeypatch.setattr(downloads, "_pip", lambda: None)
    with pytest.raises(SaddletrackError, match=r"pip is not installed.*put the wheel in"):
        fetch("detector")


@pytest.mark.parametrize(("contents", "cause"), [({"detector": b"another"}, "wrong SHA-256"), ({}, "lacks")])
def test_a_wrong_wheel_leaves_nothing_in_the_cache(cache, contents, cause):
    make_wheel(cache, contents)
    with pytest.raises(SaddletrackError, match=cause):
        fetch("detector")
    assert [path.name for path in cache.iterdir()] == [WHEEL]


def test_a_damaged_or_unusable_cache_is_named(cache):
    make_wheel(cache)
    fetch("detector").write_bytes(b"first net")
    with pytest.raises(SaddletrackError, match=r"detector\.tflite is damaged.*delete it"):
        fetch("detector")
    shutil.rmtree(cache)
    cache.touch()
    with pytest.raises(SaddletrackError, match=r"cannot use the cache.*SADDLETRACK_CACHE"):
        fetch("detector")
