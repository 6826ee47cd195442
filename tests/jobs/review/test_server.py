"""Whom the server of a review answers, and with what."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from reviews import files_of, serving

LEAN = {"kind": "lean", "person": 0, "frame": 5, "bone": "spine", "degrees": 20}


@pytest.fixture
def server(result):
    with serving(result) as server:
        yield server


def ask(address, path=None, fields=None, **headers):
    """The status, the body and the headers. A `path` that starts with a slash leaves the token out."""
    parts = urlsplit(address)
    connection = HTTPConnection(parts.hostname, parts.port)
    target = path if path and path.startswith("/") else parts.path + (path or "")
    if fields is None:
        connection.request("GET", target, headers=headers)
    else:
        connection.request("POST", target, json.dumps(fields), {"Content-Type": "application/json"} | headers)
    with connection.getresponse() as response:
        return response.status, response.read(), response.headers


def with_version(server, fields):
    _, state, _ = ask(server.address, "state")
    return {"version": json.loads(state)["version"]} | fields


def test_only_the_page_s_own_requests_are_answered(server, result):
    files = files_of(result)
    address = server.address
    lean = with_version(server, LEAN)
    assert address.startswith("http://127.0.0.1:")
    for path in ("/", "/state", "/footage.mp4", "/wrong/state", "/%C3%A9/"):
        assert ask(address, path)[0] == 403
    assert ask(address, "/wrong/add", lean)[0] == 403
    for headers in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Host": "other.example"}):
        assert ask(address, **headers)[0] == ask(address, "add", lean, **headers)[0] == 403
    for path in ("tracks.npz", "../clip.mp4", "%2e%2e/clip.mp4", "footage.mp4/../../keypoints.json", "close"):
        assert ask(address, path)[0] == 404
    assert ask(address, "add", lean, **{"Content-Type": "text/plain"})[0] == 415
    assert files_of(result) == files
    assert ask(address, "add", lean, Origin=address.rsplit("/", 2)[0])[0] == 200
    assert "review.json" in files_of(result)


def test_the_browser_s_address_works_once(server):
    status, _, headers = ask(server.address_for_once)
    assert (status, headers["Location"], ask(server.address_for_once)[0]) == (302, server.address, 403)


def test_the_footage_is_served_in_ranges(server):
    _, whole, _ = ask(server.address, "footage.mp4")
    assert ask(server.address, "footage.mp4", Range="bytes=10-19")[:2] == (206, whole[10:20])


def test_a_senseless_or_stale_request_is_refused_and_changes_nothing(server, result):
    files = files_of(result)
    wrong = [{"kind": "other"}, {"frame": 99}, {"person": 3}, {"bone": "tail"}, {"degrees": 120}, {"degrees": "x"}]
    for fields in wrong:
        status, body, _ = ask(server.address, "add", with_version(server, LEAN | fields))
        assert status == 400 and json.loads(body)["error"]
    assert ask(server.address, "add", LEAN | {"version": "earlier"})[0] == 409
    assert files_of(result) == files
