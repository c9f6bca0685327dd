"""What a day leaves behind, and the recorder that gathers it."""

import datetime
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

from msgspec import NODEFAULT, Struct

from ...engine import (
    AuctionExtended,
    AuctionResult,
    Cancel,
    Command,
    Event,
    LimitState,
    NewOrder,
    OfficialClose,
    Phase,
    Print,
    Replace,
    RouteFilled,
    Rulebook,
    Security,
    ShortSaleRestriction,
    Status,
    Trade,
    TradeBroken,
)
from ...engine.units import Price, Time
from ...feeds import Fill, Position
from ...feeds.port.account import fills_of
from ..calendar import moment
from ..scenario.problem import advice
from .prices import SymbolDay, Tape

E = TypeVar("E", bound=Event)


class Day(Struct, frozen=True, kw_only=True):
    """The results of a day, in the engine's units.

    `timeline` has the phases, changes of trading state, limit states, auctions and their extensions, short sale
    restrictions and broken trades. `positions` is by owner and then symbol, background feeds left out. `messages`
    counts orders, cancels and replaces. `unmet` has a line for each part of `[expect]` that did not hold.
    """

    date: datetime.date
    timeline: list[Event]
    symbols: dict[str, SymbolDay]
    positions: dict[str, dict[str, Position]]
    messages: int
    unmet: list[str] = []
    kept_events: list[Event] | None = None

    @property
    def events(self) -> list[Event]:
        """Every event, in order."""
        if self.kept_events is None:
            raise ValueError("this day was run with keep_events=False")
        return self.kept_events

    def events_of(self, kind: type[E], **fields: object) -> list[E]:
        """The events of one type that have these field values, such as `events_of(Rejected, owner="maker")`.

        A question that nothing could answer, such as one with a misspelt field, symbol or owner, raises an error: an
        empty list would let `assert not` pass.
        """
        if not (isinstance(kind, type) and issubclass(kind, Event)) or kind is Fill:
            raise TypeError(f"events_of takes a class of events, such as Trade, not {kind!r}; for fills, call fills()")
        self._check_question(kind, fields)
        return [event for event in self.events if isinstance(event, kind) and _has(event, fields)]

    def fills(self, id: str | None = None, **fields: object) -> list[Fill]:
        """The fills of one order, or all with these field values, routed ones included and broken ones left out."""
        broken = {(event.symbol, event.match) for event in self.timeline if isinstance(event, TradeBroken)}
        wanted = fields if id is None else fields | {"id": id}
        self._check_question(Fill, wanted)
        fills = (fill for event in self.events if isinstance(event, Trade | RouteFilled) for fill in fills_of(event))
        return [fill for fill in fills if _has(fill, wanted) and (fill.symbol, fill.match) not in broken]

    def position(self, owner: str, symbol: str) -> Position:
        """An owner's position in a symbol; flat if it did not trade."""
        self._check_symbol(symbol)
        return self._positions_of(owner).get(symbol) or Position()

    def pnl(self, owner: str, symbol: str | None = None) -> Price:
        """An owner's profit after fees, in $0.0001, with what it still holds marked at the close."""
        self._check_symbol(symbol)
        held = self._positions_of(owner).items()
        return sum(position.pnl(self.symbols[name].mark) for name, position in held if symbol in (None, name))

    def moment(self, time: Time) -> datetime.datetime:
        """A time of this day as an aware datetime, in Eastern standard or daylight time as the date has it."""
        return moment(self.date, time)

    def __repr__(self) -> str:
        trades = sum(symbol.trades for symbol in self.symbols.values())
        return f"<Day {self.date}: {len(self.symbols)} symbols, {self.messages:,} order messages, {trades:,} trades>"

    def _positions_of(self, owner: str) -> dict[str, Position]:
        if owner not in self.positions:
            raise KeyError(f"no feed {owner!r} has positions; the owners are {list(self.positions)}")
        return self.positions[owner]

    def _check_symbol(self, symbol: object) -> None:
        if symbol is not None and symbol not in self.symbols:
            raise KeyError(f"{symbol!r} is not one of the day's symbols; {advice(symbol, self.symbols)}")

    def _check_question(self, kind: type[Event], fields: dict[str, object]) -> None:
        known = _fields_of(kind)
        for name, value in fields.items():
            if name not in known:
                raise TypeError(f"{kind.__name__} has no field {name!r}; {advice(name, known)}")
            if isinstance(value, float):
                raise TypeError(f"{name} is an integer in the engine's units, such as dollars(25.01), not {value}")
            if name == "symbol" and not self._has_seen(name, value, self.symbols):
                self._check_symbol(value)
            if name == "id" and value in self.positions and not self._has_seen(name, value, ()):
                raise KeyError(f"{value!r} is a feed, and no order's id; ask with owner={value!r}")
            if name.endswith("owner") and not self._has_seen("owner", value, self.positions):
                raise KeyError(f"no feed {value!r} sent an order; {advice(value, self.positions)}")

    def _has_seen(self, name: str, value: object, known: Collection[str]) -> bool:
        """Background feeds own orders too, and an order can be rejected for a symbol that the day does not have."""
        return value in known or any(getattr(event, name, None) == value for event in self.events)


def _fields_of(kind: type[Event]) -> list[str]:
    """The fields of a class of events and of those derived from it."""
    return [*kind.__struct_fields__, *(name for each in kind.__subclasses__() for name in _fields_of(each))]


def _has(event: Event, fields: dict[str, object]) -> bool:
    return all(getattr(event, name, NODEFAULT) == value for name, value in fields.items())


class Tally:
    """A recorder that builds a `Day`. Unless it keeps the events, its memory does not grow with background flow.

    `owners` have positions even if they never trade. `on_timeline` is called with each event that joins the timeline.
    """

    eventless_commands = (Print,)

    def __init__(
        self,
        date: datetime.date,
        securities: Sequence[Security],
        rules: Rulebook,
        *,
        background: Collection[str] = (),
        owners: Sequence[str] = (),
        keep_events: bool = False,
        on_timeline: Callable[[Event], object] = lambda event: None,
    ) -> None:
        self.messages = 0
        self._date = date
        self._background = frozenset(background)
        self._on_timeline = on_timeline
        self._tapes = {security.symbol: Tape(security, rules) for security in securities}
        self._halted: set[str] = set()
        self._timeline: list[Event] = []
        self._positions: dict[str, dict[str, Position]] = {owner: {} for owner in owners}
        self._events: list[Event] | None = [] if keep_events else None
        self._handlers: dict[type[Event], Callable[[Any], object]] = {
            Trade: self._trade,
            TradeBroken: self._trade_broken,
            RouteFilled: self._route_filled,
            Status: self._status,
            AuctionResult: self._auction,
            OfficialClose: self._official_close,
            **dict.fromkeys((Phase, LimitState, AuctionExtended, ShortSaleRestriction), self._note),
        }

    def __call__(self, command: Command, events: list[Event]) -> None:
        kind = type(command)
        if kind is NewOrder or kind is Cancel or kind is Replace:
            self.messages += 1
        elif kind is Print:
            self._tapes[command.symbol].print(command)  # type: ignore[attr-defined, arg-type]
        handlers = self._handlers
        for event in events:
            if type(event) in handlers:
                handlers[type(event)](event)
        if self._events is not None:
            self._events += events

    def day(self, unmet: Sequence[str] = ()) -> Day:
        """The results so far."""
        return Day(
            date=self._date,
            timeline=self._timeline,
            symbols={symbol: tape.summary() for symbol, tape in self._tapes.items()},
            positions=self._positions,
            messages=self.messages,
            unmet=list(unmet),
            kept_events=self._events,
        )

    def _note(self, event: Event) -> None:
        self._timeline.append(event)
        self._on_timeline(event)

    def _trade(self, trade: Trade) -> None:
        followed = trade.buy_owner not in self._background or trade.sell_owner not in self._background
        self._tapes[trade.symbol].trade(trade, breakable=followed)
        if followed:
            self._book(trade.buy_owner, trade.symbol, trade.qty, trade.price, trade.buy_fee)
            self._book(trade.sell_owner, trade.symbol, -trade.qty, trade.price, trade.sell_fee)

    def _trade_broken(self, broken: TradeBroken) -> None:
        self._tapes[broken.symbol].trade_broken(broken)
        self._book(broken.buy_owner, broken.symbol, -broken.qty, broken.price, -broken.buy_fee)
        self._book(broken.sell_owner, broken.symbol, broken.qty, broken.price, -broken.sell_fee)
        self._note(broken)

    def _route_filled(self, fill: RouteFilled) -> None:
        self._book(fill.owner, fill.symbol or "", fill.qty if fill.side == "buy" else -fill.qty, fill.price, fill.fee)

    def _book(self, owner: str, symbol: str, shares: int, price: Price, fee: Price) -> None:
        if owner not in self._background:
            self._positions.setdefault(owner, {}).setdefault(symbol, Position()).add(shares, price, fee)

    def _status(self, status: Status) -> None:
        stopped = status.state in ("halted", "quote_only") and status.reason != "ipo"
        if stopped and status.symbol not in self._halted:
            self._tapes[status.symbol].halt()
        (self._halted.add if stopped else self._halted.discard)(status.symbol)
        self._note(status)

    def _auction(self, result: AuctionResult) -> None:
        self._tapes[result.symbol].auction(result)
        self._note(result)

    def _official_close(self, close: OfficialClose) -> None:
        self._tapes[close.symbol].official_close = close.price
