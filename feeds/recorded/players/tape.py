"""Play a consolidated tape: other venues' quotes and prints as they were, and BZX's as orders."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from ....engine import Command, Print, Quote, Status
from ....engine.units import NEVER, Time
from ...port import Port
from ..files.file_log import FileLog
from ..files.ordering import Row
from .book import RecordedBook
from .pauses import end_pauses

Streams = Mapping[str, Iterator[Row]]

_END: Row = (NEVER, "", "", None, None, 0, 0)


async def play_tape(port: Port, quotes: Streams, trades: Streams, file_log: FileLog, *, bzx_orders: bool) -> None:
    """Play each symbol's rows. Within an instant, trades come before the quotes that they led to.

    A quote is (time, symbol, venue, bid, ask, bid shares, ask shares), and a trade is (time, symbol, venue, price,
    shares, auction, regular way).
    """
    streams = []
    for symbol in port.securities:
        if symbol in quotes or symbol in trades:
            book = RecordedBook(port, symbol, file_log, leaves_in_halts=True) if bzx_orders else None
            streams.append(_TapePlayer(port, symbol, book).play(quotes.get(symbol, ()), iter(trades.get(symbol, ()))))
    await port.play(*streams)


class _TapePlayer:
    """One symbol's tape. The market that it recorded went on trading, so it is withheld while this one is halted."""

    def __init__(self, port: Port, symbol: str, book: RecordedBook | None) -> None:
        self._port, self._symbol, self._book = port, symbol, book
        self._listing = port.securities[symbol].listing
        self._latest: dict[str, Quote] = {}
        self._state = port.status(symbol).state
        self._quoting = self._state == "trading"
        port.on(Status, self._on_status, symbol)
        end_pauses(port, symbol)

    def play(self, quotes: Iterable[Row], trades: Iterator[Row]) -> Iterator[Command | Time]:
        """Fast path: one loop merges quotes and trades, which skips the actor's heap between them.

        Held to the order of a plain sort by `test_a_tape_is_played_in_the_order_of_a_plain_sort`.
        """
        book, latest, now = self._book, self._latest, -1
        traded_at, _, market, price, qty, auction, regular_way = next(trades, _END)
        for time, symbol, venue, bid, ask, bid_size, ask_size in chain(quotes, [_END]):
            if time != now:
                while traded_at <= time and traded_at is not NEVER:
                    if traded_at != now:
                        yield (now := traded_at)
                    if market != "BZX":
                        if self._state == "trading" or (self._state == "waiting" and market == self._listing):
                            yield Print(now, self._symbol, market, price, qty, auction, regular_way)
                    elif book is not None and regular_way and not auction:
                        yield from book.trade_at_quote(None, qty, price)
                    traded_at, _, market, price, qty, auction, regular_way = next(trades, _END)
                if time is NEVER:
                    return
                yield (now := time)
            if venue != "BZX":
                quote = latest[venue] = Quote(time, symbol, venue, bid, ask, bid_size, ask_size)
                if self._quoting:
                    yield quote
            elif book is not None:
                yield from book.quote(bid, ask, bid_size, ask_size)

    def _on_status(self, status: Status) -> None:
        was_quoting = self._quoting
        self._state, self._quoting = status.state, status.state in ("trading", "waiting")
        if self._quoting and not was_quoting:
            self._port.stream(self._quote_again())

    def _quote_again(self) -> Iterator[Command]:
        """A halt voids the quotes before it. The listing market's is left to the tape: it triggers the re-opening."""
        now = self._port.now
        for venue, old in list(self._latest.items()):
            if self._quoting and venue != self._listing and (old.bid or old.ask):
                yield Quote(now, self._symbol, old.venue, old.bid, old.ask, old.bid_size, old.ask_size)
