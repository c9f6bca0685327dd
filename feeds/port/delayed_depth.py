"""The other venues' sizes and BZX's queues, as a port with latency knows them."""

from collections import deque
from collections.abc import Iterable

from ...engine import AuctionResult, BookChange, Event, OrderEvent, Phase, Quote, RouteFilled, Status, Trade
from ...engine.exchange import BookSideName, QueuePlace
from ...engine.units import Price, Time
from .host import Host
from .latency import DelayLine

_BATCH = 256  # Changes wait until the port asks, or until there are this many more.


class DelayedDepth:
    """Answers as the exchange did at the line's `heard_until`. It starts as the exchange is now, with these orders."""

    def __init__(self, host: Host, line: DelayLine, owner: str, ids: Iterable[str]) -> None:
        self._host, self._line, self._owner = host, line, owner
        exchange = host.exchange
        self._quotes = {name: {quote.venue: quote for quote in exchange.away_quotes(name)} for name in host.securities}
        self._quotes_on_the_way: deque[Quote] = deque()
        self._live_places = {id: exchange.queue_place(id, owner) for id in ids}  # As they are at the exchange.
        self._places = {id: place for id, place in self._live_places.items() if place}  # As the port knows them.
        self._places_on_the_way: deque[tuple[Time, str, QueuePlace | None]] = deque()
        host.listen(Quote, self._note_quote)
        host.listen(RouteFilled, self._on_routed_fill)
        for kind in (Phase, Status, AuctionResult):  # Waiting orders join the book with no event of their own.
            host.listen(kind, lambda event: self._note_places(list(self._live_places)))

    def away_quotes(self, symbol: str) -> list[Quote]:
        self._catch_up()
        return list(self._quotes[symbol].values())

    def queue(self, symbol: str, side: BookSideName, price: Price) -> dict[int, int]:
        """The exchange's queue, with the changes that are still on their way undone."""
        queue = self._host.exchange.queue(symbol, side, price)
        for change in self._line.data_on_the_way():
            if type(change) is BookChange and (change.symbol, change.side, change.price) == (symbol, side, price):
                queue[change.ref] = queue.get(change.ref, 0) - change.change
        return queue

    def queue_place(self, id: str, owner: str) -> QueuePlace | None:
        self._catch_up()
        return self._places.get(id)

    def follow_own(self, event: Event) -> None:
        """One of the owner's orders may have a new place in a queue."""
        if isinstance(event, OrderEvent):
            self._note_places((event.id,))
        elif isinstance(event, Trade):
            self._note_places((event.buy_id, event.sell_id))

    def _note_places(self, ids: Iterable[str]) -> None:
        exchange = self._host.exchange
        for id in ids:
            before, place = self._live_places.pop(id, None), exchange.queue_place(id, self._owner)
            if place or exchange.leaves(id, self._owner):
                self._live_places[id] = place
            if place != before:
                self._places_on_the_way.append((self._host.now, id, place))
                if not len(self._places_on_the_way) % _BATCH:
                    self._catch_up()

    def _note_quote(self, quote: Quote) -> None:
        self._quotes_on_the_way.append(quote)
        if not len(self._quotes_on_the_way) % _BATCH:
            self._catch_up()

    def _on_routed_fill(self, fill: RouteFilled) -> None:
        for quote in self._host.exchange.away_quotes(fill.symbol or ""):
            if quote.venue == fill.venue:
                self._note_quote(quote)

    def _catch_up(self) -> None:
        heard, quotes, places = self._line.heard_until(), self._quotes_on_the_way, self._places_on_the_way
        while quotes and quotes[0].time <= heard:
            quote = quotes.popleft()
            self._quotes[quote.symbol][quote.venue] = quote
        while places and places[0][0] <= heard:
            _, id, place = places.popleft()
            if place is None:
                del self._places[id]
            else:
                self._places[id] = place
