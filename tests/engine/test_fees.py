from decimal import Decimal

import pytest

from bzxsim.engine import RouteFilled, Trade
from bzxsim.engine.units import fee

from .scripted_day import ScriptedDay


def fees_of(price, qty, **rules):
    """For removing, and for adding."""
    day = ScriptedDay(prev_close=price, rules=rules)
    day.sell("S", qty, price)
    day.buy("B", qty, price)
    return day.last(Trade).buy_fee, day.last(Trade).sell_fee


def test_a_rate_is_exact_to_a_millionth_of_a_dollar():
    assert (fee("0.003"), fee("-0.00075")) == (30, Decimal("-7.5"))
    with pytest.raises(ValueError, match=r"finer than \$0\.000001"):
        fee("0.0000001")


def test_a_fraction_rounds_down_to_a_whole_number():
    fees = fees_of(10, 3, fee_removed=fee("0.00295"), fee_added=fee("-0.00155"))
    assert fees == (88, -47)
    assert {type(amount) for amount in fees} == {int}


@pytest.mark.parametrize(("price", "fees"), [(0.1, (3000, 0)), (0.9999, (29_997, 0)), (1, (30_000, -20_000))])
def test_below_a_dollar_removing_costs_a_percentage_and_adding_is_free(price, fees):
    assert fees_of(price, 1000) == fees


def test_a_day_with_no_fees_has_none_below_a_dollar():
    assert fees_of(0.5, 1000, fee_removed=0, fee_added=0) == (0, 0)


def test_routing_below_a_dollar_costs_the_percentage():
    day = ScriptedDay(prev_close=0.5)
    day.quote(0.49, 0.5)
    day.buy("B", 100, 0.5, route="sweep")
    assert day.last(RouteFilled).fee == 1500
