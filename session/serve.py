"""A paced day with live adapters."""

import asyncio
import datetime
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

from msgspec import structs

from ..engine import Rulebook, format_time
from ..engine.units import MINUTE, Time
from ..feeds import BadInput, Feed, FeedError, Port
from ..feeds.built_in import BuiltIn
from ..feeds.live.access import Access, Endpoint
from ..feeds.live.alpaca.settings import AlpacaSettings
from ..feeds.live.fix.gateway import serve_fix
from ..feeds.live.fix.requests import FixSettings
from ..feeds.live.limits import Limits
from ..feeds.live.order_ids import OrderIds
from ..feeds.live.pitch.publisher import check_fit
from ..feeds.live.pitch.soup import serve_pitch
from ..feeds.port.feed import FeedFunction
from ..feeds.recorded.files.timestamps import date_in_new_york, midnight_in_new_york
from .calendar import rules_on, why_closed
from .results.summary import Day
from .runtime.actor import Recorder
from .runtime.clock import PacedClock
from .runtime.day import Session
from .scenario import Scenario
from .scenario.steps import read_step

LEAD_IN = 5 * MINUTE
"""How long before the open a day usually starts."""
_USUAL_RULES = Rulebook()


def usual_start(rules: Rulebook) -> Time:
    """Where a day starts, unless told otherwise."""
    return max(rules.open_at - LEAD_IN, 0)


def wall_clock() -> tuple[datetime.date, Time]:
    """The date and the time in New York."""
    now = time.time_ns()
    date = date_in_new_york(now)
    return date, now - midnight_in_new_york(date)


class Server:
    """Checks its settings and binds its ports when it is made, so that what is wrong is known before the day starts.

    `fix`, `http`, `pitch` and `alpaca` are ports; 0 picks a free one. Use it in a `with` block, which closes them.
    `allow_keys_to` names hosts, besides a vendor's own and loopback, to which a feed with a `url` may send its keys.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        fix: int | None = None,
        http: int | None = None,
        pitch: int | None = None,
        alpaca: int | None = None,
        start: Time | None = None,
        speed: float = 1.0,
        paused: bool = False,
        access: Access | None = None,
        fix_settings: FixSettings | None = None,
        alpaca_settings: AlpacaSettings | None = None,
        limits: Limits | None = None,
        allow_keys_to: Sequence[str] = (),
    ) -> None:
        rules = scenario.day_rules()
        self.scenario = scenario
        self.access = access or Access()
        self.start = usual_start(rules) if start is None else start
        self.ready = asyncio.Event()
        """Set when the day has reached `start`. Until then connections wait."""
        self._session: Session | None = None
        self._fix_settings = fix_settings or FixSettings()
        self._alpaca_settings = alpaca_settings or AlpacaSettings()
        if self.start >= rules.end_at:
            raise BadInput(f"--from {format_time(self.start)[:8]}: the day ends at {format_time(rules.end_at)[:8]}")
        try:
            self.clock = PacedClock(speed, self.start)
        except ValueError as error:
            raise BadInput(f"--speed: {error}") from None
        if paused:
            self.clock.pause()
        if fix is not None and not self.access.is_local and not self.access.comp_ids:
            raise BadInput(
                f"--host {self.access.host!r}: FIX on an address that other machines can reach needs --comp-id"
            )
        if pitch is not None:
            check_fit((security.symbol for security in scenario.symbols), rules)
        self._streams = _streams(scenario, self.start, allow_keys_to)
        self._endpoints: dict[str, Endpoint] = {}
        with ExitStack() as sockets:
            for name, port in (("fix", fix), ("http", http), ("pitch", pitch), ("alpaca", alpaca)):
                if port is not None:
                    listening = sockets.enter_context(self.access.listen(f"--{name}", port))
                    self._endpoints[name] = Endpoint(listening, self.access, limits or Limits(), self.start)
            self._sockets = sockets.pop_all()
        self.ports: dict[str, int] = {
            name: endpoint.socket.getsockname()[1] for name, endpoint in self._endpoints.items()
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._sockets.close()

    def address(self, name: str) -> str:
        """`127.0.0.1:9001`, for `fix`, `http`, `pitch` or `alpaca`."""
        host = self.access.host
        return f"[{host}]:{self.ports[name]}" if ":" in host else f"{host}:{self.ports[name]}"

    @property
    def url(self) -> str:
        """The dashboard, with the operator's key in the part of the address that a browser does not send."""
        return f"http://{self.address('http')}/#token={self.access.operator_key}"

    async def run(
        self,
        feeds: Sequence[Feed | FeedFunction] = (),
        *,
        recorders: Sequence[Recorder] = (),
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
    ) -> Day:
        """Run the day to its end, with any more feeds and recorders."""
        adapters: dict[str, FeedFunction] = {"server": self._announce}
        recorders = list(recorders)
        order_ids = OrderIds()
        if endpoint := self._endpoints.get("fix"):
            adapters["fix"] = partial(serve_fix, endpoint, self._fix_settings, order_ids)
        if endpoint := self._endpoints.get("http"):
            adapters["json"] = self._json_gateway(endpoint, recorders)
        if endpoint := self._endpoints.get("pitch"):
            adapters["pitch"] = partial(serve_pitch, endpoint, order_ids)
        if endpoint := self._endpoints.get("alpaca"):
            from ..feeds.live.alpaca.gateway import AlpacaGateway

            folder = None if out is None else Path(out)
            adapters["alpaca"] = AlpacaGateway(endpoint, self._alpaca_settings, _regular_hours, folder)
        live = [
            Feed(adapter, f"live:{name}", live=True, background=True, sees_all=name == "pitch")
            for name, adapter in adapters.items()
        ]
        others = tuple(listed for listed in self.scenario.feeds if not _is_stream(listed))
        scenario = structs.replace(self.scenario, feeds=others)
        self._session = Session(scenario, [*self._streams, *feeds, *live], keep_events=False)
        return await self._session.run(clock=self.clock, recorders=recorders, out=out, overwrite=overwrite)

    def day_so_far(self, failure: FeedError | None = None) -> Day | None:
        """The results of a day that was cut short, if it had begun."""
        return self._session.tally.day(failure=failure) if self._session else None

    def _json_gateway(self, endpoint: Endpoint, recorders: list[Recorder]) -> FeedFunction:
        from ..feeds.live.json.gateway import JsonGateway
        from .dashboard import History, routes

        history = History(self.scenario.symbols)
        recorders.append(history)
        securities = {security.symbol: security for security in self.scenario.symbols}
        read = partial(read_step, securities=securities, rules=self.scenario.day_rules())
        return JsonGateway(endpoint, self.clock, read, routes(history))

    async def _announce(self, port: Port) -> None:
        await port.sleep_until(self.start)
        port.log.info("taking connections", **{name: self.address(name) for name in self.ports})
        self.ready.set()


def _is_stream(listed: object) -> bool:
    return isinstance(listed, BuiltIn) and listed.live


def _streams(scenario: Scenario, start: Time, allow_keys_to: Sequence[str]) -> list[Feed]:
    """The live feeds that stand in for the scenario's feeds with a `url`."""
    if not any(map(_is_stream, scenario.feeds)):
        return []
    from ..feeds.live.streams.credentials import allowed_origins
    from ..feeds.live.streams.feed import VendorStream
    from ..feeds.recorded.vendor_tapes import VendorTape
    from ..feeds.vendors.keys import key_in

    allowed = allowed_origins(allow_keys_to)
    try:
        if name := key_in("\n".join((scenario.source, *scenario.overrides))):
            raise BadInput(f"take the value of {name} out of the scenario and its settings, which the journal keeps")
        return [
            Feed(VendorStream(listed, start, allowed), live=True, background=True)
            for listed in scenario.feeds
            if isinstance(listed, VendorTape) and listed.live
        ]
    except BadInput as error:
        raise BadInput(f"{scenario.name}: {error}") from None


def _regular_hours(date: datetime.date) -> tuple[Time, Time] | None:
    if why_closed(date):
        return None
    rules = rules_on(date, _USUAL_RULES)
    return rules.open_at, rules.close_at
