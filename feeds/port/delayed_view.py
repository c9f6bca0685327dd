"""The market as a port with latency knows it."""

from collections.abc import Callable, Iterable
from typing import Any, cast

from ...engine import (
    AuctionResult,
    AuctionUpdate,
    Bands,
    Book,
    BookChange,
    Depth,
    Nbbo,
    Phase,
    Print,
    ShortSaleRestriction,
    Status,
    Trade,
    TradeBroken,
)
from ...engine.events import PhaseName
from ...engine.units import Price, Time
from .host import Host

Fact = tuple[dict[str, Any], str, object]
"""One of the view's tables, a symbol, and the value that it is to have."""

_CHANGED_BY: dict[str, tuple[type, ...]] = {
    "nbbo": (),  # An `Nbbo` is its own value.
    "status": (Status,),
    "bands": (Bands,),
    "restricted": (ShortSaleRestriction,),
    "last_sale": (Trade, TradeBroken, Print),
    "auction": (AuctionUpdate, AuctionResult, Status, Phase),  # An auction still being called at the close is given up.
}


class DelayedView:
    """Answers as the exchange did when the latest market data to have arrived was sent.

    It starts as the exchange is now. `catch_up` must `apply` every message that has arrived since.
    """

    def __init__(self, host: Host, catch_up: Callable[[], None]) -> None:
        exchange = host.exchange
        self._catch_up, self._symbols, self._phase = catch_up, tuple(host.securities), exchange.phase
        self._known = {fact: {name: getattr(exchange, fact)(name) for name in self._symbols} for fact in _CHANGED_BY}
        self._nbbos: dict[str, Nbbo] = self._known["nbbo"]
        self.questions: dict[type, list[tuple[dict[str, Any], Callable[[str], object]]]] = {}
        """For each type of message that does not itself say what it changes: which tables, and how to ask."""
        for fact, kinds in _CHANGED_BY.items():
            for kind in kinds:
                self.questions.setdefault(kind, []).append((self._known[fact], getattr(exchange, fact)))
        self._shares: dict[tuple[str, str], dict[Price, int]] = {}
        for symbol in self._symbols:
            book = exchange.book(symbol)
            for side, levels in (("buy", book.bids), ("sell", book.asks)):
                self._shares[symbol, side] = {level.price or 0: level.qty for level in levels}

    def facts_after(self, message: Any) -> list[Fact]:
        """Ask the exchange, as a message is sent, what the view is to show once it arrives."""
        if type(message) is Phase:
            return [(table, name, ask(name)) for table, ask in self.questions[Phase] for name in self._symbols]
        return [(table, message.symbol, ask(message.symbol)) for table, ask in self.questions[type(message)]]

    def apply(self, arrived: Iterable[tuple[Time, int, Any, list[Fact] | None]]) -> None:
        """Take in messages as the line holds them: each with its time, its place and its facts."""
        for _, _, message, facts in arrived:
            if type(message) is BookChange:
                shares = self._shares[message.symbol, message.side]
                if left := shares.pop(message.price, 0) + message.change:
                    shares[message.price] = left
            elif type(message) is Nbbo:
                self._nbbos[message.symbol] = message
            elif facts:
                for table, symbol, value in facts:
                    table[symbol] = value
                if type(message) is Phase:
                    self._phase = message.phase

    @property
    def phase(self) -> PhaseName:
        self._catch_up()
        return self._phase

    def nbbo(self, symbol: str) -> Nbbo:
        self._catch_up()
        return self._nbbos[symbol]

    def status(self, symbol: str) -> Status:
        return cast(Status, self._read("status", symbol))

    def bands(self, symbol: str) -> Bands:
        return cast(Bands, self._read("bands", symbol))

    def restricted(self, symbol: str) -> bool:
        return cast(bool, self._read("restricted", symbol))

    def last_sale(self, symbol: str) -> Price:
        return cast(Price, self._read("last_sale", symbol))

    def auction(self, symbol: str) -> AuctionUpdate | None:
        return cast("AuctionUpdate | None", self._read("auction", symbol))

    def book(self, symbol: str, levels: int | None = None) -> Book:
        self._catch_up()
        bids = sorted(self._shares[symbol, "buy"].items(), reverse=True)[:levels]
        asks = sorted(self._shares[symbol, "sell"].items())[:levels]
        return Book([Depth(*level) for level in bids], [Depth(*level) for level in asks])

    def _read(self, fact: str, symbol: str) -> object:
        self._catch_up()
        return self._known[fact][symbol]
