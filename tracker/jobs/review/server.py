"""The page of a review and its requests, over HTTP, for a browser on this machine that knows the address."""

import hmac
import io
import json
import secrets
import zipfile
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from werkzeug import Request, Response
from werkzeug.exceptions import BadRequest, Conflict, Forbidden, HTTPException, NotFound
from werkzeug.routing import Map, Rule
from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.utils import redirect, send_file

from tracker.errors import SaddletrackError
from tracker.exports.formats import FORMATS
from tracker.jobs.export import export
from tracker.jobs.review.session import FOOTAGE, Session
from tracker.results.hints import HEADER

HOST = "127.0.0.1"
_LONGEST_BODY = 1 << 16
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_HINTS = "hints"
_ROUTES = Map(
    [
        Rule("/<token>/", endpoint="page", methods=["GET"]),
        Rule(f"/<token>/{FOOTAGE}", endpoint="footage", methods=["GET"]),
        Rule("/<token>/state", endpoint="state", methods=["GET"]),
        Rule("/<token>/<any(add, remove, undo, reset, apply):action>", endpoint="change", methods=["POST"]),
        Rule("/<token>/poses", endpoint="poses", methods=["POST"]),
        Rule("/<token>/export", endpoint="export", methods=["POST"]),
    ]
)


def _json(value: object, status: int = 200) -> Response:
    return Response(json.dumps(value), status, mimetype="application/json")


def _is(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


class _Silent(WSGIRequestHandler):
    def log(self, *_: object) -> None:
        """A line for each request would bury the address, and repeat its token."""


class Server:
    """Listens on a free port from when it is made. `serve` answers."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._token = secrets.token_urlsafe(24)
        self._ticket = secrets.token_urlsafe(24)
        self._server = make_server(HOST, 0, self._application, threaded=True, request_handler=_Silent)
        port = self._server.server_port
        self._hosts = (f"{HOST}:{port}", f"localhost:{port}")
        self.address = f"http://{HOST}:{port}/{self._token}/"
        self.address_for_once = f"http://{HOST}:{port}/{self._ticket}/"
        """Leads to the `address` one time. It is for a browser's command line, which other users can read."""

    def serve(self) -> None:
        """Until Ctrl-C, or `stop` from another thread."""
        self._server.serve_forever()

    def stop(self) -> None:
        self._server.shutdown()

    def _application(self, environment: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        request = Request(environment)
        request.max_content_length = _LONGEST_BODY
        try:
            response = self._answer(request)
        except HTTPException as error:
            is_redirect = error.code is not None and error.code < BadRequest.code
            response = error.get_response() if is_redirect else _json({"error": error.description}, error.code or 500)
        except SaddletrackError as error:
            response = _json({"error": str(error)}, BadRequest.code)
        response.headers.update(_HEADERS)
        return response(environment, start)

    def _answer(self, request: Request) -> Response:
        host = request.headers.get("Host")
        if host not in self._hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise Forbidden("this server answers only its own page")
        token = request.path.split("/")[1]
        if _is(token, self._ticket):
            self._ticket = secrets.token_urlsafe(24)
            return redirect(self.address)
        if not _is(token, self._token):
            raise Forbidden("open the whole address that `saddletrack review` printed")
        endpoint, values = _ROUTES.bind_to_environ(request.environ).match()
        if endpoint == "footage":
            return self._footage(request)
        with self._session.lock:
            if endpoint == "page":
                return Response("".join(self._session.page()).encode(errors="replace"), mimetype="text/html")
            if endpoint == "state":
                return self._state()
            return self._posted(request, endpoint, values.get("action", ""))

    def _posted(self, request: Request, endpoint: str, action: str) -> Response:
        try:
            fields = dict(request.get_json())
            if fields.pop("version") != self._session.version:
                raise Conflict("the result has changed meanwhile; load the page again")
            if endpoint == "poses":
                return self._poses(**fields)
            if endpoint == "export":
                return self._export(request, **fields)
            getattr(self._session, action)(**fields)
        except (TypeError, ValueError, LookupError, OverflowError) as error:
            raise BadRequest(f"that request makes no sense here: {error}") from error
        return self._state()

    def _state(self) -> Response:
        return _json(self._session.state() | {"formats": [*FORMATS, _HINTS]})

    def _footage(self, request: Request) -> Response:
        path = self._session.footage()
        if path is None:
            raise NotFound("this result has no video")
        return send_file(path, request.environ, mimetype="video/mp4")

    def _poses(self, person: int, frame: int, part: str) -> Response:
        offers: list[dict[str, Any]] = [
            pose._asdict() | {"joints": pose.joints.tolist(), "pixels": pose.pixels.tolist(), "hints": None}
            for pose in self._session.result.other_poses(frame, person, part)
        ]
        return _json(offers)

    def _export(self, request: Request, format: str, person: int) -> Response:
        """One file, or an archive if the format has several."""
        if format == _HINTS:
            lines = [HEADER, *(hint.line for hint in self._session.journal().hints()), ""]
            return _download(request, "hints.csv", "\n".join(lines).encode())
        with TemporaryDirectory(dir=self._session.scratch) as folder:
            entry = FORMATS[format]
            path = export(self._session.result.tracks, format, folder, person=0 if entry.whole else person)
            if entry.companions:
                return _download(request, path.with_suffix(".zip").name, _zipped(entry.files(path)))
            return _download(request, path.name, path.read_bytes())


def _zipped(paths: Iterable[Path]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, path.name)
    return content.getvalue()


def _download(request: Request, name: str, content: bytes) -> Response:
    return send_file(io.BytesIO(content), request.environ, as_attachment=True, download_name=name)
