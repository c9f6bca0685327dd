"""The cost figures that a day gives. Prices and money are in $0.0001, and a cost above zero is money lost."""

from collections.abc import Callable, Iterable
from typing import Literal, get_args

from msgspec import Struct

from ....engine.units import Price, Time
from ....feeds.tracking import FillSide

Role = Literal["maker", "taker", "auction"]
Basis = Literal["stated", "inferred", "two_sided"]

ROLES: tuple[Role, ...] = get_args(Role)
HORIZONS = (1, 10, 60, 300)
"""The seconds after a fill at which it is marked out."""
PARTS = ("spread", "impact", "timing", "fees", "unfilled")
"""The parts of the implementation shortfall, which add up to it exactly."""

_BASIS_POINTS = 10_000


class Markout(Struct, frozen=True):
    """What fills worth `value` had gained some time later, against the midpoint and before fees."""

    shares: int = 0
    value: Price = 0
    gain: float = 0

    @property
    def bp(self) -> float | None:
        """The gain in basis points; None if no fill could be marked."""
        return _in_basis_points(self.gain, self.value)


class ParentCost(Struct, frozen=True, kw_only=True):
    """One parent order: an owner's orders on one side of one symbol, from `start` until the last of them ended.

    `value` is what the `filled` shares came to. `volume_before` and `volume_after` are the day's volume on all venues
    at the two ends. A `two_sided` one measures each order from its own arrival, and `arrival` is their average.
    """

    owner: str
    symbol: str
    side: FillSide
    basis: Basis
    start: Time
    end: Time
    qty: int
    filled: int
    value: Price
    arrival: float
    vwap: float | None
    close: float
    volume_before: int
    volume_after: int
    spread: Price
    impact: Price
    timing: Price
    fees: Price
    unfilled: Price
    markouts: dict[tuple[Role, int], Markout]


class Displacement(Struct, frozen=True, gc=False):
    """A symbol's midpoint at a moment, and how far one trader had it shifted."""

    time: Time
    midpoint: float
    shift: Price

    @property
    def without(self) -> float:
        """The midpoint on the same day without that trader."""
        return self.midpoint - self.shift

    @property
    def bp(self) -> float:
        """The shift in basis points."""
        return _in_basis_points(self.shift, self.without) or 0.0


class Costs:
    """The figures of some parent orders together. One that has nothing to measure is None.

    The four prices are None too unless the parent orders are all on one side of one symbol.
    """

    def __init__(self, parents: Iterable[ParentCost]) -> None:
        self.parents = list(parents)
        self.qty = sum(parent.qty for parent in self.parents)
        self.filled = sum(parent.filled for parent in self.parents)
        self.spread: Price = sum(parent.spread for parent in self.parents)
        self.impact: Price = sum(parent.impact for parent in self.parents)
        self.timing: Price = sum(parent.timing for parent in self.parents)
        self.fees: Price = sum(parent.fees for parent in self.parents)
        self.unfilled: Price = sum(parent.unfilled for parent in self.parents)

    def __repr__(self) -> str:
        return f"<Costs of {len(self.parents)} parent orders: {self.filled:,} of {self.qty:,} shares filled>"

    @property
    def shortfall(self) -> Price:
        """How much worse off the owner is than if every share had traded at arrival, for no fee."""
        return self.spread + self.impact + self.timing + self.fees + self.unfilled

    @property
    def shortfall_bp(self) -> float | None:
        """The shortfall in basis points of what all the shares were worth at arrival."""
        return _in_basis_points(self.shortfall, sum(parent.qty * parent.arrival for parent in self.parents))

    @property
    def average_price(self) -> float | None:
        """The average price of the fills, before fees."""
        return self._price(lambda parent: parent.value / parent.filled if parent.filled else None)

    @property
    def arrival(self) -> float | None:
        """The midpoint when the parent order began."""
        return self._price(lambda parent: parent.arrival)

    @property
    def vwap(self) -> float | None:
        """The average price on all venues while it was worked."""
        return self._price(lambda parent: parent.vwap)

    @property
    def close(self) -> float | None:
        """The closing price."""
        return self._price(lambda parent: parent.close)

    @property
    def vs_arrival_bp(self) -> float | None:
        """How much worse than arrival the fills were, in basis points."""
        return self._against(lambda parent: parent.arrival)

    @property
    def vs_vwap_bp(self) -> float | None:
        """The same against the interval's VWAP."""
        return self._against(lambda parent: parent.vwap or 0)

    @property
    def vs_close_bp(self) -> float | None:
        """The same against the close."""
        return self._against(lambda parent: parent.close)

    @property
    def participation(self) -> float | None:
        """The filled shares as a fraction of those that traded on all venues while any of the parents was worked."""
        volume, counted = 0, dict[str, int]()
        for parent in sorted(self.parents, key=lambda parent: parent.volume_before):
            since = max(parent.volume_before, counted.get(parent.symbol, 0))
            counted[parent.symbol] = max(parent.volume_after, since)
            volume += counted[parent.symbol] - since
        return self.filled / volume if volume else None

    def markout(self, role: Role, seconds: int) -> Markout:
        """What the fills as a maker, as a taker or in auctions had gained 1, 10, 60 or 300 seconds later."""
        if role not in ROLES or seconds not in HORIZONS:
            raise ValueError(f"a markout is for one of {ROLES}, at one of {HORIZONS} seconds")
        found = [parent.markouts.get((role, seconds), Markout()) for parent in self.parents]
        shares, value = sum(each.shares for each in found), sum(each.value for each in found)
        return Markout(shares, value, sum(each.gain for each in found))

    def _price(self, of: Callable[[ParentCost], float | None]) -> float | None:
        if len({(parent.symbol, parent.side) for parent in self.parents}) > 1:
            return None
        weighted = [(of(parent), parent.filled if self.filled else parent.qty) for parent in self.parents]
        known = [(price, shares) for price, shares in weighted if price is not None and shares]
        if len(known) <= 1:
            return known[0][0] if known else None
        return sum(price * shares for price, shares in known) / sum(shares for _, shares in known)

    def _against(self, benchmark: Callable[[ParentCost], float]) -> float | None:
        worth = [(parent, parent.filled * benchmark(parent)) for parent in self.parents]
        cost = sum(sign_of(parent.side) * (parent.value - value) for parent, value in worth)
        return _in_basis_points(cost, sum(value for _, value in worth))


def sign_of(side: FillSide) -> int:
    """1 for a purchase and -1 for a sale: times this, a higher price is a cost."""
    return 1 if side == "buy" else -1


def in_order(parents: Iterable[ParentCost]) -> list[ParentCost]:
    """By time, in an order that does not depend on how the day was split."""
    return sorted(parents, key=lambda parent: (parent.start, parent.symbol, parent.owner, parent.side))


def _in_basis_points(amount: float, whole: float) -> float | None:
    return _BASIS_POINTS * amount / whole if whole else None
