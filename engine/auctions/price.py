"""The auction price. Every tick is a candidate, at a cost of one step for each price level."""

from collections.abc import Mapping
from typing import NamedTuple

from ..rulebook import Rulebook, tiered
from ..units import NO_LIMIT, WHOLE, Price

Collar = tuple[Price, Price]


class Cross(NamedTuple):
    """A price, and the shares on each side that are executable at it."""

    price: Price
    buys: int
    sells: int

    @property
    def paired(self) -> int:
        """The shares that would trade."""
        return min(self.buys, self.sells)


class Interest:
    """Buying and selling interest, as the ranges of ticks over which neither changes.

    `buys` and `sells` are shares by key, each on a tick; the key NO_LIMIT holds the market orders.
    """

    __slots__ = ("_ranges", "_rules", "buys", "sells")

    def __init__(self, buys: Mapping[int, int], sells: Mapping[int, int], rules: Rulebook) -> None:
        self.buys, self.sells, self._rules = buys, sells, rules
        tick, fine, boundary = rules.tick, rules.sub_dollar_tick, rules.sub_dollar_below
        leaving = {key + (tick if key >= boundary else fine): qty for key, qty in buys.items() if key != NO_LIMIT}
        joining = {-key: qty for key, qty in sells.items() if key != NO_LIMIT}
        low, buying, selling = fine, sum(buys.values()), sells.get(NO_LIMIT, 0)
        self._ranges: list[tuple[Price, Price, int, int]] = []
        for edge in sorted(leaving.keys() | joining.keys()):
            if edge > low:
                self._ranges.append((low, edge - (tick if edge > boundary else fine), buying, selling))
                low = edge
            buying -= leaving.get(edge, 0)
            selling += joining.get(edge, 0)
        self._ranges.append((low, NO_LIMIT, buying, selling))

    def best(self, collar: Collar | None, tie_breaker: Price) -> Cross | None:
        """Rule 11.23(b)(2)(B): most shares, then least imbalance, then nearest the tie-breaker, then the lower.

        None only if the collar holds no tick. The best cross may pair nothing.
        """
        rules = self._rules
        lower, upper = collar or (0, NO_LIMIT)
        below, above = rules.tick_down(tie_breaker), rules.tick_up(tie_breaker)
        near = below if tie_breaker - below <= above - tie_breaker else above
        by_imbalance = rules.minimize_imbalance
        found, most, score = None, 0, (NO_LIMIT, NO_LIMIT)
        for low, high, buys, sells in self._ranges:
            if low > upper or buys < most or lower > upper:
                break
            paired = buys if buys < sells else sells
            if high < lower or paired < most:
                continue
            price = min(max(near, low, lower), high, upper)
            rank = (abs(buys - sells) if by_imbalance else 0, abs(price - tie_breaker))
            if paired > most or rank < score:
                found, most, score = (price, buys, sells), paired, rank
        return found and Cross(*found)

    def cross(self, collar: Collar | None, tie_breaker: Price) -> Cross | None:
        """The best cross, if it pairs any shares."""
        found = self.best(collar, tie_breaker)
        return found if found is not None and found.paired else None

    def at(self, price: Price) -> Cross:
        """The shares executable at any one price."""
        buys = sum(qty for key, qty in self.buys.items() if key >= price)
        return Cross(price, buys, sum(qty for key, qty in self.sells.items() if key >= -price))


def collar_price_range(midpoint: Price, rules: Rulebook) -> Collar:
    """Rule 11.23(a)(6): a percentage either side of the midpoint, rounded inward to ticks."""
    width = midpoint * tiered(rules.collar, midpoint) // WHOLE
    return max(rules.tick_up(midpoint - width), rules.sub_dollar_tick), rules.tick_down(midpoint + width)
