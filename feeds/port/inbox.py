"""What reaches a port: public messages and its own, each after the port's latency."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar, get_args

from msgspec import structs

from ...engine import (
    AuctionBook,
    BookChange,
    Bust,
    Cancel,
    Command,
    Event,
    Impact,
    LinkStatus,
    NewOrder,
    OrderEvent,
    Outage,
    ParentOrder,
    Replace,
    Review,
    RouteFilled,
    SetLink,
    Trade,
    TradeBroken,
)
from ...engine.commands import AnyCommand
from ...engine.events import AnyEvent
from ...engine.units import Time
from ..tracking import Fill, fills_of
from .account import Account
from .delayed_depth import DelayedDepth
from .delayed_view import DelayedView
from .feed import Feed
from .latency import DelayLine
from .listeners import Listener, Listeners
from .outbox import Outbox
from .readings import AveragePrices, Queues
from .subscription import Endings, Mailbox, Subscription

M = TypeVar("M")

_KINDS: tuple[type, ...] = (*get_args(AnyEvent), Fill, *get_args(AnyCommand))
_NOT_PUBLIC = {AuctionBook, NewOrder, Cancel, Replace, Review, Impact, Bust, Outage, SetLink, ParentOrder}
_TRADES = (Trade, TradeBroken, RouteFilled)
_ORDER_EVENTS = tuple(kind for kind in get_args(AnyEvent) if issubclass(kind, OrderEvent) and kind not in _TRADES)


class _PublicListener:
    """A listener to the market, with the way to stop it, which changes if it moves to a `DelayLine`."""

    __slots__ = ("kind", "listener", "stop", "symbol")

    def __init__(self, kind: type, listener: Listener, symbol: str | None, stop: Callable[[], None]) -> None:
        self.kind, self.listener, self.symbol, self.stop = kind, listener, symbol, stop


class Inbox:
    """Connects one port's account and listeners to the day.

    Messages come straight from the day until the link is first slow or down, and from then on through a `DelayLine`.
    `look_through` is given the view of the market that goes with that line.
    """

    def __init__(self, feed: Feed, outbox: Outbox, look_through: Callable[[DelayedView], None]) -> None:
        host = self._host = outbox.host
        self._name, self._sees_all, self._outbox, self._look_through = feed.name, feed.sees_all, outbox, look_through
        self._own: dict[type, Listeners] = {}
        self._direct: dict[_PublicListener, None] = {}
        self._endings = Endings(host)
        self.follows_orders = False
        self._reaches_exchange = self.connected = True  # As the link is, and as the port has heard.
        self.line: DelayLine | None = None
        self.depth: Queues = host.exchange
        starts = outbox.host.carried.positions_of(feed.name)
        self.average_prices = None if feed.background else AveragePrices(feed.name, starts)
        # Without latency the port asks the exchange about streamed orders. With it, the port must follow them itself.
        self._follows_every_order = outbox.link.delays_news
        self.account = Account(outbox, self._follows_every_order)
        host.listen_to_owner(self._name, _TRADES, self._receive_now)
        if outbox.link.delays_news:
            self._delay_line()
        for change in host.link_changes:
            self._change_link(change)
        self._check_link()
        host.listen(SetLink, self._change_link)
        host.listen(LinkStatus, lambda status: self._check_link())

    def leaves(self, id: str) -> int:
        """The open shares of one of the port's orders, as far as a port with a delay can know."""
        if self._follows_every_order or id in self.account.placed:
            return self.account.leaves(id)
        return self._host.exchange.leaves(id, self._name)

    def heard_until(self) -> Time:
        """The time of the market that the port sees."""
        return self._host.now if self.line is None else self.line.heard_until()

    def follow_orders(self) -> None:
        """Start to hear the port's order events. A feed that only streams orders is spared them."""
        if not self.follows_orders:
            self.follows_orders = True
            self._host.listen_to_owner(self._name, _ORDER_EVENTS, self.account.apply)

    def subscribe(self, kinds: Sequence[type[M]], symbol: str | None, until: Time | None) -> Subscription[M]:
        """Keep messages of these kinds for an async reader."""
        mailbox = Mailbox()
        mailbox.stop = self.listen(kinds or (Event,), mailbox.put, symbol)
        if until is not None:
            self._outbox.call_at(until, mailbox.close)
        return Subscription(self._host, mailbox, self._endings)

    def listen(self, kinds: Sequence[type], listener: Listener, symbol: str | None) -> Callable[[], None]:
        """Call a listener with messages of these kinds, and return the way to stop."""
        concrete = dict.fromkeys(kind for asked in kinds for kind in self._concrete(asked))
        stops = [self._listen_to(kind, listener, symbol) for kind in concrete]

        def stop() -> None:
            while stops:
                stops.pop()()

        return stop

    def _may_hear(self, kind: type) -> bool:
        return self._sees_all or kind not in _NOT_PUBLIC

    def _is_own(self, kind: type) -> bool:
        return kind in (Fill, LinkStatus) or (issubclass(kind, OrderEvent) and not self._sees_all)

    def _concrete(self, asked: type) -> list[type]:
        if asked in _KINDS:
            if not self._may_hear(asked):
                raise ValueError(f"{asked.__name__} is not public: it takes a Feed with sees_all=True")
            return [asked]
        if isinstance(asked, type) and (found := [kind for kind in _KINDS if issubclass(kind, asked)]):
            return [kind for kind in found if kind is not BookChange and self._may_hear(kind)]
        raise TypeError(f"{asked!r} is not a class of events or commands")

    def _listen_to(self, kind: type, listener: Listener, symbol: str | None) -> Callable[[], None]:
        if self._is_own(kind):
            self.follow_orders()
            if self.line is None and kind in _ORDER_EVENTS:  # Until now it has gone straight to the account.
                self._host.listen_to_owner(self._name, (kind,), self._receive_now)
            if symbol is not None and kind is not LinkStatus:
                listener = partial(_if_about, symbol, listener)
            return self._own.setdefault(kind, Listeners()).add(listener, None, self._name)
        if kind in (Trade, TradeBroken) and not self._sees_all:
            listener = partial(self._anonymously, listener)
        if kind is BookChange and not self._sees_all:
            listener = partial(self._naming_only_own, listener)
        if self.line is not None:
            return self.line.listen(kind, listener, symbol, self._name)
        direct = _PublicListener(kind, listener, symbol, self._host.listen(kind, listener, symbol, self._name))
        self._direct[direct] = None

        def stop() -> None:
            self._direct.pop(direct, None)
            direct.stop()

        return stop

    def _delay_line(self) -> DelayLine:
        """The line, to which everything that listens is moved the first time that it is needed."""
        if self.line is None:
            public = [kind for kind in _KINDS if self._may_hear(kind) and not self._is_own(kind)]
            self.line = DelayLine(self._outbox, public, self._receive)
            self.depth = DelayedDepth(self._host, self.line, self._name, self.account.placed)
            self.follows_orders, send_own = True, partial(_send_own, self.line, self.depth)
            self._host.listen_to_owner(self._name, (*_TRADES, *_ORDER_EVENTS), send_own)
            for direct in list(self._direct):
                direct.stop()
                direct.stop = self.line.listen(direct.kind, direct.listener, direct.symbol, self._name)
            self._look_through(self.line.view)
        return self.line

    def _change_link(self, change: SetLink) -> None:
        if self._host.exchange.is_meant(self._name, change.feed):
            self._outbox.link.change(change)
            if self._outbox.link.delays_news:
                self._delay_line()

    def _check_link(self) -> None:
        """Outages can overlap, so the exchange is asked what one that begins or ends means for this port."""
        if (up := self._host.exchange.connected(self._name)) != self._reaches_exchange:
            self._reaches_exchange = up
            self._delay_line().send_status(LinkStatus(self._host.now, self._name, up))

    def _receive_now(self, event: Event) -> None:
        self._receive(event, self._host.handling)

    def _receive(self, event: Event, cause: Command | None) -> None:
        """One of the port's own events. The account takes all of it in before any listener hears a part."""
        account, own = self.account, self._own
        if type(event) in _TRADES:
            self._receive_trade(event, cause)  # type: ignore[arg-type]
            return
        if type(event) is LinkStatus:
            self.connected = event.up
        else:
            account.apply(event, cause)  # type: ignore[arg-type]
        if type(event) in own:
            own[type(event)].deliver(event)

    def _receive_trade(self, event: Trade | TradeBroken | RouteFilled, cause: Command | None) -> None:
        account = self.account
        account.positions.apply(event)
        if self.average_prices is not None:
            self.average_prices.trades.append(event)
        if isinstance(event, TradeBroken):
            account.orders.take_back(event)
        elif self.follows_orders:
            fills = [fill for fill in fills_of(event) if fill.owner == self._name]
            for fill in fills:
                account.apply(fill, cause)
            for message in (event, *fills):
                if type(message) in self._own:
                    self._own[type(message)].deliver(message)

    def _anonymously(self, listener: Listener, trade: Trade | TradeBroken) -> None:
        if trade.buy_owner != self._name:
            trade = structs.replace(trade, buy_id="", buy_owner="")
        if trade.sell_owner != self._name:
            trade = structs.replace(trade, sell_id="", sell_owner="")
        listener(trade)

    def _naming_only_own(self, listener: Listener, change: BookChange) -> None:
        listener(change if change.owner == self._name else structs.replace(change, id="", owner=""))


def _send_own(line: DelayLine, depth: DelayedDepth, event: Event) -> None:
    line.send_own(event)
    depth.follow_own(event)


def _if_about(symbol: str, listener: Listener, event: OrderEvent) -> None:
    if event.symbol == symbol:
        listener(event)
