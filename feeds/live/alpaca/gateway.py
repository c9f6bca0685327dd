"""Serves Alpaca's routes and streams on one port."""

import base64
from collections.abc import Awaitable, Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route, WebSocketRoute
from starlette.websockets import WebSocket

from ...port import Port
from ..access import Endpoint
from ..connection import until_the_end
from ..web_guard import BodyError, foreign_site, given_token, read_body, respond
from ..web_server import WebServer
from .accounts import Accounts, Login
from .call import Answer, Call, Routes
from .data_routes import DataRoutes
from .day_routes import Calendar, DayRoutes
from .errors import AlpacaError, Json, not_served
from .history import History
from .settings import AlpacaSettings
from .streams import AlpacaStream, DataStream, TradeStream
from .tape import Tape
from .trading_routes import TradingRoutes


class AlpacaGateway:
    """A live feed function. `out` is the journal's folder, if there is one."""

    def __init__(self, endpoint: Endpoint, settings: AlpacaSettings, calendar: Calendar, out: Path | None) -> None:
        self._endpoint, self._settings, self._calendar, self._out = endpoint, settings, calendar, out
        self._streams: set[AlpacaStream] = set()
        self._over: str | None = None

    async def __call__(self, port: Port) -> None:
        self._port, self._accounts = port, Accounts(port, self._endpoint, self._settings, self._out)
        with closing(self._accounts), closing(History()) as history:
            self._tape = Tape(port, history)
            handlers = TradingRoutes(port, self._accounts).routes() | DayRoutes(port, self._calendar).routes()
            routes = self._routes(handlers | DataRoutes(port, self._tape, self._calendar).routes())
            app = Starlette(routes=routes, exception_handlers={HTTPException: self._no_such_route})
            app.router.redirect_slashes = False
            self._server = WebServer(app, port, self._endpoint, _refusal_body)
            await port.sleep_until(self._endpoint.opens_at)
            async with self._server.running():
                await until_the_end(port, self._tick, self._finish)

    def _routes(self, handlers: Routes) -> list[BaseRoute]:
        routes: list[BaseRoute] = []
        for name, handler in handlers.items():
            method, path = name.split()
            routes.append(Route(path, partial(self._serve, handler), methods=[method]))
        return [*routes, WebSocketRoute("/{path:path}", self._stream)]

    async def _serve(self, handler: Callable[[Call], Awaitable[object]], request: Request) -> Response:
        login: Login | None = None
        try:
            self._check_site(request)
            login = self._accounts.log_in(*_credentials(request), given_token(request))
            login.count_request()
            body = await read_body(request, self._endpoint.limits)
            if self._over:
                raise AlpacaError("unavailable", self._over)
            result = await handler(Call(login, request.path_params, request.query_params, body))
            answer = result if isinstance(result, Answer) else Answer(200, result)
        except BodyError as problem:
            answer = _refusal(AlpacaError("too_large" if problem.too_large else "bad_request", str(problem)))
        except AlpacaError as error:
            answer = _refusal(error)
        response = Response(status_code=204) if answer.body is None else respond(answer.body, answer.status)
        response.headers.update(login.rate_headers() if login else {})
        return response

    async def _no_such_route(self, request: Request, problem: Exception) -> Response:
        assert isinstance(problem, HTTPException)
        try:
            self._check_site(request)
            if problem.status_code == 405:
                raise AlpacaError("bad_method", "method not allowed")
            raise _unknown(request.scope["path"])
        except AlpacaError as error:
            return respond(error.body, error.status)

    async def _stream(self, socket: WebSocket) -> None:
        abort = partial(self._server.abort, socket.scope["client"])
        parts = self._port, socket, self._endpoint.limits, abort, self._accounts
        path = socket.scope["path"].rstrip("/")
        try:
            self._check_site(socket)
            if self._over:
                raise AlpacaError("unavailable", self._over)
            if path not in ("/stream", "/v2/sip", "/v2/iex"):
                raise _unknown(path)
        except AlpacaError as error:
            await socket.send_denial_response(respond(error.body, error.status))
            return
        stream = TradeStream(*parts) if path == "/stream" else DataStream(*parts, self._tape)
        self._streams.add(stream)
        try:
            await stream.run()
        finally:
            self._streams.discard(stream)

    def _check_site(self, request: HTTPConnection) -> None:
        if problem := foreign_site(request, self._endpoint.access):
            raise AlpacaError("forbidden", problem)

    def _tick(self) -> None:
        for stream in self._streams:
            stream.tick()

    def _finish(self, reason: str) -> None:
        self._over = reason
        for stream in self._streams:
            stream.drop(reason)


def _credentials(request: Request) -> tuple[str | None, str | None]:
    """The key id and the secret, from Alpaca's two headers or from HTTP basic authentication."""
    headers = request.headers
    scheme, _, encoded = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return headers.get("apca-api-key-id"), headers.get("apca-api-secret-key")
    try:
        key, _, secret = base64.b64decode(encoded).decode().partition(":")
    except ValueError:
        return None, None
    return key, secret


def _unknown(path: str) -> AlpacaError:
    if "crypto" in path or "option" in path:
        return not_served("crypto is" if "crypto" in path else "options are")
    return AlpacaError("not_found", f"endpoint not found: the simulated market does not serve {path[:60]!r}")


def _refusal_body(code: str, message: str) -> Json:
    return AlpacaError("unavailable" if code == "limit" else "bad_request", message).body


def _refusal(error: AlpacaError) -> Answer:
    return Answer(error.status, error.body)
