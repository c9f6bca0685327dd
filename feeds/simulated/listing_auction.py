"""The price of another market's auction, given the orders that users have routed to it."""

from bisect import bisect_left
from collections.abc import Sequence
from math import exp, log

from ...engine import NewOrder, Rulebook
from ...engine.units import Price
from .profile import Profile

_MOST_IMBALANCE = 0.25  # The most that an auction absorbs, as a share of a day's volume.


def clear(orders: Sequence[NewOrder], value: float, usual: int, profile: Profile, rules: Rulebook) -> tuple[Price, int]:
    """The auction's price and shares. Its `usual` shares pair off at the value, and users' move it by the law.

    BZX fills a routed order up to the size of the print, so where users want more than the market gives at their
    limit, the print is only what they get.
    """

    def wanted(buy: bool, price: Price) -> int:
        willing = (order for order in orders if order.price is None or (order.price - price) * (buy - 0.5) >= 0)
        return sum(order.qty for order in willing if (order.side == "buy") == buy)

    start = rules.nearest_tick(int(value))
    buy = wanted(True, start) >= wanted(False, start)
    way, tick, most = 1 if buy else -1, rules.tick_at(start), _MOST_IMBALANCE * profile.volume

    def price_at(ticks: int) -> Price:
        return rules.nearest_tick(max(start + way * ticks * tick, 1))

    def given(price: Price) -> int:
        """All the shares on the other side: users', and the market's up to where the price would round to the next."""
        move = way * log((price + way * tick / 2) / value)
        return wanted(not buy, price) + int(min(profile.depth.shares_for(max(move, 0)), most))

    furthest = int(abs(value * exp(way * profile.depth.move_for(most)) - start) / tick) + 1
    ticks = bisect_left(range(furthest + 1), True, key=lambda n: wanted(buy, price_at(n)) <= given(price_at(n)))
    price, before = price_at(ticks), price_at(max(ticks - 1, 0))
    if ticks > furthest or wanted(buy, price) < wanted(buy, before):
        return before, max(given(before), 1)
    return price, usual + max(wanted(True, price), wanted(False, price))
