"""What the pages draw of each symbol, gathered from a day's records as they pass."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from ...engine import (
    AuctionBook,
    AuctionExtended,
    AuctionResult,
    AuctionUpdate,
    Bands,
    Command,
    Event,
    LimitState,
    Nbbo,
    Phase,
    Print,
    Security,
    Status,
    Trade,
    TradeBroken,
)
from ...engine.units import MILLISECOND, MINUTE, Time
from .auctions import AuctionChart
from .series import ABSENT, DOLLARS, SALE, Series
from .units import Json, in_milliseconds

_ROWS = 60_000  # The rows that all symbols together may keep of each kind of series.
_FEWEST_ROWS, _MOST_ROWS = 240, 12_000  # The limits on one symbol's share of them.


class SymbolChart:
    """One symbol's day. Quotes, bands and trades are thinned; states, auctions and volume are exact."""

    def __init__(self, limit: int) -> None:
        self.auctions: list[AuctionChart] = []
        self.calling: AuctionChart | None = None
        self.limit_state: Json | None = None
        self._limit = limit
        self._step = MINUTE if limit > 4 * _FEWEST_ROWS else 5 * MINUTE
        self._cuts: list[Time] = []
        self._quotes = Series({"bid": DOLLARS, "ask": DOLLARS}, limit, cuts=self._cuts)
        self._bands = Series({"lower": DOLLARS, "upper": DOLLARS}, limit, cuts=self._cuts)
        self._trades, self._prints, self._listing_auctions, self._broken = (
            Series(SALE, limit, ["price"], self._cuts) for _ in range(4)
        )
        self._bzx_volume: defaultdict[int, int] = defaultdict(int)
        self._away_volume: defaultdict[int, int] = defaultdict(int)
        self._statuses: list[Status] = []
        self._limit_states: list[Json] = []
        self._latest_bands = [ABSENT, ABSENT]

    def prices(self, since: Time = 0, limit: int | None = None) -> Json:
        """Everything on the price chart from a time on. All of it is public."""
        steps = sorted(step for step in {*self._bzx_volume, *self._away_volume} if step >= since // self._step)
        return {
            "quotes": self._quotes.columns(since, limit),
            "bands": self._bands.columns(since, limit),
            "trades": self._trades.columns(since, limit),
            "prints": self._prints.columns(since, limit),
            "listing_auctions": self._listing_auctions.columns(since, limit),
            "broken": self._broken.columns(since, limit),
            "volume": {
                "step": self._step // MILLISECOND,
                "time": [step * self._step // MILLISECOND for step in steps],
                "bzx": [self._bzx_volume.get(step, 0) for step in steps],
                "away": [self._away_volume.get(step, 0) for step in steps],
            },
            "states": self.states(),
            "limit_states": self._limit_states,
            "auctions": [auction.outcome() for auction in self.auctions],
        }

    def states(self) -> list[Json]:
        """The spans in which it did not trade. One that has not ended has no `end`."""
        ends = [*(status.time for status in self._statuses[1:]), None]
        return [
            {
                "start": status.time // MILLISECOND,
                "end": in_milliseconds(end),
                "state": status.state,
                "reason": status.reason,
            }
            for status, end in zip(self._statuses, ends, strict=False)
            if status.state != "trading"
        ]

    def on_nbbo(self, event: Nbbo) -> None:
        self._quotes.add([event.time, event.bid or ABSENT, event.ask or ABSENT])

    def on_bands(self, event: Bands) -> None:
        self._latest_bands = [event.lower or ABSENT, event.upper or ABSENT]
        self._bands.add([event.time, *self._latest_bands])

    def on_trade(self, event: Trade) -> None:
        if event.kind == "continuous":  # An auction's trades are drawn as one, from its result.
            self._trades.add([event.time, event.price, event.qty])
            self._bzx_volume[event.time // self._step] += event.qty

    def on_print(self, trade: Print) -> None:
        if trade.auction:
            self._listing_auctions.add([trade.time, trade.price, trade.qty])
            return
        self._away_volume[trade.time // self._step] += trade.qty
        if trade.regular_way:
            self._prints.add([trade.time, trade.price, trade.qty])

    def on_broken(self, event: TradeBroken) -> None:
        self._broken.add([event.time, event.price, event.qty])

    def on_status(self, event: Status) -> None:
        self._statuses.append(event)
        self._cuts.append(event.time)
        self.call_off(event.time)
        self._end_limit_state(event.time)
        # A halt withdraws the bands with no event, and they may come back unchanged with none either.
        self._bands.add([event.time, *(self._latest_bands if event.state == "trading" else (ABSENT, ABSENT))])

    def on_limit_state(self, event: LimitState) -> None:
        self._end_limit_state(event.time)
        if event.band is not None:
            self.limit_state = {"start": event.time // MILLISECOND, "end": None, "band": event.band}
            if len(self._limit_states) < self._limit:
                self._limit_states.append(self.limit_state)

    def on_auction(self, event: AuctionUpdate | AuctionExtended | AuctionBook | AuctionResult) -> None:
        if self.calling is None or self.calling.name != event.auction:
            self.call_off(event.time)
            self.calling = AuctionChart(event.auction, self._limit // 4)
            self.auctions.append(self.calling)
        self.calling.add(event)
        if type(event) is AuctionResult:
            self.calling = None

    def call_off(self, time: Time) -> None:
        """The auction that was being called, if any, will not run."""
        if self.calling is not None:
            self.calling.ended, self.calling = time, None

    def _end_limit_state(self, time: Time) -> None:
        if self.limit_state is not None:
            self.limit_state["end"], self.limit_state = time // MILLISECOND, None


_ON_EVENT: dict[type[Event], Callable[[SymbolChart, Any], None]] = {
    Nbbo: SymbolChart.on_nbbo,
    Bands: SymbolChart.on_bands,
    Trade: SymbolChart.on_trade,
    TradeBroken: SymbolChart.on_broken,
    Status: SymbolChart.on_status,
    LimitState: SymbolChart.on_limit_state,
    AuctionUpdate: SymbolChart.on_auction,
    AuctionExtended: SymbolChart.on_auction,
    AuctionBook: SymbolChart.on_auction,
    AuctionResult: SymbolChart.on_auction,
}


class MarketCharts:
    """A recorder that keeps a chart for each symbol. The more symbols there are, the fewer points each gets."""

    def __init__(self, securities: Sequence[Security]) -> None:
        self.limit = min(max(_ROWS // max(len(securities), 1), _FEWEST_ROWS), _MOST_ROWS)
        self.symbols = {security.symbol: SymbolChart(self.limit) for security in securities}
        self.phases: list[Json] = []

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Print:
            self.symbols[command.symbol].on_print(command)
        for event in events:
            if handle := _ON_EVENT.get(type(event)):
                handle(self.symbols[event.symbol], event)  # type: ignore[attr-defined]
            elif type(event) is Phase:
                self.phases.append({"time": event.time // MILLISECOND, "phase": event.phase})
                if event.phase == "closed":
                    for chart in self.symbols.values():
                        chart.call_off(event.time)
