"""What every HTTP port checks: the site that a request comes from, its token, and the size of its body."""

import asyncio
import ipaddress
import socket
from urllib.parse import urlsplit

import msgspec
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import Response

from .access import Access, is_loopback
from .limits import Limits


class BodyError(Exception):
    """A request's body is too large, or did not arrive."""

    def __init__(self, message: str, too_large: bool) -> None:
        super().__init__(message)
        self.too_large = too_large


def foreign_site(request: HTTPConnection, access: Access) -> str | None:
    """Why a request may come from another site's page, if it may."""
    headers = request.headers
    host = headers.get("host", "").lower()
    if not _is_ours(host, access):
        return "the Host header names another site"
    # A browser sends no Origin with a plain GET, such as an image's. A link from elsewhere may open the page.
    embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and (
        headers.get("sec-fetch-dest") != "document" or request.scope["path"] != "/"
    )
    if embedded or headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
        return "cross-origin requests are refused"
    return None


def given_token(request: HTTPConnection) -> str | None:
    """The token of `Authorization: Bearer TOKEN`, or of `?token=TOKEN`."""
    scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
    return bearer.strip() if scheme.lower() == "bearer" else request.query_params.get("token")


async def read_body(request: Request, limits: Limits) -> bytes:
    """A request's body. Raises `BodyError` if it is too long or too slow."""
    body = b""
    try:
        async with asyncio.timeout(limits.logon_seconds):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limits.message_bytes:
                    raise BodyError(f"a message is longer than {limits.message_bytes:,} bytes", too_large=True)
    except (ClientDisconnect, TimeoutError):
        raise BodyError("the request's body did not arrive", too_large=False) from None
    return body


def respond(body: object, status: int = 200) -> Response:
    """A JSON response that no browser will cache or take for a page."""
    headers = {"cache-control": "no-store", "x-content-type-options": "nosniff"}
    if status == 401:
        headers["www-authenticate"] = "Bearer"
    return Response(msgspec.json.encode(body) + b"\n", status, headers, "application/json")


def _is_ours(host: str, access: Access) -> bool:
    """A foreign name that resolves to this address is DNS rebinding. A bare address cannot be."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if is_loopback(name) or access.is_local:
            return is_loopback(name)
        return name in (access.host.lower(), socket.gethostname().lower()) or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
