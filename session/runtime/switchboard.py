"""Who hears which events and commands."""

from collections.abc import Callable, Iterable
from functools import partial

from ...engine import BookChange, Exchange, OrderEvent, Trade, TradeBroken
from ...feeds.port.listeners import Line, Listener, Listeners


class Switchboard:
    """`lines` has what to call, in order, for each type of message that anyone listens to; other types cost nothing."""

    def __init__(self, exchange: Exchange) -> None:
        self.lines: dict[type, tuple[Line, ...]] = {}
        self.has_book = False
        self._exchange = exchange
        self._listeners: dict[type, Listeners] = {}
        self._owners: dict[type, dict[str, Listener]] = {}

    def listen(self, kind: type, listener: Listener, symbol: str | None, feed: str) -> Callable[[], None]:
        """Add a listener, and return the way to remove it."""
        if kind is BookChange and not self.has_book:
            self.has_book = True
            self._exchange.publish_book()
        return self._listeners_to(kind).add(listener, symbol, feed)

    def listen_to_owner(self, owner: str, kinds: Iterable[type], listener: Listener) -> None:
        """Send an owner's events of these types to a listener first, so that its account is current for the others."""
        for kind in kinds:
            if kind not in self._owners:
                self._owners[kind] = {}
                tell = _to_the_owner if issubclass(kind, OrderEvent) else _to_the_parties
                self._listeners_to(kind).put_first(tell(self._owners[kind]))
            self._owners[kind][owner] = listener

    def _listeners_to(self, kind: type) -> Listeners:
        if kind not in self._listeners:
            self._listeners[kind] = Listeners(partial(self.lines.__setitem__, kind))
        return self._listeners[kind]


def _to_the_owner(owners: dict[str, Listener]) -> Listener:
    def tell(event: OrderEvent) -> None:
        if event.owner in owners:
            owners[event.owner](event)

    return tell


def _to_the_parties(owners: dict[str, Listener]) -> Listener:
    def tell(trade: Trade | TradeBroken) -> None:
        if trade.buy_owner in owners:
            owners[trade.buy_owner](trade)
        if trade.sell_owner != trade.buy_owner and trade.sell_owner in owners:
            owners[trade.sell_owner](trade)

    return tell
