"""An auction's price worked out again from its book, by trying every price at which anything changes."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import accumulate
from typing import Literal, NamedTuple

from ...engine import AuctionBook, Depth, Rulebook
from ...engine.units import Price

StepName = Literal["most_paired", "least_imbalance", "nearest", "lower"]


class LadderLevel(NamedTuple):
    """One price: the shares entered at it, and the totals that are executable at it."""

    price: Price
    buys: int
    sells: int
    total_buys: int
    total_sells: int

    @property
    def paired(self) -> int:
        return min(self.total_buys, self.total_sells)

    @property
    def imbalance(self) -> int:
        return self.total_buys - self.total_sells


class PriceRuleStep(NamedTuple):
    """One step of Rule 11.23(b)(2)(B), and the prices left after it. Every tick between them is left too."""

    name: StepName
    left: list[LadderLevel]


class _CumulativeShares:
    def __init__(self, depth: tuple[Depth, ...]) -> None:
        self.market = sum(level.qty for level in depth if level.price is None)
        self.at = {level.price: level.qty for level in depth if level.price is not None}
        self.prices = sorted(self.at)
        self.below = [0, *accumulate(self.at[price] for price in self.prices)]


class Ladder:
    """The supply and demand of one auction."""

    def __init__(self, book: AuctionBook, rules: Rulebook) -> None:
        self._book, self._rules = book, rules
        self._buys, self._sells = _CumulativeShares(book.buys), _CumulativeShares(book.sells)
        self.order_prices = sorted({*self._buys.prices, *self._sells.prices})
        self.market_buys, self.market_sells = self._buys.market, self._sells.market

    def level(self, price: Price) -> LadderLevel:
        """The totals at any price."""
        buys, sells = self._buys, self._sells
        wanted = buys.market + buys.below[-1] - buys.below[bisect_left(buys.prices, price)]
        offered = sells.market + sells.below[bisect_right(sells.prices, price)]
        return LadderLevel(price, buys.at.get(price, 0), sells.at.get(price, 0), wanted, offered)

    def tick_above(self, price: Price) -> Price:
        """The lowest tick above a price."""
        tick = self._tick(price)
        return (price // tick + 1) * tick

    def steps(self, *, collared: bool = True) -> list[PriceRuleStep]:
        """The steps that it takes to leave one price; none if no price pairs a share."""
        book = self._book
        marks = [*self.order_prices, book.tie_breaker, book.lower or 0, book.upper or 0]
        around = {near for mark in marks for near in self._around(mark) if near > 0}
        if collared and book.lower is not None and book.upper is not None:
            around = {price for price in around if book.lower <= price <= book.upper}
        left = [self.level(price) for price in sorted(around)]
        if not any(level.paired for level in left):
            return []
        tests: list[tuple[StepName, Callable[[LadderLevel], int]]] = [
            ("most_paired", lambda level: -level.paired),
            ("least_imbalance", lambda level: abs(level.imbalance)),
            ("nearest", lambda level: abs(level.price - book.tie_breaker)),
            ("lower", lambda level: level.price),
        ]
        steps: list[PriceRuleStep] = []
        for name, cost in tests:
            if (not steps or len(left) > 1) and (name != "least_imbalance" or self._rules.minimize_imbalance):
                least = min(map(cost, left))
                left = [level for level in left if cost(level) == least]
                steps.append(PriceRuleStep(name, left))
        return steps

    def _tick(self, price: Price) -> Price:
        rules = self._rules
        return rules.tick if price >= rules.sub_dollar_below else rules.sub_dollar_tick

    def _around(self, price: Price) -> tuple[Price, Price, Price]:
        return (
            price - 1 - (price - 1) % self._tick(price - 1),
            price - price % self._tick(price),
            self.tick_above(price),
        )
