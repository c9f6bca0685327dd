"""Ticks, tiers and the auction price, by counting. A `sign` is +1 for a buyer and -1 for a seller."""

from fractions import Fraction
from functools import lru_cache
from math import ceil, floor
from typing import NamedTuple

BUY, SELL = 1, -1


def share(price, hundredths_of_a_percent):
    return Fraction(price * hundredths_of_a_percent, 10_000)


def tier(tiers, price):
    return next((each for each in tiers if each.up_to is None or price <= each.up_to), tiers[-1]).percent


def round_lot(security, rules):
    shares = rules.round_lot
    for lot in rules.smaller_lots:
        if (security.ipo.price if security.ipo else security.prev_close) > lot.above:
            shares = min(shares, lot.shares)
    return security.round_lot or shares


def beyond(sign, price, bound):
    """Whether a price is more aggressive than a bound. No price is a market order's; no bound holds nothing."""
    return bound is not None and (price is None or sign * price > sign * bound)


def reaches(sign, limit, price):
    return limit is None or sign * limit >= sign * price


def tightest(sign, *prices):
    """The least aggressive of the prices that there are."""
    known = [price for price in prices if price is not None]
    return (min(known) if sign == BUY else max(known)) if known else None


def best(sign, *prices):
    return tightest(-sign, *prices)


class Ticks(NamedTuple):
    """The prices that an order may have."""

    fine: int
    coarse: int
    boundary: int

    def size(self, price):
        return self.coarse if price >= self.boundary else self.fine

    def has(self, price):
        return price % self.size(price) == 0

    def down(self, price):
        return floor(price) // self.size(price) * self.size(price)

    def up(self, price):
        return -(-ceil(price) // self.size(price)) * self.size(price)

    def inward(self, sign, price):
        """The most aggressive tick that is not beyond a price."""
        return self.down(price) if sign == BUY else self.up(price)

    def behind(self, sign, price):
        """The next less aggressive tick."""
        return self.inward(sign, price - sign)

    def nearest(self, price):
        down, up = self.down(price), self.up(price)
        return max(down if price - down < up - price else up, self.fine)

    def between(self, low, high):
        price = self.up(max(low, 1))
        while price <= high:
            yield price
            price += self.size(price)


class Cross(NamedTuple):
    price: int
    buys: int
    sells: int

    @property
    def paired(self):
        return min(self.buys, self.sells)


def cross_at(price, interest):
    """`interest` holds a (sign, price, shares) for each order."""
    buys = sells = 0
    for sign, limit, shares in interest:
        if limit is None or sign * limit >= sign * price:
            if sign == BUY:
                buys += shares
            else:
                sells += shares
    return Cross(price, buys, sells)


@lru_cache(maxsize=256)
def auction_price(ticks, interest, lower, upper, tie_breaker, minimize_imbalance):
    """Tries every tick of the collar, up to one past all the prices in play, beyond which nothing changes."""
    prices = [price for _, price, _ in interest if price is not None] + [tie_breaker]
    prices.append(min(max(tie_breaker, lower or 0), upper or max(tie_breaker, lower or 0)))
    low, high = ticks.behind(BUY, min(prices)), ticks.behind(SELL, max(prices))
    crosses = [cross_at(price, interest) for price in ticks.between(best(BUY, low, lower), best(SELL, high, upper))]

    def merit(cross):
        imbalance = abs(cross.buys - cross.sells) if minimize_imbalance else 0
        return -cross.paired, imbalance, abs(cross.price - tie_breaker), cross.price

    return min(crosses, key=merit, default=None)
