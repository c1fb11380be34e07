"""The page's files and its three requests. They are private to the page, and may change."""

import json
import math
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from coldrig.live.access import Access, Caller
from coldrig.live.session import Known, Session
from rigs import ColdrigError, InputError

LONGEST_NOTE = 2000  # characters

_STATIC = Path(__file__).parent / "static"
# Stated here, since on Windows the registry may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    # plotly.js styles its charts inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _files() -> dict[str, Path]:
    plotly = find_spec("plotly")  # only its script is needed, so it is not imported
    script = Path((plotly and plotly.origin) or "").parent / "package_data" / "plotly.min.js"
    if not script.is_file():
        raise ColdrigError("The page needs plotly, which is missing. Install coldrig again.")
    own = [path for path in _STATIC.iterdir() if path.suffix in _TYPES]
    return {path.name: path for path in (script, *own)}


def _json(content: Any, status: int = 200) -> Response:
    text = json.dumps(content, default=vars, allow_nan=False, separators=(",", ":"))
    return Response(text, status, {"Cache-Control": "no-store"}, mimetype="application/json")


def _number(name: str) -> float:
    value = request.args.get(name, math.nan, float)
    if not abs(value) < 1e15:
        raise InputError(f"{name} must be a number.")
    return value


def make_app(session: Session, access: Access) -> Flask:
    app, files = Flask(__name__, static_folder=None), _files()
    app.config["MAX_CONTENT_LENGTH"] = 16 * LONGEST_NOTE

    @app.before_request
    def admit() -> Response | None:
        headers, endpoint = request.headers, request.endpoint
        caller = Caller(
            host=headers.get("Host", ""),
            origin=headers.get("Origin"),
            site=headers.get("Sec-Fetch-Site"),
            token=headers.get("X-Token") or request.args.get("token", ""),
        )
        by_link = endpoint == "page" and headers.get("Sec-Fetch-Dest") == "document"
        refusal = access.refusal(caller, by_link=by_link, public=endpoint == "file")
        return Response(refusal, 403, mimetype="text/plain") if refusal else None

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(ColdrigError)
    @app.errorhandler(OSError)
    @app.errorhandler(HTTPException)
    def explain(error: Exception) -> Response:
        status = 400 if isinstance(error, InputError) else getattr(error, "code", 500)
        return Response(str(error), status, mimetype="text/plain")

    @app.get("/")
    def page() -> Response:
        return send_file(_STATIC / "page.html", "text/html")

    @app.get("/static/<name>")
    def file(name: str) -> Response:
        path = files.get(name) or abort(404)
        return send_file(path, _TYPES[path.suffix])

    @app.get("/update")
    def update() -> Response:
        given = request.args
        events, points = (max(given.get(name, 0, int), 0) for name in ("events", "points"))
        known = Known(given.get("session", ""), events, given.get("edition", ""), points)
        return _json(session.update(known))

    @app.get("/traces")
    def traces() -> Response:
        names = list(dict.fromkeys(request.args.getlist("channel")))
        buckets = int(min(max(_number("buckets"), 10), 4000))
        return _json(session.traces(names, _number("start"), _number("end"), buckets))

    @app.post("/events")
    def events() -> Response:
        # Only JSON is taken, which no other site's form can send.
        match request.get_json():
            case {"kind": "mark" | "note" as kind, "text": str(text), **rest}:
                text, elapsed = " ".join(text.split()), rest.get("elapsed")
            case _:
                raise InputError('An event needs a kind, "mark" or "note", and a text.')
        if not isinstance(elapsed, int | float | None):
            raise InputError("elapsed must be a number.")
        if kind == "note" and not text:
            raise InputError("The note is empty.")
        if len(text) > LONGEST_NOTE:
            raise InputError(f"A note has at most {LONGEST_NOTE} characters.")
        return _json(session.add_event(kind, text, elapsed))

    return app
