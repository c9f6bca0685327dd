"""Keeps other sites' pages, and callers without the token, away from the HTTP port."""

from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from ..access import Access
from ..web_guard import foreign_site, given_token, respond
from .api import Refusal


class WebGuard:
    """ASGI middleware. It leaves the caller's rights in `scope["rights"]`."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        try:
            if problem := foreign_site(request, self._access):
                raise Refusal("forbidden", problem)
            scope["rights"] = self._access.rights(given_token(request))
            # The dashboard's page holds no data, and has to load in order to read the token from its address.
            if not scope["rights"] and scope["path"] != "/" and not scope["path"].startswith("/static/"):
                raise Refusal("unauthorized", "give the token as 'Authorization: Bearer TOKEN' or as ?token=TOKEN")
        except Refusal as refusal:
            await respond(refusal.body, refusal.status)(scope, receive, send)
        else:
            await self._app(scope, receive, send)
