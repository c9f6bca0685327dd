"""One order as a broker holds it, and its terms."""

from typing import Literal

from msgspec import Struct, field, structs

from ...engine import Instructions, Rulebook, format_price
from ...engine.commands import Tif
from ...engine.units import WHOLE, Percent, Price
from ..tracking import Fill, FillSide, OrderState

Role = Literal["entry", "take_profit", "stop"]
Change = Literal["live", "fill", "broken", "ended", "replaced", "cancel_refused", "replace_refused"]


class Terms(Struct, frozen=True):
    """What an order asks for. With no `price` it is a market order.

    A stop has one of `stop_price`, `trail` and `trail_percent`. An entry's `stop_price` is the exchange's to watch.
    """

    symbol: str
    side: FillSide
    qty: int
    price: Price | None = None
    stop_price: Price | None = None
    trail: Price | None = None
    trail_percent: Percent | None = None
    tif: Tif = "rho"
    instructions: Instructions = field(default_factory=lambda: Instructions(route="sweep"))

    @property
    def trails(self) -> bool:
        """Whether it is a trailing stop."""
        return self.trail is not None or self.trail_percent is not None

    def check(self, rules: Rulebook) -> None:
        """Raise ValueError for what the exchange would refuse. For an exit, that could be too late to mend."""
        if self.side not in ("buy", "sell"):
            raise ValueError(f"a side is 'buy' or 'sell', not {self.side!r}: the broker marks short sales itself")
        if not 0 < self.qty <= rules.max_order_qty:
            raise ValueError(f"the size must be from 1 to {rules.max_order_qty:,} shares")
        for price in (self.price, self.stop_price, self.trail):
            if price is not None and not 0 < price <= rules.max_price:
                raise ValueError(f"a price must be above zero and at most {format_price(rules.max_price)}")
        for price in (self.price, self.stop_price):
            if price is not None and price % rules.tick_at(price):
                raise ValueError(f"{format_price(price)} is not a multiple of the tick")
        if self.trail_percent is not None and not 0 < self.trail_percent < WHOLE:
            raise ValueError("a trailing percentage must be above 0 and below 100")
        if sum(term is not None for term in (self.stop_price, self.trail, self.trail_percent)) > 1:
            raise ValueError("a stop has one of a stop price, a trail in dollars and a trail in percent")


class BrokerOrder:
    """An order that may be at the exchange several times, or never. `parts` are its orders there that have traded.

    It is `held` until its entry is done or the exchange can take it, and `live` from then on, also while it is a stop
    that the broker watches or an exit that is withdrawn for a halt. `reason` is as for a port's `Order`.
    """

    def __init__(self, id: str, role: Role, terms: Terms) -> None:
        self.id, self.role, self.terms = id, role, terms
        self.state: Literal["held", "sent", "live", "filled", "cancelled", "rejected"] = "held"
        self.reason: str | None = None
        self.qty = terms.qty
        """For an exit, what it has filled and what the group has left to close."""
        self.parts: list[OrderState] = []
        self.times_sent = 0
        self.triggered = False
        self.best: Price | None = None
        """For a trailing stop, the best last sale since it was placed."""

    def __repr__(self) -> str:
        state = f"{self.state} ({self.reason})" if self.reason and self.is_done else self.state
        return (
            f"<{self.role} {self.id} {self.terms.side} {self.qty} {self.terms.symbol}: {state}, {self.filled} filled>"
        )

    @property
    def is_done(self) -> bool:
        """Whether it is filled, cancelled or rejected."""
        return self.state in ("filled", "cancelled", "rejected")

    @property
    def fills(self) -> list[Fill]:
        """Its fills, less the broken ones."""
        return [fill for part in self.parts for fill in part.fills]

    @property
    def filled(self) -> int:
        """The shares of its `fills`."""
        return sum(part.filled for part in self.parts)

    @property
    def value(self) -> Price:
        """What its fills came to, before fees."""
        return sum(part.value for part in self.parts)

    @property
    def leaves(self) -> int:
        """The open shares. Those of a broken trade do not return to an entry."""
        broken = sum(part.broken for part in self.parts) if self.role == "entry" else 0
        return 0 if self.is_done else self.qty - self.filled - broken

    @property
    def stop_price(self) -> Price | None:
        """Where a stop stands at this moment."""
        terms = self.terms
        if self.best is None:
            return terms.stop_price
        distance = terms.trail or max(self.best * (terms.trail_percent or 0) // WHOLE, 1)
        return self.best - distance if terms.side == "sell" else self.best + distance

    def see_sale(self, price: Price) -> None:
        """Let a sleeping stop follow a last sale, or be triggered by it."""
        sells = self.terms.side == "sell"
        if self.best is not None:
            self.best = max(self.best, price) if sells else min(self.best, price)
        stop = self.stop_price or 0
        self.triggered = price <= stop if sells else price >= stop

    def check_change(self, terms: Terms) -> None:
        """Raise ValueError if a replace cannot give it these terms."""
        old = self.terms
        for name in ("price", "stop_price", "trail", "trail_percent"):
            if (getattr(terms, name) is None) != (getattr(old, name) is None):
                raise ValueError(f"a replace cannot add or remove the order's {name.replace('_', ' ')}")
        if terms.qty != old.qty and terms.qty <= old.qty - self.leaves:
            raise ValueError("the new size must be above what has filled")
        if self.triggered and structs.replace(terms, qty=old.qty, price=old.price) != old:
            raise ValueError("the stop has already been triggered")


def check_exits(take_profit: Terms | None, stop: Terms | None) -> None:
    """Raise ValueError unless the take-profit is on the better side of the stop."""
    if take_profit and stop and take_profit.price and stop.stop_price:
        sells = stop.side == "sell"
        if take_profit.price <= stop.stop_price if sells else take_profit.price >= stop.stop_price:
            raise ValueError(f"the take-profit must be {'above' if sells else 'below'} the stop price")
