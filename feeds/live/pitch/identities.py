"""Which id each order has on the feed."""

from ....engine import Accepted, BookChange, Cancelled, Rejected, Replaced, RouteFilled, Trade
from ....engine.units import Price
from ...port import Port
from ...tracking import Orders, OrderState
from ..order_ids import OrderIds, PublicOrder, routed_execution_id


class _FollowedOrder(OrderState):
    public: PublicOrder | None = None
    withdrawn: tuple[Price, int] | None = None
    """The price at which it was last displayed, and the shares that were then taken off the book without a trade."""
    reentering = False


class FeedIdentities:
    """An order keeps its id through a new price or size, and a refill from its reserve gets a new one.

    It needs a port that sees all. On any other, every place in a queue is a new order.
    """

    def __init__(self, port: Port, ids: OrderIds) -> None:
        self._ids, self._orders = ids, Orders(most_fills=0)
        ids.published = True
        port.on(Accepted, self._on_answer)
        port.on(Rejected, self._on_answer)
        port.on(Replaced, self._on_replace)
        port.on(Cancelled, self._orders.follow)
        port.on(Trade, self._orders.apply)

    def displayed(self, change: BookChange) -> str:
        """The id under which these shares join the book."""
        if (order := self._find(change)) is None:
            return self._ids.next_shown()
        public = order.public = order.public or PublicOrder(self._ids.next_shown())
        # A reprice shows again what it withdrew. Only a refill shows more at the same price, unless a replace did.
        price, shares = order.withdrawn or (None, 0)
        if price == change.price and change.change > shares and not order.reentering:
            public.feed_id = self._ids.next_shown()
            if public.on_refill is not None:
                public.on_refill(change.time, public.feed_id)
        order.reentering = False
        return public.feed_id

    def withdrawn(self, change: BookChange) -> None:
        """Note that an order's last displayed shares have gone."""
        if order := self._find(change):
            order.withdrawn = change.price, -change.change if change.match is None else 0

    def routed(self, fill: RouteFilled) -> str:
        """The execution id of a fill on another venue, which is the one that a FIX client is given."""
        order = self._find(fill)
        self._orders.apply(fill)
        if order is None or order.public is None:
            return routed_execution_id(self._ids.next_unseen(), 1)
        order.public.routed_fills += 1
        return routed_execution_id(order.public.order_id, order.public.routed_fills)

    def _find(self, event: BookChange | Replaced | RouteFilled) -> _FollowedOrder | None:
        order = self._orders.live.get(event.id)
        return order if isinstance(order, _FollowedOrder) else None

    def _on_answer(self, answer: Accepted | Rejected) -> None:
        public = self._ids.announced.pop(answer.id, None)
        if isinstance(answer, Accepted):
            order = _FollowedOrder(answer)
            order.public = public
            self._orders.enter(order, answer)

    def _on_replace(self, event: Replaced) -> None:
        if order := self._find(event):
            order.reentering = order.reentering or not event.kept_priority
        self._orders.follow(event)
