"""What all of a broker's order groups share: the way to the exchange."""

from collections.abc import Callable

from msgspec import structs

from ...engine import Accepted, Command, NewOrder, OrderEvent, Rejected, Replace
from ...engine.commands import Side
from ..port import Port
from ..tracking import Orders, OrderState
from .order import BrokerOrder, Terms


class Line:
    """Says when the exchange can take a broker's order, and makes and follows its parts there."""

    def __init__(self, port: Port, send: Callable[[Command], None]) -> None:
        self.port, self.send = port, send
        self.orders = Orders()
        self._unanswered: dict[str, OrderState] = {}

    def takes_entry(self, terms: Terms, overnight: bool) -> bool:
        """An entry waits at the broker for the exchange to open, for the end of the 09:28 lock, or for the next day."""
        port, rules = self.port, self.port.rules
        if port.now >= (rules.end_at if terms.tif == "gtx" else rules.close_at):
            return not overnight
        if port.phase == "open_lock" and terms.tif == "rho" and terms.price is None and terms.stop_price is None:
            return port.securities[terms.symbol].listing != "BZX"
        return port.phase != "closed"

    def is_halted(self, symbol: str) -> bool:
        """Whether a symbol is halted, or only quoting."""
        return self.port.status(symbol).state in ("halted", "quote_only")

    def takes_exits(self, symbol: str) -> bool:
        """An exit is at the exchange only while its symbol trades in regular hours, so no gap finds it there."""
        port = self.port
        regular = port.phase in ("regular", "close_lock") and port.now < port.rules.close_at
        return regular and port.status(symbol).state == "trading"

    def next_part(self, order: BrokerOrder) -> tuple[NewOrder, OrderState]:
        """The exchange's order for what is left of one of the broker's."""
        terms, instructions = order.terms, order.terms.instructions
        if order.role == "entry":
            instructions = structs.replace(instructions, stop_price=terms.stop_price)
        if instructions.stp is None:  # A stop must get out, so it is the account's resting order that gives way.
            instructions = structs.replace(instructions, stp="oldest" if order.role == "stop" else "newest")
        order.times_sent += 1
        id = order.id if order.times_sent == 1 else f"{order.id}~{order.times_sent}"
        side, qty = self._marked(terms, order.leaves), order.leaves
        command = NewOrder(0, terms.symbol, id, side, qty, terms.price, terms.tif, instructions, owner=self.port.name)
        self._unanswered[id] = OrderState(command)
        return command, self._unanswered[id]

    def follow(self, part: OrderState, event: OrderEvent) -> None:
        """Apply one of a part's events to it."""
        if isinstance(event, Accepted | Rejected):
            self.orders.enter(self._unanswered.pop(part.id), event)
        else:
            self.orders.follow(event)

    def change(self, order: BrokerOrder, part: OrderState, terms: Terms, leaves: int) -> Replace:
        """The request that gives an order's part new terms and open shares."""
        side = self._marked(terms, leaves, besides=part.id)
        moved = order.role == "entry" and terms.stop_price != order.terms.stop_price
        return Replace(
            0, part.id, part.qty - part.leaves + leaves, terms.price, terms.stop_price if moved else None,
            side=None if side == part.side else side, symbol=terms.symbol,
        )  # fmt: skip

    def _marked(self, terms: Terms, shares: int, besides: str = "") -> Side:
        """Regulation SHO Rule 200(g): a sale is long only if the shares are held, and not offered by another order."""
        if terms.side == "buy":
            return "buy"
        free = self.port.position(terms.symbol).shares
        if free >= shares:
            others = (*self._unanswered.values(), *self.orders.live.values(), *self.port.orders(terms.symbol))
            free -= sum(o.leaves for o in others if o.side == "sell" and o.symbol == terms.symbol and o.id != besides)
        return "sell" if free >= shares else "short"
