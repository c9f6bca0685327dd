"""What a day leaves behind, and the questions that it answers."""

import datetime
from collections.abc import Collection
from typing import TypeVar, cast

from msgspec import NODEFAULT, Struct

from ...engine import (
    BookChange,
    Command,
    Event,
    Phase,
    Print,
    RouteFilled,
    Trade,
    TradeBroken,
)
from ...engine.units import NEVER, Price, Time
from ...feeds.advice import advice
from ...feeds.tracking import Fill, FillSide, Position, StartingPosition, fills_of
from ..calendar import moment
from .conduct import Finding
from .costs.figures import Costs, Displacement, ParentCost
from .prices import SymbolDay
from .questions import check_field

E = TypeVar("E", bound=Event)


class Day(Struct, frozen=True, kw_only=True):
    """The results of a day, in the engine's units.

    `timeline` has the phases, changes of trading state, limit states, auctions and their extensions, short sale
    restrictions, broken trades and outages. `positions` is by owner and then symbol, background feeds left out.
    `messages` counts orders, cancels and replaces. `unmet` has a line for each part of `[expect]` that did not hold.
    `unanswered` has the commands that came too late to reach the exchange before the day ended. `findings` has what the
    strategies did wrong, and `notes` what they may have meant.
    """

    date: datetime.date
    timeline: list[Event]
    symbols: dict[str, SymbolDay]
    positions: dict[str, dict[str, Position]]
    messages: int
    unmet: list[str] = []
    unanswered: list[Command] = []
    findings: list[Finding] = []
    notes: list[Finding] = []
    kept_events: list[Event] | None = None
    kept_prints: list[tuple[Print, int, int]] | None = None
    """Each trade on another venue, with the slice of `kept_events` that it caused."""
    parent_costs: list[ParentCost] = []
    displacements: dict[tuple[str, str], list[Displacement]] = {}
    """By owner and symbol."""
    started_with: tuple[StartingPosition, ...] = ()
    """The positions that the day began with, which `positions` carry on from."""

    @property
    def events(self) -> list[Event]:
        """Every event, in order."""
        if self.kept_events is None:
            raise ValueError("this day was run with keep_events=False")
        return self.kept_events

    def events_of(self, kind: type[E] | None = None, /, **fields: object) -> list[E]:
        """The events of one type that have these field values, such as `events_of(Rejected, owner="maker")`.

        A question that nothing could answer, such as one with a misspelt field, symbol or owner, raises an error: an
        empty list would let `assert not` pass.
        """
        if kind is None:  # `kind=` names the class only when it is not given first: a trade has a field of that name.
            kind = cast(type[E] | None, fields.pop("kind", None))
        if kind is BookChange:
            raise TypeError("a day keeps no BookChange; listen for them with port.on")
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
        """An owner's profit on this day after fees, in $0.0001, with what it still holds marked at the close."""
        return self.total_pnl(owner, symbol) - sum(start.pnl for start in self._starts(owner, symbol))

    def fees(self, owner: str, symbol: str | None = None) -> Price:
        """The fees that an owner paid on this day, less its rebates."""
        self._check_symbol(symbol)
        paid = sum(position.fees for name, position in self._positions_of(owner).items() if symbol in (None, name))
        return paid - sum(start.fees for start in self._starts(owner, symbol))

    def total_pnl(self, owner: str, symbol: str | None = None) -> Price:
        """`pnl`, with that of the earlier days, and counting from the cost of a starting position."""
        self._check_symbol(symbol)
        held = self._positions_of(owner).items()
        return sum(position.pnl(self.symbols[name].mark) for name, position in held if symbol in (None, name))

    def costs(self, owner: str, symbol: str | None = None, side: FillSide | None = None) -> Costs:
        """What an owner's trading cost: all of it, or that of one symbol or side."""
        self._positions_of(owner)
        self._check_symbol(symbol)
        if side is not None:
            check_field(Fill, "side", side)
        own = (parent for parent in self.parent_costs if parent.owner == owner)
        return Costs(parent for parent in own if symbol in (None, parent.symbol) and side in (None, parent.side))

    def without(self, owner: str, symbol: str) -> list[Displacement]:
        """The midpoint with and without an owner, each time that its impact changed. Empty if it had none."""
        self._positions_of(owner)
        self._check_symbol(symbol)
        return self.displacements.get((owner, symbol), [])

    def close_without(self, owner: str, symbol: str) -> Price | None:
        """A symbol's close, less the shift that an owner's trading had left by then."""
        course, close = self.without(owner, symbol), self.symbols[symbol].close
        after = (event.time for event in self.timeline if type(event) is Phase and event.phase == "after_hours")
        closed = next(after, NEVER)
        return close and close - next((moment.shift for moment in reversed(course) if moment.time <= closed), 0)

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

    def _starts(self, owner: str, symbol: str | None) -> list[StartingPosition]:
        return [start for start in self.started_with if start.owner == owner and symbol in (None, start.symbol)]

    def _check_symbol(self, symbol: object) -> None:
        if symbol is not None and symbol not in self.symbols:
            raise KeyError(f"{symbol!r} is not one of the day's symbols; {advice(symbol, self.symbols)}")

    def _check_question(self, kind: type[Event], fields: dict[str, object]) -> None:
        for name, value in fields.items():
            check_field(kind, name, value)
            if name == "symbol" and not self._has_seen(name, value, self.symbols):
                self._check_symbol(value)
            if name == "id" and value in self.positions and not self._has_seen(name, value, ()):
                raise KeyError(f"{value!r} is a feed, and no order's id; ask with owner={value!r}")
            if name.endswith("owner") and not self._has_seen("owner", value, self.positions):
                raise KeyError(f"no feed {value!r} sent an order; {advice(value, self.positions)}")

    def _has_seen(self, name: str, value: object, known: Collection[str]) -> bool:
        """Background feeds own orders too, and an order can be rejected for a symbol that the day does not have."""
        return value in known or any(getattr(event, name, None) == value for event in self.events)


def _has(event: Event, fields: dict[str, object]) -> bool:
    return all(getattr(event, name, NODEFAULT) == value for name, value in fields.items())
