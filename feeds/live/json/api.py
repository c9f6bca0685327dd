"""What JSON clients can ask and do, whether over HTTP or a WebSocket."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Protocol

import msgspec
from msgspec import Meta, Struct

from ....engine import (
    Command,
    Index,
    MarketHalt,
    NewOrder,
    Print,
    Quote,
    SetBands,
    Shock,
    clock,
)
from ....engine.units import DOLLAR, WHOLE, Time, format_price, format_time
from ...human import to_human
from ...port import Port
from ..access import Right
from ..client import is_about_an_order
from ..limits import Limits
from .account import Json, JsonAccount

ReadStep = Callable[[Json], Command]
"""Turns a scenario step, less its `at`, into a command. Raises ValueError with a message for a person."""

_CLIENT_SECRET = re.compile(r"[!-~]{16,128}")
_STATUS = {
    "bad_message": 400, "unauthorized": 401, "forbidden": 403, "not_found": 404, "bad_method": 405, "too_large": 413,
    "rate_limit": 429, "limit": 429, "day_over": 503,
}  # fmt: skip
_LARGEST_SHOCK = 10 * WHOLE


class Refusal(Exception):
    """A request that is not carried out. `code` is stable, and the message is for a person."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.status = _STATUS[code]
        self.body: Json = {"type": "error", "error": code, "message": message}


class ClockControls(Protocol):
    """The controls of a paced clock."""

    speed: float

    @property
    def paused(self) -> bool: ...
    def pause(self) -> None: ...
    def resume(self) -> None: ...
    def skip_to(self, later: Time) -> None: ...


class _ClockStep(Struct, forbid_unknown_fields=True):
    do: str
    paused: bool | None = None
    speed: Annotated[float, Meta(gt=0, le=1e9)] | None = None
    skip_to: str | None = None


class JsonApi:
    """The day as JSON, and the steps that change it."""

    def __init__(self, port: Port, limits: Limits, pace: ClockControls, read_step: ReadStep) -> None:
        self.port, self.limits = port, limits
        self.on_clock_change: Callable[[], None] = lambda: None
        self.on_new_account: Callable[[], None] = lambda: None
        self._pace, self._read_step = pace, read_step
        self._accounts: dict[str | None, JsonAccount] = {}

    # Views

    def clock(self) -> Json:
        """The time, and how it is passing."""
        port, pace = self.port, self._pace
        passing = {"speed": pace.speed, "paused": pace.paused}
        return {"type": "clock", "time": format_time(port.now), "phase": port.phase} | passing

    def day(self, rights: tuple[Right, ...]) -> Json:
        """The clock, the symbols, and what the caller may do."""
        port = self.port
        symbols = [to_human(security) | self._state(symbol) for symbol, security in port.securities.items()]
        day = {"date": port.date.isoformat(), "ends": format_time(port.rules.end_at), "may": rights, "symbols": symbols}
        return self.clock() | {"type": "day"} | day

    def snapshot(self, symbol: str, levels: int | None) -> Json:
        """All that is public about one symbol now."""
        port = self.port
        if symbol not in port.securities:
            raise Refusal("not_found", f"{symbol[:40]!r} is not one of the day's symbols")
        nbbo, bands, auction = to_human(port.nbbo(symbol)), to_human(port.bands(symbol)), port.auction(symbol)
        return {
            "type": "snapshot",
            "time": format_time(port.now),
            "symbol": symbol,
            **self._state(symbol),
            "nbbo": {"bid": nbbo["bid"], "ask": nbbo["ask"]},
            "bands": {"lower": bands["lower"], "upper": bands["upper"]},
            "book": to_human(port.book(symbol, levels)),
            "auction": None if auction is None else to_human(auction),
        }

    def _state(self, symbol: str) -> Json:
        port, status = self.port, self.port.status(symbol)
        sale = {"restricted": port.restricted(symbol), "last_sale": port.last_sale(symbol) / DOLLAR}
        return {"state": status.state, "reason": status.reason} | sale

    # Accounts

    def find(self, secret: str | None) -> JsonAccount | None:
        """The account of a client secret, if it has sent anything yet."""
        if secret is None or not _CLIENT_SECRET.fullmatch(secret):
            raise Refusal(
                "bad_message", "give ?client=SECRET: 16 to 128 characters of your choice, which own your orders"
            )
        return self._accounts.get(secret)

    def account(self, secret: str | None) -> JsonAccount:
        """The account of a client secret, opened if need be. Those who give none share one, which holds no orders."""
        if secret is None:
            if None not in self._accounts:
                self._accounts[None] = JsonAccount(self.port, "json:market", self.limits)
        elif self.find(secret) is None:
            number = len(self._accounts) - (None in self._accounts) + 1
            if number > self.limits.clients:
                raise Refusal("limit", f"more than {self.limits.clients:,} clients in a day")
            self._accounts[secret] = JsonAccount(self.port, f"json:{number}", self.limits)
            self.on_new_account()
        return self._accounts[secret]

    # Steps

    def read(self, step: Json, rights: tuple[Right, ...]) -> tuple[Command, Time]:
        """A step's command, and the time that it asks for, or 0."""
        try:
            at = self._time_of_day(step["at"]) or 1 if "at" in step else 0
            command = self._read_step({key: value for key, value in step.items() if key != "at"})
        except ValueError as error:
            raise Refusal("bad_message", str(error)) from None
        if not is_about_an_order(command):
            _need(
                "market",
                rights,
                "play the market, break trades or change links on a server with a token",
            )
            if self._ends_trading(command):
                _need("clock", rights, "halt the market for the rest of the day")
            self._check_market_data(command)
        return command, at

    def send(self, account: JsonAccount, command: Command, at: Time, done: Callable[[Json], None]) -> None:
        """Send a client's command, within its limits."""
        if account.client.waiting >= self.limits.waiting:
            raise Refusal("limit", f"more than {self.limits.waiting:,} steps are waiting for their time")
        if isinstance(command, NewOrder) and len(account.orders.live) >= self.limits.open_orders:
            raise Refusal("limit", f"more than {self.limits.open_orders:,} open orders")
        try:
            account.send(command, at, done)
        except ValueError as error:
            raise Refusal("bad_message", str(error)) from None

    def waits_for_the_clock(self, account: JsonAccount, command: Command) -> bool:
        """Whether a step cannot be answered until someone resumes the clock."""
        return self._pace.paused and is_about_an_order(command) and account.client.has_slow_link

    def set_clock(self, step: Json, rights: tuple[Right, ...]) -> Time:
        """Pause, resume, change speed or skip, all or nothing. Returns the time skipped to, or 0."""
        _need("clock", rights, "control the clock")
        try:
            wanted = msgspec.convert(step, _ClockStep)
            later = 0 if wanted.skip_to is None else self._time_of_day(wanted.skip_to)
        except ValueError as error:
            raise Refusal("bad_message", str(error)) from None
        if wanted.skip_to is not None:
            if later < self.port.now:
                raise Refusal("bad_message", f"time cannot go back from {format_time(self.port.now)}")
            self._pace.skip_to(later)
        if wanted.speed is not None:
            self._pace.speed = wanted.speed
        if wanted.paused is not None:
            (self._pace.pause if wanted.paused else self._pace.resume)()
        self.port.log.info("clock set", **{key: value for key, value in step.items() if key != "do"})
        self.port.call_at(later, self.on_clock_change)
        return later

    def _time_of_day(self, text: Any) -> Time:
        time, end = clock(text), self.port.rules.end_at
        if time > end:
            raise ValueError(f"{format_time(time)} is after the end of the day, {format_time(end)}")
        return time

    def _ends_trading(self, command: Command) -> bool:
        if isinstance(command, Index):
            return -command.change >= self.port.rules.market_halt_levels[-1]
        return isinstance(command, MarketHalt) and command.level == 3

    def _check_market_data(self, command: Command) -> None:
        highest = self.port.rules.max_price
        prices = (getattr(command, name, None) or 0 for name in ("bid", "ask", "price", "lower", "upper"))
        if isinstance(command, Quote | Print | SetBands) and max(prices) > highest:
            raise Refusal("bad_message", f"a price is above the highest allowed, {format_price(highest)}")
        if isinstance(command, Shock) and command.change > _LARGEST_SHOCK:
            raise Refusal("bad_message", "a shock is at most 1,000%")


def decode(data: bytes | str) -> Json:
    """One JSON object."""
    try:
        return msgspec.json.decode(data, type=Json)
    except RecursionError:
        raise Refusal("bad_message", "the message is nested too deeply") from None
    except ValueError as error:
        raise Refusal("bad_message", f"a message is one JSON object: {error}") from None


def _need(right: Right, rights: tuple[Right, ...], what: str) -> None:
    if right not in rights:
        raise Refusal("forbidden", f"only the operator may {what}: use the key in the link that serve printed")
