import pytest

from bzxsim.engine import (
    AuctionResult,
    Cancelled,
    Repriced,
    Restrict,
    Routed,
    RouteFilled,
    RouteReturned,
    Triggered,
    clock,
)
from tests.engine.scripted_day import ScriptedDay


def test_reserve_refills_below_a_round_lot_and_goes_to_the_back():
    day = ScriptedDay()
    day.sell("RES", 450, 10, max_floor=200)
    day.sell("S", 100, 10)
    day.buy("B1", 100, 10)
    assert day.shown()[1] == ["200@10.00"]
    day.buy("B2", 1, 10)
    assert day.shown()[1] == ["300@10.00"]
    day.buy("B3", 100, 10)
    assert day.trades()[-1] == "B3 S 100@10.00"


@pytest.mark.parametrize(("pct", "traded", "left"), [(25, 2, 300), (24, 1, 0)])
def test_partial_post_only_takes_at_its_limit_only_within_its_percentage(pct, traded, left):
    day = ScriptedDay()
    day.sell("BETTER", 100, 9.99)
    day.sell("AT", 100, 10)
    day.buy("B", 500, 10, max_remove_pct=pct)
    assert (len(day.trades()), day.leaves("B")) == (traded, left)


def test_what_partial_post_only_may_not_take_does_not_count_toward_its_minimum():
    day = ScriptedDay()
    day.sell("BETTER", 1, 10)
    day.sell("AT", 100, 10.02)
    day.buy("B", 60, 10.02, hidden=True, min_qty=50, max_remove_pct=0)
    assert (day.trades(), day.last(Cancelled).reason) == ([], "would_remove")


def test_a_slid_post_only_order_is_cancelled_when_its_return_would_take():
    day = ScriptedDay()
    day.quote(9.9, 10.01)
    day.sell("S", 100, 10.02)
    day.buy("B", 100, 10.02, post_only=True)
    day.quote(9.9, 10.05)
    assert (day.trades(), day.last(Cancelled).reason) == ([], "would_remove")


@pytest.mark.parametrize(
    ("how", "price"),
    [
        ({"peg": "primary"}, "10.00"),
        ({"peg": "market"}, "10.05"),
        ({"peg": "market", "peg_offset": 0.015}, "10.03"),
        ({"peg": "midpoint"}, "10.025"),
        ({"peg": "midpoint", "peg_offset": 0.01}, "10.015"),
        ({"peg": "midpoint", "price": 10.01}, "10.01"),
    ],
)
def test_a_peg_follows_its_part_of_the_nbbo(how, price):
    day = ScriptedDay()
    day.quote(9, 9.5)
    day.buy("PEG", 100, **how)
    day.quote(10, 10.05)
    day.sell("S", 100, 10, "ioc")
    assert (day.trades(), day.all(Repriced)) == ([f"PEG S 100@{price}"], [])


def test_a_peg_is_idle_in_a_crossed_or_one_sided_market_and_takes_when_it_wakes():
    day = ScriptedDay()
    day.quote(10, None)
    day.buy("PEG", 100, peg="midpoint")
    day.sell("S", 100, 10.01, hidden=True)
    day.quote(9, 9.99, "EDGX")
    assert day.trades() == []
    day.quote(9, 10.04, "EDGX")
    assert day.trades() == ["PEG S 100@10.01"]


def test_below_a_dollar_the_midpoint_rounds_down_for_both_sides():
    day = ScriptedDay(prev_close=0.5)
    day.quote(0.5000, 0.5003)
    day.sell("S", 100, peg="midpoint")
    day.buy("B", 100, peg="midpoint")
    assert day.trades() == ["B S 100@0.5001"]


def test_discretion_goes_no_further_than_it_must_nor_through_an_away_quote():
    day = ScriptedDay()
    day.quote(9.9, 10.04)
    day.buy("B", 200, 10, discretion=0.05)
    day.sell("S1", 100, 10.03)
    day.sell("S2", 100, 10.05)
    assert day.trades() == ["B S1 100@10.03"]
    day.quote(9.9, 10.10)
    assert day.trades()[1:] == ["B S2 100@10.05"]


def test_stops_sleep_until_regular_hours_and_wake_each_other():
    day = ScriptedDay(at="09:00")
    day.sell("FIRST", 100, stop_price=9.90)
    day.sell("SECOND", 100, 9.70, stop_price=9.80)
    day.buy("B1", 100, 9.80)
    day.buy("B2", 100, 9.70)
    day.print(9.5)
    day.at("10:00")
    day.print(9.91)
    assert day.all(Triggered) == []
    day.replace("FIRST", stop_price=9.95)
    day.print(9.95)
    assert day.trades() == ["B1 FIRST 100@9.80", "B2 SECOND 100@9.70"]


@pytest.mark.parametrize(
    ("mode", "resting_mode", "qty", "left"),
    [
        ("newest", "both", 100, (0, 200)),
        ("oldest", "both", 100, (100, 0)),
        ("both", "newest", 100, (0, 0)),
        ("smallest", "both", 100, (0, 200)),
        ("smallest", "both", 200, (0, 0)),
        ("smallest", "both", 300, (300, 0)),
        ("decrement", "both", 300, (100, 0)),
        ("decrement", "both", 100, (0, 0)),
        ("decrement", "decrement", 100, (0, 100)),
    ],
)
def test_the_incoming_order_decides_how_a_self_trade_is_prevented(mode, resting_mode, qty, left):
    day = ScriptedDay()
    day.sell("S", 200, 10, firm="ACME", stp=resting_mode, max_floor=100)
    day.buy("B", qty, 10, firm="ACME", stp=mode)
    assert (day.trades(), (day.leaves("B"), day.leaves("S"))) == ([], left)


def test_a_minimum_quantity_order_trades_at_no_price_beyond_a_smaller_one_resting_through_it():
    day = ScriptedDay()
    day.buy("MIN", 1000, 10, hidden=True, min_qty=500)
    day.sell("SMALL", 100, 9.98)
    day.sell("HIGH", 500, 9.99, "ioc")
    day.sell("LOW", 500, 9.95)
    assert day.trades() == ["MIN LOW 500@9.98"]


def test_a_minimum_quantity_order_returns_to_its_limit_when_what_it_locked_is_gone():
    day = ScriptedDay()
    day.sell("SMALL", 200, 9.99)
    day.buy("MIN", 1000, 10, hidden=True, min_qty=500)
    day.cancel("SMALL")
    assert [(event.price, event.reason) for event in day.all(Repriced)] == [(99_900, "min_qty"), (100_000, "limit")]


def test_a_peg_that_takes_a_minimum_quantity_order_trades_at_that_orders_price():
    day = ScriptedDay()
    day.sell("MIN", 200, 10, hidden=True, min_qty=200)
    day.buy("PEG", 200, 10.01, peg="market")
    day.quote(9.9, 10.61)
    assert day.trades() == ["PEG MIN 200@10.00"]


@pytest.mark.parametrize("how", [{"route": "sweep"}, {"route": "post_away", "venue": "ARCA"}])
def test_a_routed_order_does_not_fill_outside_the_bands(how):
    day = ScriptedDay()
    day.bands(10, 11)
    day.quote(9.9, 9.99)
    day.buy("B", 100, 9.99, **how)
    day.quote(9.9, 9.99)
    assert day.leaves("B") == 100


def test_a_routable_ioc_disregards_its_minimum():
    day = ScriptedDay()
    day.sell("S", 100, 10)
    day.buy("B", 1000, 10, "ioc", min_qty=500, route="sweep")
    assert day.trades() == ["B S 100@10.00"]


def test_a_restricted_short_takes_bids_above_the_nbb_then_follows_it_down():
    day = ScriptedDay(restricted=True)
    day.quote(9, 9.05)
    day.buy("MID", 100, peg="midpoint")
    day.buy("AT", 100, 9, hidden=True)
    day.order("S", "short", 300, 8.98)
    assert (day.trades(), day.shown()[1]) == (["MID S 100@9.025"], ["200@9.01"])
    day.quote(8.99, 9.05)
    assert day.trades()[1:] == ["AT S 100@9.00"]
    day.quote(8.90, 9.05)
    assert day.shown()[1] == ["100@8.98"]


def test_when_the_nbb_reaches_shorts_a_displayed_one_may_trade_and_a_hidden_one_moves_up():
    day = ScriptedDay()
    day.order("HID", "short", 100, 9.02, hidden=True)
    day.order("LIT", "short", 100, 9.02)
    day.quote(9.02, 9.05)
    day.send(Restrict(day.now, "ABC"))
    day.buy("B", 200, 9.02, "ioc")
    assert (day.trades(), day.last(Repriced, id="HID").price) == (["B LIT 100@9.02"], 90_300)


def test_a_long_sale_at_the_nbb_that_turns_short_must_move_above_it():
    day = ScriptedDay(restricted=True)
    day.sell("S", 100, 9.02)
    day.quote(9.02, 9.05)
    day.replace("S", side="short")
    assert day.shown()[1] == ["100@9.03"]


def test_a_sweep_goes_best_price_first_and_no_share_is_filled_twice():
    day = ScriptedDay()
    day.quote(9.9, 10.01, "EDGX", ask_size=150)
    day.quote(9.9, 10.02, "ARCA")
    day.quote(9.9, 10.04, "NYSE")
    day.sell("S", 100, 10.02)
    day.buy("B1", 100, 10.03, route="sweep")
    day.buy("B2", 400, 10.03, route="sweep")
    fills = [(event.id, event.venue, event.qty, event.price) for event in day.all(RouteFilled)]
    assert fills == [("B1", "EDGX", 100, 100_100), ("B2", "EDGX", 50, 100_100), ("B2", "ARCA", 100, 100_200)]
    assert (day.trades(), day.shown()[0]) == (["B2 S 100@10.02"], ["150@10.03"])


def test_an_order_posted_away_fills_when_that_venue_reaches_it_and_can_be_cancelled():
    day = ScriptedDay()
    day.buy("B", 300, 10, route="post_away", venue="ARCA")
    day.sell("S", 100, 10, "ioc")
    day.quote(9.9, 10, "EDGX")
    assert day.leaves("B") == 300
    day.quote(9.9, 10, "ARCA")
    day.cancel("B")
    day.quote(9.9, 10, "ARCA")
    assert ([event.qty for event in day.all(RouteFilled)], day.last(Cancelled).qty) == ([100], 200)


def test_rooc_visits_the_open_a_reopening_and_the_close_and_rests_in_between():
    day = ScriptedDay(at="09:00")
    day.buy("B", 1000, 10, route="rooc")
    day.at("09:30")
    day.print(10, 100, "NASDAQ", auction=True)
    assert day.shown()[0] == ["900@10.00"]
    day.at("11:00")
    day.halt()
    day.resume()
    day.print(10.01, 100, "NASDAQ", auction=True)
    day.quote(9.9, 10.1, "NASDAQ")
    day.at("16:00:01")
    day.print(9.95, 200, "NASDAQ", auction=True)
    assert [(event.time, event.qty) for event in day.all(Routed)] == [
        (clock("09:00"), 1000),
        (clock("11:00"), 900),
        (clock("15:55"), 900),
    ]
    assert [(event.qty, event.price) for event in day.all(RouteFilled)] == [(100, 100_000), (200, 99_500)]
    assert (day.last(Cancelled).qty, day.last(Cancelled).reason) == (700, "expired")


def test_with_no_auction_print_rooc_returns_when_bzx_opens_or_at_five_past_four():
    day = ScriptedDay(at="09:00")
    day.buy("DAY", 100, 10, route="rooc")
    day.buy("OPEN", 100, None, "open", route="rooc")
    day.buy("CLOSE", 100, None, "close", route="rooc")
    day.at("09:31")
    day.quote(9.9, 10.1, "NASDAQ")
    day.at("17:00")
    returned = [(event.id, event.time) for event in day.all(RouteReturned)]
    assert returned == [
        ("DAY", clock("09:31")),
        ("OPEN", clock("09:31")),
        ("CLOSE", clock("16:05")),
        ("DAY", clock("16:05")),
    ]


def test_a_rooc_order_for_an_opening_that_never_comes_returns_at_five_past_four():
    day = ScriptedDay(at="09:00")
    day.buy("OPEN", 100, None, "open", route="rooc")
    day.halt()
    day.at("17:00")
    assert day.last(Cancelled).time == clock("16:05")


def test_discretion_across_one_dollar_stays_on_the_tick():
    day = ScriptedDay(prev_close=1)
    day.quote(1.00, 1.01)
    day.buy("B", 100, 0.995, discretion=0.01)
    day.sell("S", 100, peg="midpoint")
    assert day.trades() == []


def test_a_restricted_short_posted_away_follows_the_nbb_down():
    day = ScriptedDay(restricted=True)
    day.buy("B", 100, 10)
    day.order("S", "short", 100, 10, route="post_away", venue="ARCA")
    day.quote(10, 10.1)
    assert day.leaves("S") == 100
    day.quote(9.9, 10.1)
    day.cancel("B")
    day.quote(10, 10.1)
    assert day.last(RouteFilled).price == 100_000


def test_the_listing_quote_counts_even_if_an_order_posted_there_takes_it():
    day = ScriptedDay("NYSE", at="09:33")
    day.buy("B", 200, 10, route="post_away", venue="NYSE")
    day.quote(9.9, 10.1)
    day.quote(9.98, 10, "NYSE")
    assert [event.price for event in day.at("09:34") if type(event) is AuctionResult] == [99_900]


def test_a_peg_whose_minimum_shrinks_takes_what_it_now_can():
    day = ScriptedDay()
    day.buy("PEG", 200, peg="market", min_qty=100)
    day.sell("SMALL", 50, 9.97)
    day.quote(None, 10.02)
    day.sell("S", 150)
    assert day.trades() == ["PEG S 150@9.97", "PEG SMALL 50@9.97"]


def test_a_prevented_self_trade_is_not_a_market_orders_first_fill():
    day = ScriptedDay()
    day.sell("OTHER", 200, 10.01, hidden=True)
    day.sell("OWN", 50, 9.43, stp="oldest")
    day.buy("B", 200, stp="oldest")
    assert day.trades() == ["B OTHER 200@10.01"]
