"""The recorder that gathers a day's results."""

import datetime
from collections.abc import Callable, Collection, Sequence
from typing import Any

from ...engine import (
    AuctionExtended,
    AuctionResult,
    Cancel,
    Command,
    Event,
    LimitState,
    LinkStatus,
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
from ...feeds import FeedError
from ...feeds.live.disk_pages import DiskPages
from ...feeds.tracking import Positions, StartingPosition
from .conduct import Conduct
from .prices import Tape
from .summary import Day


class Tally:
    """A recorder that builds a `Day`. Unless it keeps the events, its memory does not grow with background flow.

    `owners` have positions even if they never trade, and `positions` are those held at the start. `on_timeline` is
    called with each event that joins the timeline.

    `conduct` is another recorder of the same day, whose verdict goes into the results. Given a `store`, memory does not
    grow with the owners' trades either.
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
        positions: Sequence[StartingPosition] = (),
        keep_events: bool = False,
        conduct: Conduct | None = None,
        store: DiskPages | None = None,
        on_timeline: Callable[[Event], object] = lambda event: None,
    ) -> None:
        self.messages = 0
        self.conduct = conduct
        self._date = date
        self._background = frozenset(background)
        self._on_timeline = on_timeline
        self._tapes = {security.symbol: Tape(security, rules, store) for security in securities}
        self._halted: set[str] = set()
        self._timeline: list[Event] = []
        self._positions = Positions(lambda owner: owner not in self._background, positions)
        self._positions.by_owner = {owner: {} for owner in owners} | self._positions.by_owner
        self._started_with = tuple(positions)
        self._events: list[Event] | None = [] if keep_events else None
        self._prints: list[tuple[Print, int, int]] | None = [] if keep_events else None
        self._handlers: dict[type[Event], Callable[[Any], object]] = {
            Trade: self._trade,
            TradeBroken: self._trade_broken,
            RouteFilled: self._positions.apply,
            Status: self._status,
            AuctionResult: self._auction,
            OfficialClose: self._official_close,
            **dict.fromkeys((Phase, LimitState, AuctionExtended, ShortSaleRestriction, LinkStatus), self._note),
        }

    def __call__(self, command: Command, events: list[Event]) -> None:
        kind = type(command)
        if kind is NewOrder or kind is Cancel or kind is Replace:
            self.messages += 1
            if len(events) == 1 and self._events is None:
                return  # The one event is the request's answer, which changes no result.
        elif type(command) is Print:
            self._tapes[command.symbol].print(command)
            if self._prints is not None:
                start = len(self._events or ())
                self._prints.append((command, start, start + len(events)))
        handlers = self._handlers
        for event in events:
            if type(event) in handlers:
                handlers[type(event)](event)
        if self._events is not None:
            self._events += events

    def day(
        self, unmet: Sequence[str] = (), unanswered: Sequence[Command] = (), failure: FeedError | None = None
    ) -> Day:
        """The results so far. `failure` is what ended the day early, if anything did."""
        findings, notes = self.conduct.verdict(failure) if self.conduct else ([], [])
        return Day(
            date=self._date,
            timeline=self._timeline,
            symbols={symbol: tape.summary() for symbol, tape in self._tapes.items()},
            positions=self._positions.by_owner,
            started_with=self._started_with,
            messages=self.messages,
            unmet=list(unmet),
            unanswered=list(unanswered),
            findings=findings,
            notes=notes,
            kept_events=self._events,
            kept_prints=self._prints,
        )

    def _note(self, event: Event) -> None:
        self._timeline.append(event)
        self._on_timeline(event)

    def _trade(self, trade: Trade) -> None:
        followed = trade.buy_owner not in self._background or trade.sell_owner not in self._background
        self._tapes[trade.symbol].trade(trade, breakable=followed)
        if followed:
            self._positions.apply(trade)

    def _trade_broken(self, broken: TradeBroken) -> None:
        self._tapes[broken.symbol].trade_broken(broken)
        self._positions.apply(broken)
        self._note(broken)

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
