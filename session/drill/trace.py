"""What a drill notes of each day: when the strategies sent requests, and what the market and the link did."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from statistics import median
from typing import TypeVar

from ...engine import (
    AuctionExtended,
    AuctionResult,
    Cancel,
    Command,
    Event,
    Index,
    LimitState,
    LinkStatus,
    Nbbo,
    NewOrder,
    Phase,
    Replace,
    SetLink,
    Shock,
    ShortSaleRestriction,
    Status,
    Trade,
    TradeBroken,
)
from ...engine.units import SECOND, Price, Time
from ..scenario import Scenario

E = TypeVar("E", bound=Event | Command)

_TURNING_POINTS = frozenset(
    (Phase, Status, LimitState, AuctionExtended, AuctionResult, ShortSaleRestriction, TradeBroken, LinkStatus)
)


class Trace:
    """A recorder. Every owner but `others` is a strategy: a Python feed, or a client on the wire."""

    eventless_commands = (SetLink, Shock, Index)

    def __init__(self, scenario: Scenario, others: Collection[str]) -> None:
        self.others = frozenset(others)
        self.requests: dict[str, list[Time]] = defaultdict(list)
        """When each strategy's orders, cancels and replaces reached the exchange, or were refused on the way."""
        self.symbols: dict[str, set[str]] = defaultdict(set)
        """The symbols in which each strategy sent orders."""
        self.suppliers: set[str] = set()
        """The owners that sent anything but requests, such as quotes or halts."""
        self.trades = 0
        self._rules = scenario.day_rules()
        self._securities = {security.symbol: security for security in scenario.symbols}
        self._turning_points: list[Event | Command] = []
        self._prices: dict[str, list[tuple[Time, Price]]] = defaultdict(list)
        self._spreads: list[float] = []

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is SetLink:
            self._turning_points.append(command)
        if command.owner not in self.others:
            self._note_command(command)
        for event in events:
            if type(event) is Nbbo:
                if event.bid and event.ask and self._note_price(event, (event.bid + event.ask) // 2):
                    self._spreads.append(event.ask / event.bid - 1)
            elif type(event) is Trade:
                self.trades += 1
                self._note_price(event, event.price)
            elif type(event) in _TURNING_POINTS:
                self._turning_points.append(event)

    def find(self, kind: type[E], since: Time = 0, **fields: object) -> list[E]:
        """The changes of one kind, from a time on, that have these field values."""
        found = (each for each in self._turning_points if isinstance(each, kind) and each.time >= since)
        return [each for each in found if all(getattr(each, name) == value for name, value in fields.items())]

    def price(self, symbol: str, time: Time) -> Price:
        """Where a symbol was quoted or traded at a time in regular hours, to within a second."""
        prices = self._prices[symbol]
        if not prices:
            return self._securities[symbol].base_price
        return prices[max(bisect_right(prices, (time + 1,)) - 1, 0)][1]

    def spread(self) -> float:
        """The median spread in regular hours, as a share of the bid."""
        return median(self._spreads or [0.0])

    def stoppages(self, symbol: str) -> list[tuple[Time, Time | None]]:
        """When a symbol stopped trading, and when it was back, if it was."""
        spells: list[tuple[Time, Time | None]] = []
        since = 0 if self._securities[symbol].ipo else None
        for status in self.find(Status, symbol=symbol):
            if status.state != "trading" and since is None:
                since = status.time
            elif status.state == "trading" and since is not None:
                spells.append((since, status.time))
                since = None
        return spells if since is None else [*spells, (since, None)]

    def left_halted(self) -> set[str]:
        """The symbols whose last halt never ended."""
        latest = {status.symbol: status.state for status in self.find(Status)}
        return {symbol for symbol, state in latest.items() if state != "trading"}

    def _note_command(self, command: Command) -> None:
        if isinstance(command, NewOrder | Cancel | Replace):
            self.requests[command.owner].append(command.time)
            self.symbols[command.owner].add(command.symbol or "")
        else:
            self.suppliers.add(command.owner)

    def _note_price(self, event: Nbbo | Trade, price: Price) -> bool:
        prices = self._prices[event.symbol]
        if (prices and event.time < prices[-1][0] + SECOND) or not (
            self._rules.open_at <= event.time <= self._rules.close_at
        ):
            return False
        prices.append((event.time, price))
        return True


def count_between(times: Sequence[Time], start: Time, end: Time) -> int:
    """How many of some sorted times are from `start` to just before `end`."""
    return max(bisect_left(times, end) - bisect_left(times, start), 0)
