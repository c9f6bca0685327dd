"""Play one venue's recorded order book as BZX's own."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ....engine import Command, Halt, Print, Restrict, Resume
from ....engine.units import Price, Time
from ...port import Port
from ..files.file_log import FileLog
from ..files.ordering import Row
from .book import Commands, RecordedBook
from .pauses import end_pauses
from .stand_ins import AuctionLot, ListingQuote


async def play_book_messages(port: Port, streams: Mapping[str, Iterator[Row]], file_log: FileLog) -> None:
    """Play each symbol's messages. One is (time, symbol, action, arguments...).

    An action is a method of `RecordedBook`, or `halt`, `quote_only`, `resume`, `restrict`, `indicate` or `cross`.
    """
    await port.play(*(_BookPlayer(port, symbol, file_log).play(rows) for symbol, rows in streams.items()))


class _BookPlayer:
    def __init__(self, port: Port, symbol: str, file_log: FileLog) -> None:
        self._port, self._symbol = port, symbol
        self._listing = port.securities[symbol].listing
        self._book = book = RecordedBook(port, symbol, file_log)
        self._stand_in = AuctionLot(port, symbol, book) if self._listing == "BZX" else ListingQuote(port, symbol, book)
        self._halted = False
        actions: list[Callable[..., Commands]] = [
            book.add, book.add_unless_crossing, book.reduce, book.modify, book.execute, book.trade, book.clear,
            book.quote, book.trade_at_quote, self.halt, self.quote_only, self.resume, self.restrict, self.indicate,
            self.cross,
        ]  # fmt: skip
        self._actions = {action.__name__: action for action in actions}
        end_pauses(port, symbol)

    def play(self, rows: Iterable[Row]) -> Iterator[Command | Time]:
        actions, stand_in, now = self._actions, self._stand_in, -1
        for row in rows:
            if row[0] != now:
                yield (now := row[0])
            yield from actions[row[2]](*row[3:])
            if stand_in.awaited:
                yield from stand_in.catch_up()

    def halt(self, reason: str = "news") -> Commands:
        self._halted = True
        yield Halt(self._port.now, self._symbol, reason, await_resume=True)

    def quote_only(self) -> Commands:
        """Straight from trading, this is a LULD pause. In a halt of a BZX listing, it is the call to its auction."""
        if not self._halted:
            yield from self.halt("luld")
        elif self._listing == "BZX":
            yield Resume(self._port.now, self._symbol)

    def resume(self) -> Commands:
        if self._halted:
            self._halted = False
            yield Resume(self._port.now, self._symbol)

    def restrict(self, active: bool) -> Commands:
        yield Restrict(self._port.now, self._symbol, active)

    def indicate(self, price: Price) -> Commands:
        """The recorded venue's halt or IPO auction would trade at this price."""
        self._book.unplayed_price = price
        yield from ()

    def cross(self, qty: int, price: Price) -> Commands:
        """The recorded venue's auction is the listing market's. BZX runs its own."""
        if self._listing != "BZX" and qty and price and self._port.status(self._symbol).state != "halted":
            yield Print(self._port.now, self._symbol, self._listing, price, qty, auction=True)
