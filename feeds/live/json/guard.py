"""Keeps other sites' pages, and callers without the token, away from the HTTP port."""

import ipaddress
import socket
from urllib.parse import urlsplit

import msgspec
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ..access import Access, is_loopback
from .account import Json
from .api import Refusal


class WebGuard:
    """ASGI middleware. It leaves the caller's rights in `scope["rights"]`."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        try:
            self._check_site(request)
            scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
            secret = bearer.strip() if scheme.lower() == "bearer" else request.query_params.get("token")
            scope["rights"] = self._access.rights(secret)
            # The dashboard's page holds no data, and has to load in order to read the token from its address.
            if not scope["rights"] and scope["path"] != "/" and not scope["path"].startswith("/static/"):
                raise Refusal("unauthorized", "give the token as 'Authorization: Bearer TOKEN' or as ?token=TOKEN")
        except Refusal as refusal:
            await respond(refusal.body, refusal.status)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _check_site(self, request: HTTPConnection) -> None:
        headers = request.headers
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            raise Refusal("forbidden", "the Host header names another site")
        # A browser sends no Origin with a plain GET, such as an image's. A link from elsewhere may open the page.
        embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and (
            headers.get("sec-fetch-dest") != "document" or request.scope["path"] != "/"
        )
        if embedded or headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            raise Refusal("forbidden", "cross-origin requests are refused")

    def _is_ours(self, host: str) -> bool:
        """A foreign name that resolves to this address is DNS rebinding. A bare address cannot be."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if is_loopback(name) or self._access.is_local:
                return is_loopback(name)
            return name in (self._access.host.lower(), socket.gethostname().lower()) or bool(ipaddress.ip_address(name))
        except ValueError:
            return False


def respond(body: Json, status: int = 200) -> Response:
    """A JSON response that no browser will cache or take for a page."""
    headers = {"cache-control": "no-store", "x-content-type-options": "nosniff"}
    if status == 401:
        headers["www-authenticate"] = "Bearer"
    return Response(msgspec.json.encode(body) + b"\n", status, headers, "application/json")
