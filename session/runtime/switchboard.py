"""Who hears which events and commands."""

from collections.abc import Callable, Iterable
from typing import Any, get_args

from ...engine import BookChange, Exchange, OrderEvent, Trade, TradeBroken
from ...engine.events import AnyEvent
from ...feeds.errors import blame
from ...feeds.port.host import Listener

Listeners = tuple[tuple[Listener, str], ...]
"""Listeners, each with its feed's name. A tuple, so that one can come or go while the others are being called."""


class Line:
    """The listeners to one type of message. An owner hears first, so that its account is current for the others."""

    __slots__ = ("by_symbol", "everyone", "owners")

    def __init__(self) -> None:
        self.owners: Listener | None = None
        self.everyone: Listeners = ()
        self.by_symbol: dict[str, Listeners] = {}

    def deliver(self, message: Any) -> None:
        """Call everyone who listens. A message with no symbol concerns them all."""
        if self.owners is not None:
            self.owners(message)
        listeners = self.everyone
        if self.by_symbol:
            if (symbol := getattr(message, "symbol", None)) is None:
                listeners += tuple(listener for some in self.by_symbol.values() for listener in some)
            else:
                listeners += self.by_symbol.get(symbol, ())
        for listener, feed in listeners:
            try:
                listener(message)
            except Exception as error:
                raise blame(feed, message.time, error)  # noqa: B904

    def change(self, symbol: str | None, edit: Callable[[Listeners], Listeners]) -> None:
        """Replace the listeners to one symbol, or to all."""
        if symbol is None:
            self.everyone = edit(self.everyone)
        else:
            self.by_symbol[symbol] = edit(self.by_symbol.get(symbol, ()))


class Switchboard:
    """`lines` has a function to call for each type of message that anyone listens to; other types cost nothing.

    `heard` has those types too, and the commands that are `recorded` even when they have no events.
    """

    def __init__(self, exchange: Exchange, recorded: Iterable[type]) -> None:
        self.lines: dict[type, Listener] = {}
        self.heard = set(recorded)
        self.has_book = False
        self._exchange = exchange
        self._lines: dict[type, Line] = {}
        self._owners: dict[str, Listener] = {}

    def listen(self, kind: type, listener: Listener, symbol: str | None, feed: str) -> Callable[[], None]:
        """Add a listener, and return the way to remove it."""
        if kind is BookChange and not self.has_book:
            self.has_book = True
            self._exchange.publish_book()
        line, entry = self._line(kind), (listener, feed)
        line.change(symbol, lambda listeners: (*listeners, entry))
        return lambda: line.change(symbol, lambda listeners: tuple(other for other in listeners if other is not entry))

    def listen_to_owner(self, owner: str, listener: Listener) -> None:
        """Send an owner's order events and trades to one listener."""
        if not self._owners:
            for kind in get_args(AnyEvent):
                if issubclass(kind, OrderEvent):
                    self._line(kind).owners = self._to_owner
            self._line(Trade).owners = self._line(TradeBroken).owners = self._to_parties
        self._owners[owner] = listener

    def _line(self, kind: type) -> Line:
        if kind not in self._lines:
            self._lines[kind] = Line()
            self.heard.add(kind)
            self.lines[kind] = self._lines[kind].deliver
        return self._lines[kind]

    def _to_owner(self, event: OrderEvent) -> None:
        if event.owner in self._owners:
            self._tell(event.owner, event)

    def _to_parties(self, trade: Trade | TradeBroken) -> None:
        if trade.buy_owner in self._owners:
            self._tell(trade.buy_owner, trade)
        if trade.sell_owner in self._owners and trade.sell_owner != trade.buy_owner:
            self._tell(trade.sell_owner, trade)

    def _tell(self, owner: str, event: OrderEvent | Trade | TradeBroken) -> None:
        try:
            self._owners[owner](event)
        except Exception as error:
            raise blame(owner, event.time, error)  # noqa: B904
