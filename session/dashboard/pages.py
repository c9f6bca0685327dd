"""The dashboard's routes."""

import re
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from ...engine.units import MILLISECOND
from ...feeds.live.json.api import Refusal
from ...feeds.live.web_guard import respond
from ..report import assets
from .history import History

_FOLDER = Path(__file__).parent
_OWN = ("dashboard.css", "connection.js", "ticket.js", "depth.js", "dashboard.js")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # Plotly styles its charts from a sheet that it makes, hence the inline styles. No inline script can run.
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


def routes(history: History) -> list[Route]:
    """The page and its files, which hold no data, and the history that its charts draw."""
    files = {name: assets.FOLDER / name for name in assets.SHARED} | {name: _FOLDER / name for name in _OWN}
    files["plotly.min.js"] = assets.plotly_script()

    async def page(request: Request) -> Response:
        return _file(_FOLDER / "dashboard.html")

    async def static(request: Request) -> Response:
        path = files.get(request.path_params["name"])
        return _file(path) if path else _refuse("not_found", "the dashboard has no such file")

    async def past(request: Request) -> Response:
        symbol, since = request.query_params.get("symbol", ""), request.query_params.get("since", "0")
        if symbol not in history:
            return _refuse("not_found", f"{symbol[:40]!r} is not one of the day's symbols")
        if not re.fullmatch("[0-9]{1,9}", since):
            return _refuse("bad_message", "since is a whole number of milliseconds after midnight")
        return respond(history.view(symbol, int(since) * MILLISECOND))

    return [Route("/", page), Route("/static/{name}", static), Route("/dashboard/history", past)]


def _file(path: Path) -> Response:
    return FileResponse(path, media_type=_TYPES[path.suffix], headers=_HEADERS)


def _refuse(code: str, message: str) -> Response:
    refusal = Refusal(code, message)
    return respond(refusal.body, refusal.status)
