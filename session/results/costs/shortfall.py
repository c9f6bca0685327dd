"""A parent order as it is worked, and the split of its implementation shortfall."""

from collections import Counter

from msgspec import Struct

from ....engine import AuctionBook
from ....engine.units import Price
from ....feeds.tracking import Fill, FillSide
from .benchmarks import SymbolBenchmarks, Traded
from .figures import Basis, Markout, ParentCost, Role, sign_of


class Arrival(Struct, frozen=True, gc=False):
    """The price when an order came, and how far its owner had already shifted that."""

    price: float
    shift: Price


class Execution(Struct, frozen=True):
    """A fill, with the market just before it. `touch` is the best price that the other side was quoting."""

    fill: Fill
    role: Role
    arrival: Arrival  # Of its own order.
    midpoint: float | None
    touch: Price | None
    shift: Price
    auction: AuctionBook | None
    later_midpoints: dict[int, float]


class Parent:
    """The orders of one owner on one side of a symbol.

    Unless it is stated, its size is the most that it ever had filled and working at once. So an order that is
    cancelled and sent again counts once, and shares that were never asked for do not count at all.
    """

    def __init__(self, owner: str, side: FillSide, stated: int | None, arrival: Arrival, start: Traded) -> None:
        self.owner, self.side, self.stated, self.arrival = owner, side, stated, arrival
        self.start = self.end = start
        self.executions: list[Execution] = []
        self.working = 0  # How many of its orders are live.
        self.given_up_at: float | None = None  # The price when its owner stated another.
        self._committed = self._most_committed = 0

    def commit(self, shares: int) -> None:
        """Change the number of shares that are filled or working."""
        self._committed += shares
        if self._committed > self._most_committed:
            self._most_committed = self._committed

    def overlaps(self, other: "Parent") -> bool:
        """Whether the two were worked at the same time, or in turns."""
        return self.start.time < other.end.time and other.start.time < self.end.time

    def cost(self, symbol: str, basis: Basis, market: SymbolBenchmarks, close: float) -> ParentCost:
        """Its figures, with broken trades left out."""
        sign, by_order = sign_of(self.side), basis == "two_sided"
        executions = [each for each in self.executions if each.fill.match not in market.broken]
        filled = sum(each.fill.qty for each in executions)
        value = sum(each.fill.qty * each.fill.price for each in executions)
        qty = filled if by_order else max(self.stated or self._most_committed, filled)
        pushes = _auction_pushes(executions, sign)
        spread = impact = worth = 0.0
        for each in executions:
            arrival = each.arrival if by_order else self.arrival
            crossed, walked = (0, pushes.get(each.auction, 0)) if each.role == "auction" else _paid(each, sign)
            spread += each.fill.qty * crossed
            impact += each.fill.qty * (walked + sign * (each.shift - arrival.shift))
            worth += each.fill.qty * arrival.price
        start, end = market.unbroken(self.start), market.unbroken(self.end)
        return ParentCost(
            owner=self.owner,
            symbol=symbol,
            side=self.side,
            basis=basis,
            start=start.time,
            end=end.time,
            qty=qty,
            filled=filled,
            value=value,
            arrival=worth / filled if by_order and filled else self.arrival.price,
            vwap=(end.value - start.value) / (end.volume - start.volume) if end.volume > start.volume else None,
            close=close,
            volume_before=start.volume,
            volume_after=end.volume,
            spread=round(spread),
            impact=round(impact),
            timing=round(sign * (value - worth)) - round(spread) - round(impact),
            fees=sum(each.fill.fee for each in executions),
            unfilled=round(sign * (qty - filled) * ((self.given_up_at or close) - self.arrival.price)),
            markouts=_markouts(executions, sign),
        )


def _paid(execution: Execution, sign: int) -> tuple[float, float]:
    """What a share of a continuous fill paid for the spread, and for walking the book beyond the best quote."""
    price, touch, midpoint = execution.fill.price, execution.touch, execution.midpoint
    walked = max(sign * (price - touch), 0) if touch and execution.role == "taker" else 0
    return 0 if midpoint is None else sign * (price - midpoint) - walked, walked


def _auction_pushes(executions: list[Execution], sign: int) -> dict[AuctionBook | None, Price]:
    """How far the parent's own shares pushed the price of each BZX auction that it traded in."""
    shares: Counter[tuple[AuctionBook, Price]] = Counter()
    for each in executions:
        if each.auction is not None:
            shares[each.auction, each.fill.price] += each.fill.qty
    return {book: _push(book, price, qty, sign) for (book, price), qty in shares.items()}


def _push(book: AuctionBook, price: Price, qty: int, sign: int) -> Price:
    """The way back to the nearest price at which the auction would have cleared without `qty` shares on one side.

    For a buyer, that is the highest price at which the other buyers take all that is offered below it.
    """
    own, contra = (book.buys, book.sells) if sign > 0 else (book.sells, book.buys)
    limits = {level.price for level in (*own, *contra) if level.price is not None and sign * (level.price - price) < 0}
    for at in sorted({price, *limits}, reverse=sign > 0):
        wanted = sum(level.qty for level in own if level.price is None or sign * (level.price - at) >= 0)
        offered = sum(level.qty for level in contra if level.price is None or sign * (level.price - at) < 0)
        if wanted - qty >= offered:
            return sign * (price - at)
    return 0


def _markouts(executions: list[Execution], sign: int) -> dict[tuple[Role, int], Markout]:
    totals: dict[tuple[Role, int], tuple[int, Price, float]] = {}
    for each in executions:
        qty, price = each.fill.qty, each.fill.price
        for horizon, midpoint in each.later_midpoints.items():
            shares, value, gain = totals.get((each.role, horizon), (0, 0, 0))
            totals[each.role, horizon] = shares + qty, value + qty * price, gain + sign * qty * (midpoint - price)
    return {key: Markout(*total) for key, total in totals.items()}
