"""The day's trades on all venues, as far as they have reached a port."""

from collections import deque
from collections.abc import Callable
from itertools import groupby, islice

from ...engine import Print, RouteFilled, Trade, TradeBroken
from ...engine.units import MINUTE, Duration, Time
from ..tracking import Bar, Sale, first_bar, in_auction_print
from .host import Host

_BATCH = 256  # Trades wait to be counted until the port asks, or until there are this many more.


class SymbolTape:
    """One symbol's trades, as a bar for each minute. It grows with the trades that can be broken, and not the others.

    A trade that can be broken is a bar of its own, so that a break can take it out of its minute's high and low.
    """

    __slots__ = ("_breakable", "_open", "_pieces", "value", "volume")

    def __init__(self) -> None:
        self._pieces: list[Bar] = []
        self._open: Bar | None = None
        self._breakable: dict[int, Bar] = {}
        self.volume = self.value = 0

    def add(self, sale: Sale, match: int | None) -> None:
        """Count a trade. One that can be broken comes with its match number."""
        price, qty, bar = sale.price, sale.qty, self._open
        self.volume += qty
        self.value += price * qty
        if match is None and bar is not None and sale.time - bar.time < MINUTE:
            bar.add(price, qty)
            return
        self._pieces.append(bar := first_bar(sale.time - sale.time % MINUTE, price, qty))
        if match is None:
            self._open = bar
        else:
            self._breakable[match], self._open = bar, None

    def take_back(self, match: int) -> None:
        """Leave out a broken trade."""
        if bar := self._breakable.pop(match, None):
            self.volume -= bar.volume
            self.value -= bar.value
            bar.volume = 0

    def bars(self, length: Duration, now: Time, last: int | None) -> list[Bar]:
        """The bars that have ended by `now`, or the `last` few of them, oldest first."""
        ended = (piece for piece in reversed(self._pieces) if piece.volume and piece.time < now - now % length)
        groups = groupby(ended, lambda piece: piece.time - piece.time % length)
        return [_joined(start, list(pieces)) for start, pieces in islice(groups, last)][::-1]


def _joined(start: Time, newest_first: list[Bar]) -> Bar:
    high, low = max(bar.high for bar in newest_first), min(bar.low for bar in newest_first)
    volume, trades, value = map(sum, zip(*((bar.volume, bar.trades, bar.value) for bar in newest_first), strict=True))
    return Bar(start, newest_first[-1].open, high, low, newest_first[0].close, volume, trades, value)


class PortTape:
    """Follows every trade from the start of the day, so that it is right whenever it is first asked."""

    def __init__(self, host: Host, heard_until: Callable[[], Time]) -> None:
        self._host, self._heard_until = host, heard_until
        self._symbols = {symbol: SymbolTape() for symbol in host.securities}
        self._on_the_way: deque[Sale | TradeBroken] = deque()
        for kind in (Trade, Print, TradeBroken):
            host.listen(kind, self._send)
        host.listen(RouteFilled, self._on_routed_fill)

    def of(self, symbol: str) -> SymbolTape:
        """A symbol's tape, with all that has arrived."""
        self._catch_up()
        return self._symbols[symbol]

    def _on_routed_fill(self, fill: RouteFilled) -> None:
        if not in_auction_print(fill, self._host.handling):
            self._send(fill)

    def _send(self, sale: Sale | TradeBroken) -> None:
        self._on_the_way.append(sale)
        if not len(self._on_the_way) % _BATCH:
            self._catch_up()

    def _catch_up(self) -> None:
        on_the_way, symbols, background = self._on_the_way, self._symbols, self._host.background
        heard = self._heard_until()
        while on_the_way and on_the_way[0].time <= heard:
            sale = on_the_way.popleft()
            if type(sale) is Print:
                if sale.regular_way:
                    symbols[sale.symbol].add(sale, None)
            elif type(sale) is Trade:
                firm = sale.buy_owner in background and sale.sell_owner in background
                symbols[sale.symbol].add(sale, None if firm else sale.match)
            elif isinstance(sale, TradeBroken):
                symbols[sale.symbol].take_back(sale.match)
            else:
                symbols[sale.symbol or ""].add(sale, None)
