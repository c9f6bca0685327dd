"""The day so far, for a page that joins late or cannot keep up with every event."""

from collections import deque
from collections.abc import Sequence

from ...engine import AuctionResult, Command, Event, Print, Security, Trade, TradeBroken
from ...engine.units import DOLLAR, MILLISECOND, Time
from ..report.symbols import MarketCharts
from ..report.units import Json

TAPE_ROWS = 40
_POINTS = 600  # The most points of each series that one answer holds.

Sale = Print | Trade | AuctionResult


class History:
    """A recorder that keeps each symbol's charts and latest trades, in memory that does not grow with messages."""

    def __init__(self, securities: Sequence[Security]) -> None:
        self._charts = MarketCharts(securities)
        self._tapes = {security.symbol: deque[Sale](maxlen=TAPE_ROWS) for security in securities}
        self._time: Time = 0

    def __call__(self, command: Command, events: list[Event]) -> None:
        self._time = command.time
        self._charts(command, events)
        if type(command) is Print:
            self._tapes[command.symbol].append(command)
        for event in events:
            # An auction is one sale on the tape, however many orders it fills.
            if (type(event) is Trade and event.kind == "continuous") or (type(event) is AuctionResult and event.qty):
                self._tapes[event.symbol].append(event)
            elif type(event) is TradeBroken:
                tape = self._tapes[event.symbol]
                for sale in [sale for sale in tape if type(sale) is Trade and sale.match == event.match]:
                    tape.remove(sale)

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._tapes

    def view(self, symbol: str, since: Time) -> Json:
        """A symbol's public past: no order, owner or hidden size is in it."""
        chart = self._charts.symbols[symbol]
        return {
            "time": self._time // MILLISECOND,
            "phases": self._charts.phases,
            "prices": chart.prices(since, _POINTS),
            "auction": chart.auctions[-1].course(_POINTS // 2) if chart.auctions else None,
            "tape": [_on_the_tape(sale) for sale in reversed(self._tapes[symbol])],
        }


def _on_the_tape(sale: Sale) -> Json:
    venue, auction = (sale.venue, sale.auction) if type(sale) is Print else ("BZX", type(sale) is AuctionResult)
    time, price = sale.time // MILLISECOND, sale.price / DOLLAR
    return {"time": time, "price": price, "qty": sale.qty, "venue": venue, "auction": auction}
