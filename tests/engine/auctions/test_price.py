from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bzxsim.engine import Rulebook, dollars
from bzxsim.engine.auctions.price import Interest, collar_price_range
from bzxsim.engine.units import NO_LIMIT

# Every tick from $0.9960 to $1.40, so that books straddle the change of tick at $1.
TICKS = [*range(9_960, 10_000), *range(10_000, 14_001, 100)]
orders = st.lists(st.tuples(st.none() | st.sampled_from(TICKS[5:-5]), st.sampled_from([50, 100, 200, 300])), max_size=8)


def by_key(side, sign):
    shares = Counter()
    for price, qty in side:
        shares[NO_LIMIT if price is None else sign * price] += qty
    return shares


@settings(max_examples=600)
@given(orders, orders, st.none() | st.tuples(*[st.sampled_from(TICKS)] * 2), st.integers(9_960, 14_000), st.booleans())
def test_the_auction_price_equals_a_brute_force_over_every_tick(buys, sells, collar, tie_breaker, minimize):
    ranked = []
    for price in TICKS:
        if collar is None or collar[0] <= price <= collar[1]:
            bought = sum(qty for limit, qty in buys if limit is None or limit >= price)
            sold = sum(qty for limit, qty in sells if limit is None or limit <= price)
            ranked.append(
                (-min(bought, sold), abs(bought - sold) * minimize, abs(price - tie_breaker), price, bought, sold)
            )

    interest = Interest(by_key(buys, 1), by_key(sells, -1), Rulebook(minimize_imbalance=minimize))

    assert interest.best(collar, tie_breaker) == (min(ranked)[3:] if ranked else None)
    assert interest.cross(collar, tie_breaker) == (min(ranked)[3:] if ranked and min(ranked)[0] else None)


@pytest.mark.parametrize(
    ("midpoint", "lower", "upper"),
    [(25, 22.5, 27.5), (25.005, 23.76, 26.25), (50, 47.5, 52.5), (50.01, 48.51, 51.51), (1.05, 0.945, 1.15)],
)
def test_the_collar_price_range_goes_by_tier_and_rounds_inward(midpoint, lower, upper):
    assert collar_price_range(dollars(midpoint), Rulebook()) == (dollars(lower), dollars(upper))
