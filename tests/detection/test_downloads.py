import hashlib
import importlib.util
import io
import json
import os
import shutil
import socket
import tarfile
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tracker.detection import download_clients, downloads
from tracker.detection.downloads import fetch
from tracker.errors import SaddletrackError

CONTENTS = {"detector": b"first network", "landmarks": b"second network"}
HEAVY = b"third network"
WHEEL = "mockpose-1.0-py3-none-any.whl"


def make_wheel(folder, contents=CONTENTS):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        for name, content in contents.items():
            wheel.writestr(f"mockpose/{name}.tflite", content)
        wheel.writestr("mockpose-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: mockpose\nVersion: 1.0\n")
        wheel.writestr("mockpose-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")


def tarball():
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name, content in {
            "package.json": b'{"name": "@mock/pose", "version": "1.0.0"}',
            "heavy.tflite": HEAVY,
        }.items():
            member = tarfile.TarInfo(f"package/{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


@pytest.fixture
def index(tmp_path, monkeypatch):
    """An empty folder that pip takes as its only source."""
    folder = tmp_path / "index"
    folder.mkdir()
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    return folder


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path.lower())
        self.send_response(self.server.refusal if content is None else 200)
        self.send_header("Content-Length", str(len(content or b"")))
        self.end_headers()
        self.wfile.write(content or b"")

    do_CONNECT = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    """Stands in for the publisher's address, npm's registry and a proxy."""
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.lower().startswith("npm_config_"):
            monkeypatch.delenv(name)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {}
        server.asked = []
        server.refusal = 404
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("npm_config_registry", server.url)
        monkeypatch.setenv("npm_config_noproxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def manifest(server, monkeypatch):
    def entry(name, content, **source):
        digest = hashlib.sha256(content).hexdigest()
        return downloads._Download(licence="MIT", sha256=digest, url=f"{server.url}/{name}", **source)

    manifest = {
        name: entry(name, content, client="pip", package="mockpose==1.0", member=f"mockpose/{name}.tflite")
        for name, content in CONTENTS.items()
    }
    manifest["heavy"] = entry(
        "heavy", HEAVY, client="npm", package="@mock/pose@1.0.0", member="package/heavy.tflite", optional=True
    )
    monkeypatch.setattr(downloads, "_manifest", lambda: manifest)
    return manifest


@pytest.fixture
def cache(index, manifest, tmp_path, monkeypatch):
    monkeypatch.setenv("SADDLETRACK_CACHE", str(tmp_path / 'l\'été "cache" [1]'))
    return downloads.cache_folder()


@pytest.fixture
def no_npm(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)


def test_the_shipped_manifest():
    manifest = downloads._manifest()
    assert set(manifest) == {"detector", "landmarks", "landmarks_heavy", "demo_video"}
    assert len({file.path for file in manifest.values()}) == 4
    for name in ("detector", "landmarks", "landmarks_heavy"):
        assert manifest[name].url.startswith("https://")
        assert manifest[name].url.endswith(f"/{manifest[name].path.name}")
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
    if download_clients._pip() is None:
        pytest.skip("this Python has no bundled pip")
    make_wheel(index)
    assert fetch("detector").read_bytes() == CONTENTS["detector"]


def test_without_any_pip_the_error_says_so(cache, monkeypatch):
    monkeypatch.setattr(download_clients, "_pip", lambda: None)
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


def test_the_publishers_address_is_used_when_pip_fails(cache, server):
    server.files["/detector"] = CONTENTS["detector"]
    assert fetch("detector").read_bytes() == CONTENTS["detector"]


@pytest.mark.skipif(not shutil.which("npm"), reason="needs npm")
def test_a_file_comes_from_npm(cache, server):
    version = {"name": "@mock/pose", "version": "1.0.0", "dist": {"tarball": f"{server.url}/pose.tgz"}}
    listing = {"name": "@mock/pose", "dist-tags": {"latest": "1.0.0"}, "versions": {"1.0.0": version}}
    server.files = {"/@mock%2fpose": json.dumps(listing).encode(), "/pose.tgz": tarball()}
    assert fetch("heavy").read_bytes() == HEAVY
    assert "/heavy" not in server.asked
    assert [path.name for path in cache.iterdir()] == ["heavy.tflite"]


def test_another_file_at_the_address_is_not_kept(cache, server, no_npm):
    server.files["/heavy"] = b"<html>Please log in</html>"
    with pytest.raises(SaddletrackError, match=r"npm is not installed, and the direct download .*wrong SHA-256"):
        fetch("heavy")
    assert not (cache / "heavy.tflite").exists()


def test_a_failure_of_an_optional_file_is_remembered_for_a_day(cache, server, no_npm):
    for advice in ("put it in", r"delete .*heavy\.tflite\.failed"):
        with pytest.raises(SaddletrackError, match=f"404 Not Found.*{advice}"):
            fetch("heavy")
    assert server.asked == ["/heavy"]
    server.files["/heavy"] = HEAVY
    os.utime(cache / "heavy.tflite.failed", (0, 0))
    assert fetch("heavy").read_bytes() == HEAVY
    assert [path.name for path in cache.iterdir()] == ["heavy.tflite"]


@pytest.mark.parametrize(
    ("name", "content"), [("heavy.tflite", HEAVY), ("mock-pose-1.0.0.tgz", tarball())], ids=["file", "package"]
)
def test_a_file_that_the_user_supplies_is_taken_right_after_a_failure(cache, no_npm, name, content):
    with pytest.raises(SaddletrackError):
        fetch("heavy")
    (cache / name).write_bytes(content)
    assert fetch("heavy").read_bytes() == HEAVY


def test_a_silent_server_is_given_up(cache, manifest, no_npm, monkeypatch):
    monkeypatch.setattr(download_clients, "_PATIENCE", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        manifest["heavy"] = replace(manifest["heavy"], url=f"http://127.0.0.1:{silent.getsockname()[1]}/heavy")
        with pytest.raises(SaddletrackError, match="ReadTimeout"):
            fetch("heavy")


@pytest.mark.parametrize(("port", "cause"), [("", "407 Proxy Authentication Required"), ("x", "InvalidURL")])
def test_a_proxys_failure_is_named_without_the_password(cache, server, port, cause, monkeypatch, capfd):
    server.refusal = 407
    monkeypatch.setenv("http_proxy", server.url.replace("//", "//ann:secret@") + port)
    with pytest.raises(SaddletrackError, match=f"pip failed with status 1.*{cause}") as caught:
        fetch("detector")
    assert "secret" not in str(caught.value)
    assert capfd.readouterr().err == "Fetching detector.tflite (first use only)\n"
