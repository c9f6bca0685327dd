"""One symbol's live messages as commands. Quotes and trades are played as a recorded tape's are."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ....engine import Command, Halt, Restrict, Resume, SetBands, Status
from ....engine.security import Venue
from ....engine.units import DOLLAR, Price, Time, format_time
from ...port import Port
from ...recorded.files.file_log import FileLog
from ...recorded.players.book import Commands, RecordedBook
from ...recorded.players.tape import TapePlayer
from ...sip.luld import symbols_with_outside_bands
from ...vendors.best_quote import BestQuote, Row
from ...vendors.tape_codes import UNKNOWN_VENUE, Sale

Side = tuple[Venue | None, Price | None, int]
ReadVenue = Callable[[Any], Venue | None]
Steps = Iterable[Command | Time]

_NO_TRADES: Iterator[Row] = iter(())


class SymbolPlayer:
    """Each method that returns commands stands for one message, and they are to be streamed at once.

    A halt is injected if neither the vendor nor the SIP sent it. The real market goes on meanwhile, and cannot end it.
    """

    def __init__(self, port: Port, symbol: str, counts: FileLog, *, shares_per_unit: int, bzx_orders: bool) -> None:
        self._port, self._symbol, self._counts, self._shares_per_unit = port, symbol, counts, shares_per_unit
        book = RecordedBook(port, symbol, counts, leaves_in_halts=True) if bzx_orders else None
        self._tape, self._best = TapePlayer(port, symbol, counts, book), BestQuote()
        self._venues: dict[object, Venue] = {}
        self._bands: tuple[Price | None, Price | None] | None = None
        self._injected = self._halt_withheld = False
        self.halted_for: str | None = None
        """The reason for the vendor's halt, until it ends."""
        port.on(Halt, self._on_halt, symbol)
        port.on(Resume, lambda _: self._end_injected_halt(), symbol)
        port.on(Status, self._on_status, symbol)

    def venue(self, read: ReadVenue, code: object) -> Venue:
        """The venue that `read` finds for a vendor's code."""
        if venue := self._venues.get(code):
            return venue
        try:
            venue = self._venues[code] = read(code) or UNKNOWN_VENUE
        except ValueError:
            self._counts.warn(f"quotes and trades of unknown venues were played as {UNKNOWN_VENUE}'s", self._place())
        return venue or UNKNOWN_VENUE

    def side(self, read: ReadVenue, code: object, price: float, size: float) -> Side:
        """One side of a quote, for `quote`. A price of 0 is none."""
        if not price:
            return None, None, 0
        return (
            self._venues.get(code) or self.venue(read, code),
            round(price * DOLLAR),
            int(size * self._shares_per_unit),
        )

    def quote(self, bid: Side, ask: Side) -> Steps:
        """A new NBBO."""
        return self._tape.play(self._best.rows(self._port.now, self._symbol, bid, ask), _NO_TRADES)

    def trade(self, venue: Venue, dollars: float, size: float, sale: Sale) -> Commands:
        """A trade."""
        price, qty = round(dollars * DOLLAR), int(size)
        if not (sale.is_trade and price and qty):
            return self.leave_out("reports that are no trade, or of less than a share,")
        return self._tape.venue_trade(venue, price, qty, sale.auction, sale.regular_way)

    def bands(self, lower: float, upper: float) -> Commands:
        """New LULD bands, where 0 is none. From the first, the SIP works out no more of its own."""
        if 0 < upper < lower:
            self._counts.warn("bands whose lower was above their upper were left out", self._place())
            return ()
        symbols_with_outside_bands(self._port).add(self._symbol)
        self._bands = round(lower * DOLLAR) or None, round(upper * DOLLAR) or None
        return () if self._injected else self._latest_bands()

    def halt(self, reason: str) -> Commands:
        """A halt or a pause. The tape repeats one when its quoting begins, which must not start it again."""
        if reason == self.halted_for:
            return ()
        self.halted_for, self._bands, self._halt_withheld = reason, None, self._injected
        return () if self._injected else self._latest_halt()

    def resume(self) -> Commands:
        """The end of the vendor's halt."""
        was_halted, self.halted_for = self.halted_for, None
        return (Resume(self._port.now, self._symbol),) if was_halted and not self._injected else ()

    def restrict(self) -> Commands:
        """A short sale restriction."""
        return (Restrict(self._port.now, self._symbol),)

    def leave_out(self, what: str) -> Commands:
        """A message that changes nothing here."""
        self._counts.note(f"{what} were left out", self._place())
        return ()

    def _latest_bands(self) -> Commands:
        if self._bands:
            yield SetBands(self._port.now, self._symbol, *self._bands)

    def _latest_halt(self) -> Commands:
        if self.halted_for:
            yield Halt(self._port.now, self._symbol, self.halted_for, await_resume=True)

    def _on_halt(self, halt: Halt) -> None:
        status = self._port.status(self._symbol)
        took_effect = status.state != "trading" and status.reason == halt.reason
        self._injected |= took_effect and halt.owner not in (self._port.name, "sip")

    def _end_injected_halt(self) -> None:
        if self._halt_withheld:
            self._port.stream(self._latest_halt())
        else:
            self.halted_for = None  # So an operator can end a halt whose resumption fell in a gap.
        self._injected = self._halt_withheld = False

    def _on_status(self, status: Status) -> None:
        if status.state == "trading":
            self._end_injected_halt()
            self._port.stream(self._latest_bands())  # The SIP withdrew them for the halt.

    def _place(self) -> str:
        return f"{self._symbol} at {format_time(self._port.now)}"
