"""An order book lacks what opens and re-opens a symbol. These stand in for it, for as long as BZX needs them."""

from ....engine import Cancel, Instructions, NewOrder, Phase, Quote, Status
from ....engine.commands import Side
from ....engine.units import Price
from ...port import Port
from .book import Commands, RecordedBook

_SIDES: tuple[Side, Side] = ("buy", "sell")
_HIDDEN = Instructions(hidden=True)


class ListingQuote:
    """For a symbol listed elsewhere that no other feed quotes, the recorded best bid and offer are its listing quote.

    While it is `awaited`, `catch_up` comes after each recorded message.
    """

    def __init__(self, port: Port, symbol: str, book: RecordedBook) -> None:
        self.awaited = False
        self._port, self._symbol, self._book = port, symbol, book
        self._listing = port.securities[symbol].listing
        self._needed = True
        self._quoted: tuple[Price | None, Price | None] = (None, None)
        self._stop_listening = port.on(Quote, self._on_quote, symbol)
        port.on(Phase, self._on_phase)
        port.on(Status, self._on_status, symbol)

    def catch_up(self) -> Commands:
        """Quote the book as it now stands, and withdraw once the symbol has opened."""
        if self.awaited and all(best := self._book.best):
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
            self._set_awaited(awaited=True)

    def _on_status(self, status: Status) -> None:
        self._set_awaited(awaited=status.state == "waiting")

    def _set_awaited(self, awaited: bool) -> None:
        self.awaited = awaited and self._needed
        self._port.stream(self.catch_up())


class AuctionLot:
    """For a BZX listing, a hidden round lot on each side of a halt or IPO auction, where the recording has got to.

    A recorded book is never crossed. Alone it would re-open with no shares at the price from before the halt, and if
    it had left that price's bands it would pause again, all day.
    """

    def __init__(self, port: Port, symbol: str, book: RecordedBook) -> None:
        self._port, self._symbol, self._book = port, symbol, book
        self._state = port.status(symbol).state
        self.awaited = self._state == "quote_only"
        self._round_lot = port.rules.round_lot_of(port.securities[symbol])
        self._price: Price | None = None
        port.on(Status, self._on_status, symbol)

    def catch_up(self) -> Commands:
        """Move the two orders to the recording's price, and cancel what the auction leaves of them."""
        port, symbol, price = self._port, self._symbol, self._wanted_price()
        if price != self._price:
            self._price = price
            for side in _SIDES:
                if port.leaves(id := f"{port.name}:{symbol}:auction_{side}"):
                    yield Cancel(port.now, id, symbol)
                if price:
                    yield NewOrder(port.now, symbol, id, side, self._round_lot, price, "gtx", _HIDDEN)

    def _wanted_price(self) -> Price | None:
        price, (bid, ask) = self._book.unplayed_price, self._book.best
        if not (price and self.awaited) or self._port.phase == "closed":
            return None
        return self._port.rules.nearest_tick(min(max(price, bid or 0), ask or self._port.rules.max_price))

    def _on_status(self, status: Status) -> None:
        if self._state == "trading":
            self._book.unplayed_price = None
        self._state, self.awaited = status.state, status.state == "quote_only"
        self._port.stream(self.catch_up())
