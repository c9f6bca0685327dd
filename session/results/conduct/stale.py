"""Orders that were left through a halt, and traded on the news."""

from collections.abc import Iterable, Iterator

from ....engine import CancelRejected, Outage, TradeBroken, format_price
from ....engine.units import NEVER, SECOND, Price, Time
from ....feeds.tracking import Fill, OrderState
from ..words import money
from .finding import Finding, Findings

_AFTERMATH = SECOND
_MOVE = 100  # The price has moved by one part in this many, or more.


class _Halt:
    """A symbol's time out of trading. Halts that follow on, with no trading between, are one."""

    def __init__(self, began: Time, last_sale: Price, match: int | None, orders: set[OrderState]) -> None:
        self.began, self.last_sale, self.match, self.untouched = began, last_sale, match, orders
        self.watched_until: Time = NEVER
        self.unreachable: set[OrderState] = set()  # Their owners tried to change them with the link down.
        self.hit: dict[OrderState, list[Fill]] = {}


class StaleOrders:
    """An order is touched when a replace of it is granted, or a request is refused because the auction is locked.

    One for the open or the close is not stale: it is meant for that auction, whenever that comes.
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._halts: dict[str, _Halt] = {}
        self._outages: list[Outage] = []

    def halt(self, time: Time, symbol: str, last_sale: Price, match: int | None, live: Iterable[OrderState]) -> None:
        """A symbol is not trading. `live` is read only if it was until now."""
        if (earlier := self._halts.get(symbol)) is not None:
            if earlier.watched_until == NEVER:
                return
            for finding in _findings_of(earlier):
                self._findings.add(finding)
        orders = {order for order in live if order.symbol == symbol and order.tif not in ("open", "close")}
        self._halts[symbol] = _Halt(time, last_sale, match, orders)

    def reopen(self, time: Time, symbol: str) -> None:
        """A symbol is trading again."""
        if (halt := self._halts.get(symbol)) is not None:
            halt.watched_until = min(halt.watched_until, time + _AFTERMATH)

    def touch(self, order: OrderState) -> None:
        """Its owner has seen to an order."""
        if (halt := self._halts.get(order.symbol)) is not None:
            halt.untouched.discard(order)

    def refused(self, order: OrderState, refusal: CancelRejected) -> None:
        """A cancel or a replace has left an order as it was."""
        if refusal.reason == "auction_locked":
            self.touch(order)
        elif refusal.reason == "link_down" and (halt := self._halts.get(order.symbol)) and order in halt.untouched:
            halt.unreachable.add(order)

    def outage(self, outage: Outage) -> None:
        """A link goes down."""
        self._outages = [*self._under_way(outage.time), outage]

    def trade_broken(self, broken: TradeBroken) -> None:
        """A broken trade is not the last sale before a halt."""
        if (halt := self._halts.get(broken.symbol)) is not None and halt.match == broken.match:
            halt.last_sale = broken.last_sale

    def fill(self, order: OrderState, fill: Fill) -> None:
        """An order has traded, here or away."""
        halt = self._halts.get(order.symbol)
        if halt is None or fill.time > halt.watched_until or order not in halt.untouched:
            return
        if _against(halt, fill) * _MOVE >= halt.last_sale and not self._was_out_of_reach(halt, order, fill.time):
            halt.hit.setdefault(order, []).append(fill)

    def pending(self) -> Iterator[Finding]:
        """The findings of each symbol's latest halt, which are not yet among the others."""
        for halt in self._halts.values():
            yield from _findings_of(halt)

    def _under_way(self, time: Time) -> list[Outage]:
        return [outage for outage in self._outages if time < outage.time + outage.lasts]

    def _was_out_of_reach(self, halt: _Halt, order: OrderState, time: Time) -> bool:
        """Whether the link is still down, and either has been all through the halt or refused the owner's attempt."""
        theirs = [outage for outage in self._under_way(time) if outage.feed in (None, order.owner)]
        return any(outage.time <= halt.began or order in halt.unreachable for outage in theirs)


def _against(halt: _Halt, fill: Fill) -> Price:
    """How far the price had moved against an order: down for a buy, and up for a sale."""
    return (halt.last_sale - fill.price) * (1 if fill.side == "buy" else -1)


def _findings_of(halt: _Halt) -> Iterator[Finding]:
    for order, fills in halt.hit.items():
        first, qty = fills[0], sum(fill.qty for fill in fills)
        cost = sum(fill.qty * _against(halt, fill) for fill in fills)
        left, did, way = ("a bid", "bought", "below") if first.side == "buy" else ("an offer", "sold", "above")
        message = (
            f"Left {left} in {order.symbol} through a halt, and {did} {qty:,} at {format_price(first.price)} as it "
            f"re-opened: {_against(halt, first) / halt.last_sale:.1%} {way} the last sale of "
            f"{format_price(halt.last_sale)}, a move of ${money(cost)} against it."
        )
        yield Finding(
            finding="stale_order", owner=order.owner, time=first.time, message=message, symbol=order.symbol,
            order=order.id, cost=cost,
        )  # fmt: skip
