"""Play one venue's recorded order book as BZX's own."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ...engine import Command, Halt, Phase, Print, Quote, Restrict, Resume, Status
from ...engine.units import Price, Time
from ..port import Port
from .book import Commands, RecordedBook
from .ordering import Row
from .pauses import end_pauses
from .remarks import Remarks


async def replay(port: Port, streams: Mapping[str, Iterator[Row]], remarks: Remarks) -> None:
    """Play each symbol's messages. One is (time, symbol, action, arguments...).

    An action is a method of `RecordedBook`, or `halt`, `quote_only`, `resume`, `restrict` or `cross`.
    """
    await port.play(*(_Replay(port, symbol, remarks).play(rows) for symbol, rows in streams.items()))


class _Replay:
    def __init__(self, port: Port, symbol: str, remarks: Remarks) -> None:
        self._port, self._symbol = port, symbol
        self._listing = port.securities[symbol].listing
        self._book = book = RecordedBook(port, symbol, remarks)
        self._stand_in = _ListingMarket(port, symbol, book)
        self._halted = False
        actions: list[Callable[..., Commands]] = [
            book.add, book.add_unless_crossing, book.reduce, book.modify, book.execute, book.trade, book.clear,
            book.quote, book.trade_at_quote, self.halt, self.quote_only, self.resume, self.restrict, self.cross,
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
                yield from stand_in.quote()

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

    def cross(self, qty: int, price: Price) -> Commands:
        """The recorded venue's auction is the listing market's. BZX runs its own."""
        if self._listing != "BZX" and qty and price and self._port.status(self._symbol).state != "halted":
            yield Print(self._port.now, self._symbol, self._listing, price, qty, auction=True)


class _ListingMarket:
    """A security listed elsewhere opens and re-opens on its listing market's quote, and a recorded book has none.

    So where no other feed quotes the symbol, the recorded best bid and offer go out as that quote, for as long as BZX
    needs it and no longer.
    """

    def __init__(self, port: Port, symbol: str, book: RecordedBook) -> None:
        self.awaited = False
        self._port, self._symbol, self._book = port, symbol, book
        self._listing = port.securities[symbol].listing
        self._needed = self._listing != "BZX"
        self._quoted: tuple[Price | None, Price | None] = (None, None)
        self._stop_listening = port.on(Quote, self._on_quote, symbol)
        port.on(Phase, self._on_phase)
        port.on(Status, self._on_status, symbol)

    def quote(self) -> Commands:
        if self.awaited and self._needed and all(best := self._book.best):
            yield from self._publish(best)
            if self._port.status(self._symbol).state != "waiting":
                self.awaited = False
        if not self.awaited:
            yield from self._publish((None, None))

    def _publish(self, best: tuple[Price | None, Price | None]) -> Commands:
        if best != self._quoted:
            self._quoted = best
            yield Quote(self._port.now, self._symbol, self._listing, *best)

    def _on_quote(self, quote: Quote) -> None:
        if quote.owner != self._port.name:
            self._needed = self.awaited = False
            self._stop_listening()

    def _on_phase(self, phase: Phase) -> None:
        if phase.phase == "regular" and self._port.status(self._symbol).state == "trading":
            self._call(awaited=True)

    def _on_status(self, status: Status) -> None:
        self._call(awaited=status.state == "waiting")

    def _call(self, awaited: bool) -> None:
        self.awaited = awaited and self._needed
        self._port.stream(self.quote())
