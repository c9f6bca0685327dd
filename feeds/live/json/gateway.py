"""The JSON adapter's routes."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route, WebSocketRoute
from starlette.websockets import WebSocket

from ....engine import format_time
from ...port import Port
from ..access import Endpoint
from ..client import is_about_an_order
from ..connection import until_the_end
from ..web_guard import BodyError, read_body, respond
from ..web_server import WebServer
from .account import Json
from .api import ClockControls, JsonApi, ReadStep, Refusal, decode
from .guard import WebGuard
from .stream import JsonStream


class JsonGateway:
    """A live feed function. `pages` are further routes to serve behind the same guard."""

    def __init__(
        self, endpoint: Endpoint, pace: ClockControls, read_step: ReadStep, pages: Sequence[BaseRoute] = ()
    ) -> None:
        self._endpoint, self._pace, self._read_step, self._pages = endpoint, pace, read_step, pages
        self._streams: set[JsonStream] = set()
        self._answers: set[asyncio.Future[Json]] = set()
        self._clock_sent_at = 0.0
        self._over: str | None = None

    async def __call__(self, port: Port) -> None:
        self._api = JsonApi(port, self._endpoint.limits, self._pace, self._read_step)
        self._api.on_clock_change = self._send_clock
        self._api.on_new_account = self._offer_account
        routes = [*self.routes(), *self._pages, WebSocketRoute("/{path:path}", _no_such_stream)]
        app = Starlette(routes=routes, exception_handlers={HTTPException: _no_such_route})
        self._server = WebServer(WebGuard(app, self._endpoint.access), port, self._endpoint, _refusal_body)
        await port.sleep_until(self._endpoint.opens_at)
        async with self._server.running():
            await until_the_end(port, self._tick, self._finish)

    def routes(self) -> list[BaseRoute]:
        """The API."""
        return [
            Route("/api/day", _json(self._day)),
            Route("/api/clock", _json(self._clock)),
            Route("/api/symbols/{symbol:path}", _json(self._snapshot)),
            Route("/api/account", _json(self._account)),
            Route("/api/events", _json(self._events)),
            Route("/api/steps", _json(self._step), methods=["POST"]),
            WebSocketRoute("/api/stream", self._stream),
        ]

    async def _day(self, request: Request) -> Json:
        return self._api.day(request.scope["rights"])

    async def _clock(self, request: Request) -> Json:
        return self._api.clock()

    async def _snapshot(self, request: Request) -> Json:
        return self._api.snapshot(request.path_params["symbol"], _number(request, "levels"))

    async def _account(self, request: Request) -> Json:
        account = self._api.find(request.query_params.get("client"))
        return {"type": "account"} | (account.view() if account else {"name": None, "orders": [], "positions": []})

    async def _events(self, request: Request) -> Json:
        account, after = self._api.find(request.query_params.get("client")), _number(request, "after") or 0
        events = account.events_after(after) if account else []
        return {"type": "events", "events": events, "last": events[-1]["seq"] if events else after}

    async def _step(self, request: Request) -> Json:
        api, rights, secret = self._api, request.scope["rights"], request.query_params.get("client")
        step = decode(await self._body(request))
        if self._over:
            raise Refusal("day_over", self._over)
        answer: asyncio.Future[Json] = asyncio.get_running_loop().create_future()

        def done(message: Json) -> None:
            if not answer.done():
                answer.set_result(message)

        if step.get("do") == "clock":
            api.port.call_at(api.set_clock(step, rights), lambda: done(api.clock()))
        else:
            command, at = api.read(step, rights)
            if is_about_an_order(command):
                api.find(secret)
            account = api.account(secret)
            if not account.rate.allows():
                raise Refusal("rate_limit", account.rate.refusal)
            api.send(account, command, at, done)
            if at > api.port.now or api.waits_for_the_clock(account, command):
                done({"type": "scheduled", "time": format_time(max(at, api.port.now))})
        self._answers.add(answer)
        answer.add_done_callback(self._answers.discard)
        return await answer

    async def _body(self, request: Request) -> bytes:
        try:
            return await read_body(request, self._endpoint.limits)
        except BodyError as problem:
            raise Refusal("too_large" if problem.too_large else "bad_message", str(problem)) from None

    async def _stream(self, socket: WebSocket) -> None:
        try:
            if self._over:
                raise Refusal("day_over", self._over)
            abort = partial(self._server.abort, socket.scope["client"])
            stream = JsonStream(self._api, socket, socket.scope["rights"], abort)
        except Refusal as refusal:
            await socket.send_denial_response(respond(refusal.body, refusal.status))
            return
        self._streams.add(stream)
        try:
            await stream.run()
        finally:
            self._streams.discard(stream)

    def _offer_account(self) -> None:
        for stream in self._streams:
            stream.adopt()

    def _tick(self) -> None:
        if time.monotonic() - self._clock_sent_at >= 1:
            self._send_clock()

    def _send_clock(self) -> None:
        self._clock_sent_at = time.monotonic()
        message = self._api.clock()
        for stream in self._streams:
            stream.send(message)

    def _finish(self, reason: str) -> None:
        self._over = reason
        for stream in self._streams:
            stream.drop(reason)
        for answer in self._answers:
            if not answer.done():
                answer.set_exception(Refusal("day_over", reason))


def _json(view: Callable[[Request], Awaitable[Json]]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            return respond(await view(request))
        except Refusal as refusal:
            return respond(refusal.body, refusal.status)

    return endpoint


def _refusal_body(code: str, message: str) -> Json:
    return Refusal(code, message).body


async def _no_such_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    path, allowed = request.scope["path"][:60], (error.headers or {}).get("Allow")
    if allowed:
        refusal = Refusal("bad_method", f"{path!r} takes {allowed}, not {request.method[:20]}")
    elif path == "/api/stream":
        refusal = Refusal("bad_message", "/api/stream is a WebSocket")
    else:
        refusal = Refusal("not_found", f"there is no route {path!r}")
    response = respond(refusal.body, refusal.status)
    response.headers.update(error.headers or {})
    return response


async def _no_such_stream(socket: WebSocket) -> None:
    refusal = Refusal("not_found", "the only WebSocket is /api/stream")
    await socket.send_denial_response(respond(refusal.body, refusal.status))


def _number(request: Request, name: str) -> int | None:
    text = request.query_params.get(name)
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 16):
        raise Refusal("bad_message", f"{name} is a whole number, zero or more")
    return None if text is None else int(text)
