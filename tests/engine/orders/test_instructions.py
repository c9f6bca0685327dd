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
from tests.engine.desk import Desk


def test_reserve_refills_below_a_round_lot_and_goes_to_the_back():
    desk = Desk()
    desk.sell("RES", 450, 10, max_floor=200)
    desk.sell("S", 100, 10)
    desk.buy("B1", 100, 10)
    assert desk.shown()[1] == ["200@10.00"]
    desk.buy("B2", 1, 10)
    assert desk.shown()[1] == ["300@10.00"]
    desk.buy("B3", 100, 10)
    assert desk.trades()[-1] == "B3 S 100@10.00"


@pytest.mark.parametrize(("pct", "traded", "left"), [(25, 2, 300), (24, 1, 0)])
def test_partial_post_only_takes_at_its_limit_only_within_its_percentage(pct, traded, left):
    desk = Desk()
    desk.sell("BETTER", 100, 9.99)
    desk.sell("AT", 100, 10)
    desk.buy("B", 500, 10, max_remove_pct=pct)
    assert (len(desk.trades()), desk.leaves("B")) == (traded, left)


def test_what_partial_post_only_may_not_take_does_not_count_toward_its_minimum():
    desk = Desk()
    desk.sell("BETTER", 1, 10)
    desk.sell("AT", 100, 10.02)
    desk.buy("B", 60, 10.02, hidden=True, min_qty=50, max_remove_pct=0)
    assert (desk.trades(), desk.last(Cancelled).reason) == ([], "would_remove")


def test_a_slid_post_only_order_is_cancelled_when_its_return_would_take():
    desk = Desk()
    desk.quote(9.9, 10.01)
    desk.sell("S", 100, 10.02)
    desk.buy("B", 100, 10.02, post_only=True)
    desk.quote(9.9, 10.05)
    assert (desk.trades(), desk.last(Cancelled).reason) == ([], "would_remove")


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
    desk = Desk()
    desk.quote(9, 9.5)
    desk.buy("PEG", 100, **how)
    desk.quote(10, 10.05)
    desk.sell("S", 100, 10, "ioc")
    assert (desk.trades(), desk.all(Repriced)) == ([f"PEG S 100@{price}"], [])


def test_a_peg_is_idle_in_a_crossed_or_one_sided_market_and_takes_when_it_wakes():
    desk = Desk()
    desk.quote(10, None)
    desk.buy("PEG", 100, peg="midpoint")
    desk.sell("S", 100, 10.01, hidden=True)
    desk.quote(9, 9.99, "EDGX")
    assert desk.trades() == []
    desk.quote(9, 10.04, "EDGX")
    assert desk.trades() == ["PEG S 100@10.01"]


def test_below_a_dollar_the_midpoint_rounds_down_for_both_sides():
    desk = Desk(prev_close=0.5)
    desk.quote(0.5000, 0.5003)
    desk.sell("S", 100, peg="midpoint")
    desk.buy("B", 100, peg="midpoint")
    assert desk.trades() == ["B S 100@0.5001"]


def test_discretion_goes_no_further_than_it_must_nor_through_an_away_quote():
    desk = Desk()
    desk.quote(9.9, 10.04)
    desk.buy("B", 200, 10, discretion=0.05)
    desk.sell("S1", 100, 10.03)
    desk.sell("S2", 100, 10.05)
    assert desk.trades() == ["B S1 100@10.03"]
    desk.quote(9.9, 10.10)
    assert desk.trades()[1:] == ["B S2 100@10.05"]


def test_stops_sleep_until_regular_hours_and_wake_each_other():
    desk = Desk(at="09:00")
    desk.sell("FIRST", 100, stop_price=9.90)
    desk.sell("SECOND", 100, 9.70, stop_price=9.80)
    desk.buy("B1", 100, 9.80)
    desk.buy("B2", 100, 9.70)
    desk.print(9.5)
    desk.at("10:00")
    desk.print(9.91)
    assert desk.all(Triggered) == []
    desk.replace("FIRST", stop_price=9.95)
    desk.print(9.95)
    assert desk.trades() == ["B1 FIRST 100@9.80", "B2 SECOND 100@9.70"]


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
    desk = Desk()
    desk.sell("S", 200, 10, firm="ACME", stp=resting_mode, max_floor=100)
    desk.buy("B", qty, 10, firm="ACME", stp=mode)
    assert (desk.trades(), (desk.leaves("B"), desk.leaves("S"))) == ([], left)


def test_a_minimum_quantity_order_trades_at_no_price_beyond_a_smaller_one_resting_through_it():
    desk = Desk()
    desk.buy("MIN", 1000, 10, hidden=True, min_qty=500)
    desk.sell("SMALL", 100, 9.98)
    desk.sell("HIGH", 500, 9.99, "ioc")
    desk.sell("LOW", 500, 9.95)
    assert desk.trades() == ["MIN LOW 500@9.98"]


def test_a_minimum_quantity_order_returns_to_its_limit_when_what_it_locked_is_gone():
    desk = Desk()
    desk.sell("SMALL", 200, 9.99)
    desk.buy("MIN", 1000, 10, hidden=True, min_qty=500)
    desk.cancel("SMALL")
    assert [(event.price, event.reason) for event in desk.all(Repriced)] == [(99_900, "min_qty"), (100_000, "limit")]


def test_a_peg_that_takes_a_minimum_quantity_order_trades_at_that_orders_price():
    desk = Desk()
    desk.sell("MIN", 200, 10, hidden=True, min_qty=200)
    desk.buy("PEG", 200, 10.01, peg="market")
    desk.quote(9.9, 10.61)
    assert desk.trades() == ["PEG MIN 200@10.00"]


@pytest.mark.parametrize("how", [{"route": "sweep"}, {"route": "post_away", "venue": "ARCA"}])
def test_a_routed_order_does_not_fill_outside_the_bands(how):
    desk = Desk()
    desk.bands(10, 11)
    desk.quote(9.9, 9.99)
    desk.buy("B", 100, 9.99, **how)
    desk.quote(9.9, 9.99)
    assert desk.leaves("B") == 100


def test_a_routable_ioc_disregards_its_minimum():
    desk = Desk()
    desk.sell("S", 100, 10)
    desk.buy("B", 1000, 10, "ioc", min_qty=500, route="sweep")
    assert desk.trades() == ["B S 100@10.00"]


def test_a_restricted_short_takes_bids_above_the_nbb_then_follows_it_down():
    desk = Desk(restricted=True)
    desk.quote(9, 9.05)
    desk.buy("MID", 100, peg="midpoint")
    desk.buy("AT", 100, 9, hidden=True)
    desk.order("S", "short", 300, 8.98)
    assert (desk.trades(), desk.shown()[1]) == (["MID S 100@9.025"], ["200@9.01"])
    desk.quote(8.99, 9.05)
    assert desk.trades()[1:] == ["AT S 100@9.00"]
    desk.quote(8.90, 9.05)
    assert desk.shown()[1] == ["100@8.98"]


def test_when_the_nbb_reaches_shorts_a_displayed_one_may_trade_and_a_hidden_one_moves_up():
    desk = Desk()
    desk.order("HID", "short", 100, 9.02, hidden=True)
    desk.order("LIT", "short", 100, 9.02)
    desk.quote(9.02, 9.05)
    desk.send(Restrict(desk.now, "ABC"))
    desk.buy("B", 200, 9.02, "ioc")
    assert (desk.trades(), desk.last(Repriced, id="HID").price) == (["B LIT 100@9.02"], 90_300)


def test_a_long_sale_at_the_nbb_that_turns_short_must_move_above_it():
    desk = Desk(restricted=True)
    desk.sell("S", 100, 9.02)
    desk.quote(9.02, 9.05)
    desk.replace("S", side="short")
    assert desk.shown()[1] == ["100@9.03"]


def test_a_sweep_goes_best_price_first_and_no_share_is_filled_twice():
    desk = Desk()
    desk.quote(9.9, 10.01, "EDGX", ask_size=150)
    desk.quote(9.9, 10.02, "ARCA")
    desk.quote(9.9, 10.04, "NYSE")
    desk.sell("S", 100, 10.02)
    desk.buy("B1", 100, 10.03, route="sweep")
    desk.buy("B2", 400, 10.03, route="sweep")
    fills = [(event.id, event.venue, event.qty, event.price) for event in desk.all(RouteFilled)]
    assert fills == [("B1", "EDGX", 100, 100_100), ("B2", "EDGX", 50, 100_100), ("B2", "ARCA", 100, 100_200)]
    assert (desk.trades(), desk.shown()[0]) == (["B2 S 100@10.02"], ["150@10.03"])


def test_an_order_posted_away_fills_when_that_venue_reaches_it_and_can_be_cancelled():
    desk = Desk()
    desk.buy("B", 300, 10, route="post_away", venue="ARCA")
    desk.sell("S", 100, 10, "ioc")
    desk.quote(9.9, 10, "EDGX")
    assert desk.leaves("B") == 300
    desk.quote(9.9, 10, "ARCA")
    desk.cancel("B")
    desk.quote(9.9, 10, "ARCA")
    assert ([event.qty for event in desk.all(RouteFilled)], desk.last(Cancelled).qty) == ([100], 200)


def test_rooc_visits_the_open_a_reopening_and_the_close_and_rests_in_between():
    desk = Desk(at="09:00")
    desk.buy("B", 1000, 10, route="rooc")
    desk.at("09:30")
    desk.print(10, 100, "NASDAQ", auction=True)
    assert desk.shown()[0] == ["900@10.00"]
    desk.at("11:00")
    desk.halt()
    desk.resume()
    desk.print(10.01, 100, "NASDAQ", auction=True)
    desk.quote(9.9, 10.1, "NASDAQ")
    desk.at("16:00:01")
    desk.print(9.95, 200, "NASDAQ", auction=True)
    assert [(event.time, event.qty) for event in desk.all(Routed)] == [
        (clock("09:00"), 1000),
        (clock("11:00"), 900),
        (clock("15:55"), 900),
    ]
    assert [(event.qty, event.price) for event in desk.all(RouteFilled)] == [(100, 100_000), (200, 99_500)]
    assert (desk.last(Cancelled).qty, desk.last(Cancelled).reason) == (700, "expired")


def test_with_no_auction_print_rooc_returns_when_bzx_opens_or_at_five_past_four():
    desk = Desk(at="09:00")
    desk.buy("DAY", 100, 10, route="rooc")
    desk.buy("OPEN", 100, None, "open", route="rooc")
    desk.buy("CLOSE", 100, None, "close", route="rooc")
    desk.at("09:31")
    desk.quote(9.9, 10.1, "NASDAQ")
    desk.at("17:00")
    returned = [(event.id, event.time) for event in desk.all(RouteReturned)]
    assert returned == [
        ("DAY", clock("09:31")),
        ("OPEN", clock("09:31")),
        ("CLOSE", clock("16:05")),
        ("DAY", clock("16:05")),
    ]


def test_a_rooc_order_for_an_opening_that_never_comes_returns_at_five_past_four():
    desk = Desk(at="09:00")
    desk.buy("OPEN", 100, None, "open", route="rooc")
    desk.halt()
    desk.at("17:00")
    assert desk.last(Cancelled).time == clock("16:05")


def test_discretion_across_one_dollar_stays_on_the_tick():
    desk = Desk(prev_close=1)
    desk.quote(1.00, 1.01)
    desk.buy("B", 100, 0.995, discretion=0.01)
    desk.sell("S", 100, peg="midpoint")
    assert desk.trades() == []


def test_a_restricted_short_posted_away_follows_the_nbb_down():
    desk = Desk(restricted=True)
    desk.buy("B", 100, 10)
    desk.order("S", "short", 100, 10, route="post_away", venue="ARCA")
    desk.quote(10, 10.1)
    assert desk.leaves("S") == 100
    desk.quote(9.9, 10.1)
    desk.cancel("B")
    desk.quote(10, 10.1)
    assert desk.last(RouteFilled).price == 100_000


def test_the_listing_quote_counts_even_if_an_order_posted_there_takes_it():
    desk = Desk("NYSE", at="09:33")
    desk.buy("B", 200, 10, route="post_away", venue="NYSE")
    desk.quote(9.9, 10.1)
    desk.quote(9.98, 10, "NYSE")
    assert [event.price for event in desk.at("09:34") if type(event) is AuctionResult] == [99_900]


def test_a_peg_whose_minimum_shrinks_takes_what_it_now_can():
    desk = Desk()
    desk.buy("PEG", 200, peg="market", min_qty=100)
    desk.sell("SMALL", 50, 9.97)
    desk.quote(None, 10.02)
    desk.sell("S", 150)
    assert desk.trades() == ["PEG S 150@9.97", "PEG SMALL 50@9.97"]


def test_a_prevented_self_trade_is_not_a_market_orders_first_fill():
    desk = Desk()
    desk.sell("OTHER", 200, 10.01, hidden=True)
    desk.sell("OWN", 50, 9.43, stp="oldest")
    desk.buy("B", 200, stp="oldest")
    assert desk.trades() == ["B OTHER 200@10.01"]
