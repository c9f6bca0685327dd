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
        self._on_the_way: deque[tuple[Sale | TradeBroken, int | None]] = deque()
        host.listen(Trade, self._on_trade)
        host.listen(Print, self._on_print)
        host.listen(RouteFilled, self._on_routed_fill)
        host.listen(TradeBroken, lambda broken: self._send(broken, broken.match))

    def of(self, symbol: str) -> SymbolTape:
        """A symbol's tape, with all that has arrived."""
        self._catch_up()
        return self._symbols[symbol]

    def _on_trade(self, trade: Trade) -> None:
        background = self._host.background
        self._send(trade, None if trade.buy_owner in background and trade.sell_owner in background else trade.match)

    def _on_print(self, sale: Print) -> None:
        if sale.regular_way:
            self._send(sale, None)

    def _on_routed_fill(self, fill: RouteFilled) -> None:
        if not in_auction_print(fill, self._host.handling):
            self._send(fill, None)

    def _send(self, sale: Sale | TradeBroken, match: int | None) -> None:
        self._on_the_way.append((sale, match))
        if len(self._on_the_way) % _BATCH == 0:
            self._catch_up()

    def _catch_up(self) -> None:
        on_the_way, symbols, arrived = self._on_the_way, self._symbols, self._heard_until()
        while on_the_way and on_the_way[0][0].time <= arrived:
            sale, match = on_the_way.popleft()
            if isinstance(sale, TradeBroken):
                symbols[sale.symbol].take_back(sale.match)
            else:
                symbols[sale.symbol or ""].add(sale, match)
