"""The market as a port with latency sees it."""

from collections import Counter, deque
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
)
from ...engine.events import PhaseName
from ...engine.units import Duration, Price, Time
from .host import Host

_CHANGED_BY: dict[str, tuple[type, ...]] = {
    "nbbo": (Nbbo,),
    "status": (Status,),
    "bands": (Bands,),
    "restricted": (ShortSaleRestriction,),
    "last_sale": (Trade, Print),
    "auction": (AuctionUpdate, AuctionResult, Status),
}


class DelayedView:
    """Answers as the exchange would have `latency` ago. Changes wait in a queue until they are old enough."""

    def __init__(self, host: Host, latency: Duration) -> None:
        self._host, self._latency = host, latency
        self._pending: deque[tuple[Time, tuple[str, str] | None, Any]] = deque()
        exchange = host.exchange
        self._known: dict[tuple[str, str], Any] = {("phase", ""): exchange.phase}
        self._shares: dict[tuple[str, str], Counter[Price]] = {}
        for symbol in host.securities:
            self._known |= {(fact, symbol): getattr(exchange, fact)(symbol) for fact in _CHANGED_BY}
            book = exchange.book(symbol)
            for side, levels in (("buy", book.bids), ("sell", book.asks)):
                self._shares[symbol, side] = Counter({level.price or 0: level.qty for level in levels})
        for fact, kinds in _CHANGED_BY.items():
            self._follow(fact, kinds)
        host.listen(Phase, lambda event: self._note(("phase", ""), event.phase))
        host.listen(BookChange, lambda event: self._note(None, event))

    @property
    def phase(self) -> PhaseName:
        return cast(PhaseName, self._read("phase", ""))

    def nbbo(self, symbol: str) -> Nbbo:
        return cast(Nbbo, self._read("nbbo", symbol))

    def status(self, symbol: str) -> Status:
        return cast(Status, self._read("status", symbol))

    def bands(self, symbol: str) -> Bands:
        return cast(Bands, self._read("bands", symbol))

    def restricted(self, symbol: str) -> bool:
        return cast(bool, self._read("restricted", symbol))

    def last_sale(self, symbol: str) -> Price:
        return cast(Price, self._read("last_sale", symbol))

    def auction(self, symbol: str) -> AuctionUpdate | None:
        return cast(AuctionUpdate | None, self._read("auction", symbol))

    def book(self, symbol: str, levels: int | None = None) -> Book:
        self._catch_up()
        bids = sorted(self._shares[symbol, "buy"].items(), reverse=True)[:levels]
        asks = sorted(self._shares[symbol, "sell"].items())[:levels]
        return Book([Depth(*level) for level in bids], [Depth(*level) for level in asks])

    def _follow(self, fact: str, kinds: tuple[type, ...]) -> None:
        ask = getattr(self._host.exchange, fact)
        for kind in kinds:
            self._host.listen(kind, lambda message: self._note((fact, message.symbol), ask(message.symbol)))

    def _note(self, key: tuple[str, str] | None, value: object) -> None:
        self._pending.append((self._host.now + self._latency, key, value))
        self._catch_up()

    def _read(self, fact: str, symbol: str) -> object:
        self._catch_up()
        return self._known[fact, symbol]

    def _catch_up(self) -> None:
        pending, now = self._pending, self._host.now
        while pending and pending[0][0] <= now:
            _, key, value = pending.popleft()
            if key is not None:
                self._known[key] = value
                continue
            shares = self._shares[value.symbol, value.side]
            shares[value.price] += value.change
            if not shares[value.price]:
                del shares[value.price]
