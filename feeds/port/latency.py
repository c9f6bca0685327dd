"""A port with latency: its messages arrive late, and its view of the market is as old."""

from collections import Counter, deque
from collections.abc import Callable, Iterable
from typing import Any, cast

from ...engine import (
    AuctionResult,
    AuctionUpdate,
    Bands,
    Book,
    BookChange,
    Command,
    Depth,
    Event,
    Nbbo,
    Phase,
    Print,
    ShortSaleRestriction,
    Status,
    Trade,
    TradeBroken,
)
from ...engine.events import PhaseName
from ...engine.units import Duration, Price, Time
from .host import Host
from .listeners import Listener, Listeners
from .outbox import Outbox

_CHANGED_BY: dict[str, tuple[type, ...]] = {
    "nbbo": (Nbbo,),
    "status": (Status,),
    "bands": (Bands,),
    "restricted": (ShortSaleRestriction,),
    "last_sale": (Trade, TradeBroken, Print),
    "auction": (AuctionUpdate, AuctionResult, Status),
}


class DelayLine:
    """Holds each message for the latency, and then gives it to whoever listens by then.

    Every public message is held, wanted or not: a subscription must get what is already on its way, or a task could
    wait for news that its view of the market does not show yet. Only a wanted message sets a timer.
    """

    def __init__(
        self,
        outbox: Outbox,
        latency: Duration,
        public: Iterable[type],
        receive_own: Callable[[Event, Command | None], None],
    ) -> None:
        self._outbox, self._host, self._latency, self._receive_own = outbox, outbox.host, latency, receive_own
        self._on_the_way: deque[tuple[Time, Any, Command | None]] = deque()  # Own events come with their cause.
        self._timers: set[Time] = set()
        self._listeners = {kind: Listeners() for kind in public}
        for kind in self._listeners:
            self._host.listen(kind, self._send_public)

    def listen(self, kind: type, listener: Listener, symbol: str | None, feed: str) -> Callable[[], None]:
        """Call a listener with the public messages of one type that arrive from now on."""
        for due, message, _ in self._on_the_way:
            if type(message) is kind and due > self._host.now:
                self._set_timer(due)
        return self._listeners[kind].add(listener, symbol, feed)

    def send_own(self, event: Event) -> None:
        """Send one of the port's own events on its way."""
        due = event.time + self._latency
        self._on_the_way.append((due, event, self._host.handling))
        self._set_timer(due)

    def _send_public(self, message: Event | Command) -> None:
        on_the_way, now = self._on_the_way, message.time
        while on_the_way and on_the_way[0][0] < now:  # Nobody wanted these.
            on_the_way.popleft()
        on_the_way.append((now + self._latency, message, None))
        if self._listeners[type(message)].count:
            self._set_timer(now + self._latency)

    def _set_timer(self, due: Time) -> None:
        if due not in self._timers:
            self._timers.add(due)
            self._outbox.call_at(due, self._arrive)

    def _arrive(self) -> None:
        """What happened at one instant arrives together, so that no task wakes to half of it."""
        on_the_way, now = self._on_the_way, self._host.now
        self._timers.discard(now)
        while on_the_way and on_the_way[0][0] <= now:
            due, message, cause = on_the_way.popleft()
            if cause is not None:
                self._receive_own(message, cause)
            elif due == now:
                self._listeners[type(message)].deliver(message)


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
        host.listen(Phase, self._on_phase)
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

    def _on_phase(self, event: Phase) -> None:
        self._note(("phase", ""), event.phase)
        for symbol in self._host.securities:  # An auction that is still being called at the close is given up.
            self._note(("auction", symbol), self._host.exchange.auction(symbol))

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
