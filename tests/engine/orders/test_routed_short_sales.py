"""SR-BatsBZX-2016-65: the venue that receives a short sale applies Rule 201, and what it leaves comes back."""

import pytest

from bzxsim.engine import Cancelled, Restrict, RouteFilled, dollars

from ..scripted_day import ScriptedDay


def filled_away(day):
    return [event.price for event in day.all(RouteFilled)]


@pytest.mark.parametrize("restricted_first", [True, False])
@pytest.mark.parametrize(("hidden", "fills"), [(False, [dollars(10.01)]), (True, [])])
def test_only_a_short_sale_that_was_displayed_there_fills_at_the_nbb(restricted_first, hidden, fills):
    day = ScriptedDay(restricted=restricted_first)
    day.quote(10, 10.05)
    day.order("S", "short", 100, 10.01, route="post_away", venue="ARCA", hidden=hidden)
    day.send(Restrict(day.now, "ABC"))
    day.quote(10.01, 10.05)
    assert filled_away(day) == fills


@pytest.mark.parametrize(("side", "price", "fills"), [("short", 10, 0), ("short", 10.01, 1), ("short_exempt", 10, 1)])
def test_a_reopening_elsewhere_fills_a_short_sale_only_above_the_last_nbb(side, price, fills):
    day = ScriptedDay(restricted=True)
    day.quote(10, 10.05)
    day.halt()
    day.order("S", side, 100, 9, route="rooc")
    day.resume()
    day.print(price, venue="NASDAQ", auction=True)
    assert len(filled_away(day)) == fills


def test_a_market_order_that_the_opening_leaves_trades_on_bzx():
    day = ScriptedDay(listing="NYSE", at="09:30")
    day.buy("M", 300, route="rooc")
    day.sell("S", 200, 10.05)
    day.print(10, venue="NYSE", auction=True)
    assert (filled_away(day), day.trades()) == ([dollars(10)], ["M S 200@10.05"])


def test_a_market_order_that_the_close_leaves_does_not_trade_after_hours():
    day = ScriptedDay(at="15:56")
    day.sell("S", 100, 10, "gtx")
    day.buy("M", 100, tif="gtx", route="rooc")
    day.at("16:05")
    assert (day.trades(), day.last(Cancelled, id="M").reason) == ([], "market_unfilled")
