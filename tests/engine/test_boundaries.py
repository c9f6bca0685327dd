"""Rules at their exact edges, and in corners that random days seldom reach."""

import pytest

from bzxsim.engine import (
    AuctionBook,
    AuctionResult,
    AuctionUpdate,
    BookChange,
    Cancelled,
    CancelRejected,
    Exchange,
    NewOrder,
    Print,
    Quote,
    Rejected,
    Repriced,
    Restrict,
    Review,
    RouteFilled,
    RouteReturned,
    Security,
    Trade,
    clock,
    dollars,
)
from tests.engine.scripted_day import ScriptedDay


def test_a_one_second_cross_that_had_to_wait_uses_the_new_midpoint():
    day = ScriptedDay()
    day.halt()
    day.resume()
    day.quote(9.9, 10.1, "NASDAQ")
    day.quote(10.2, 10.3)
    day.at("10:01")
    day.quote(10.0, 10.3)
    assert day.last(AuctionResult).price == dollars(10.05)


@pytest.mark.parametrize("price", [9.01, 9.02])
def test_a_short_iso_that_was_displayed_at_or_below_the_nbb_does_not_stand_under_rule_201(price):
    day = ScriptedDay()
    day.quote(9.02, 9.05)
    day.order("S", "short", 100, price, iso=True)
    day.send(Restrict(day.now, "ABC"))
    assert day.shown()[1] == ["100@9.03"]


def test_below_a_dollar_a_restricted_short_may_rest_a_ten_thousandth_above_the_nbb():
    day = ScriptedDay(prev_close=0.5, restricted=True)
    day.quote(0.5002, 0.51)
    day.order("S", "short", 100, 0.49)
    day.quote(0.5001, 0.51)
    day.quote(0.5000, 0.51)
    assert [event.price for event in day.all(Repriced)] == [5003, 5002, 5001]


def test_an_order_posted_away_that_becomes_a_restricted_short_is_routed_afresh():
    day = ScriptedDay(restricted=True, rules={"route_restricted_shorts": False})
    day.sell("S", 100, 10, route="post_away", venue="ARCA")
    day.replace("S", side="short")
    assert (len(day.all(RouteReturned)), day.shown()[1]) == (1, ["100@10.00"])


def test_a_slid_short_that_turns_long_goes_to_its_limit():
    day = ScriptedDay(restricted=True)
    day.quote(9.9, 10.1)
    day.buy("B", 100, 10)
    day.order("S", "short", 100, 10)
    day.replace("S", side="sell")
    assert day.trades() == ["B S 100@10.00"]


@pytest.mark.parametrize(
    ("entered", "change"), [({"price": 10}, {"stop_price": 11}), ({"peg": "primary"}, {"instructions": {"peg": None}})]
)
def test_an_rho_order_cannot_leave_the_lock_as_a_stop_or_a_market_order(entered, change):
    day = ScriptedDay("BZX", at="09:00")
    day.buy("B", 100, tif="rho", **entered)
    day.at("09:29")
    assert [(type(event), event.reason) for event in day.replace("B", **change)] == [
        (CancelRejected, "not_replaceable")
    ]


def test_a_closing_print_at_four_sharp_is_the_last_sale_and_ends_rooc_orders():
    day = ScriptedDay(at="15:56")
    day.buy("DAY", 200, 10.5, route="rooc")
    day.buy("LOC", 100, 10, "close", route="rooc")
    day.at("16:00")
    day.print(10.25, 100, "NASDAQ", auction=True)
    assert [(event.id, event.reason) for event in day.all(Cancelled)] == [
        ("DAY", "expired"),
        ("LOC", "auction_unfilled"),
    ]
    assert (day.exchange.last_sale("ABC"), day.last(RouteFilled).fee) == (dollars(10.25), dollars(0.30))


def test_a_reopening_print_after_hours_is_not_the_last_sale():
    day = ScriptedDay(at="16:10")
    day.halt()
    day.resume()
    day.print(12, 100, "NASDAQ", auction=True)
    assert day.exchange.last_sale("ABC") == dollars(10)


def test_a_broken_trade_leaves_the_next_auction_update():
    day = ScriptedDay("BZX", at="15:10")
    day.buy("B", 100, 12)
    day.sell("S", 100, 12)
    day.at("15:11")
    day.send(Review(day.now, "B"))
    day.at("15:12")
    assert [event.reference_price for event in day.all(AuctionUpdate, auction="close")] == [100_000, 120_000, 100_000]


def test_many_orders_between_two_updates_set_one_timer():
    day = ScriptedDay("BZX", at="09:00:01")
    timers = []
    for number in range(5):
        day.buy(str(number), 100, 9 + number)
        timers.append(len(day.exchange._state.timers))
    assert len(set(timers)) == 1


def test_above_fifty_dollars_the_collar_is_three_percent_and_a_valid_nbbo_within_one_and_a_half():
    day = ScriptedDay("BZX", prev_close=900, at="07:30")
    day.quote(985.01, 1014.99)
    day.at("08:00")
    day.quote(985, 1015)
    day.at("08:01")
    assert [(e.lower, e.upper) for e in day.all(AuctionUpdate)] == [(9_700_000, 10_300_000), (8_730_000, 9_270_000)]


def test_a_quote_is_for_a_round_lot_unless_it_says():
    day = ScriptedDay()
    day.quote(9.9, 10.1)
    day.sell("S", 500, 9.9, "ioc", route="sweep")
    day.buy("B", 500, 10.1, "ioc", route="sweep")
    assert [event.qty for event in day.all(RouteFilled)] == [100, 100]


def test_a_peg_a_ten_thousandth_better_than_a_displayed_order_goes_first():
    day = ScriptedDay(prev_close=0.5)
    day.quote(0.5000, 0.5002)
    day.buy("LIT", 100, 0.5)
    day.buy("PEG", 100, peg="midpoint")
    day.sell("S", 100, 0.5)
    assert day.trades() == ["PEG S 100@0.5001"]


@pytest.mark.parametrize(("bid", "offset", "price"), [(0.0002, 0.0001, "0.0001"), (0.5003, 0.0002, "0.5001")])
def test_a_peg_offset_works_to_the_ten_thousandth(bid, offset, price):
    day = ScriptedDay(prev_close=0.5)
    day.quote(bid, bid)
    day.buy("PEG", 100, peg="midpoint", peg_offset=offset)
    day.sell("S", 100, 0.0001, "ioc", iso=True)
    assert day.trades() == [f"PEG S 100@{price}"]


def test_a_distant_peg_is_met_once_the_market_has_come_to_it():
    day = ScriptedDay()
    day.quote(9.9, 10.1)
    day.buy("LIT", 100, 9.80)
    day.buy("PEG", 100, peg="primary", peg_offset=0.50)
    for bid in (10.1, 10.3, 10.29, 10.31):
        day.quote(bid, 10.5)
    day.sell("S", 100, 9.80, "ioc", iso=True)
    assert day.trades() == ["PEG S 100@9.81"]


def test_the_smallest_discretion_and_max_floor_are_taken():
    day = ScriptedDay(prev_close=0.5)
    day.buy("B", 100, 0.5, discretion=0.0001, max_floor=1)
    assert (day.all(Rejected), day.shown()[0]) == ([], ["1@0.50"])


def test_a_book_change_names_the_trade_that_caused_it():
    day = ScriptedDay()
    day.exchange.publish_book()
    day.sell("S", 200, 10)
    day.buy("B1", 100, 10)
    day.buy("B2", 100, 10)
    assert [(event.change, event.match) for event in day.all(BookChange)] == [(200, None), (-100, 1), (-100, 2)]
    assert [trade.match for trade in day.all(Trade)] == [1, 2]


def test_market_data_about_an_unknown_symbol_is_an_error_and_an_order_a_rejection():
    exchange = Exchange([Security("ABC", "BZX", dollars(10))])
    with pytest.raises(ValueError, match="not one of"):
        exchange.handle(Quote(0, "NONE", "ARCA"))
    with pytest.raises(ValueError, match="not one of"):
        exchange.handle(Print(0, "NONE", "ARCA", 100))
    assert exchange.handle(NewOrder(0, "NONE", "B", "buy", 100))[0].reason == "unknown_symbol"


def test_one_in_the_afternoon_is_a_time():
    assert clock("1:00 PM") == clock("13:00")


def test_a_market_order_that_arrived_to_no_nbbo_takes_its_collar_from_its_first_fill_however_late():
    day = ScriptedDay()
    day.bands(9, 9.96)
    day.buy("B", 300)
    day.sell("S", 100, 10.03, hidden=True)
    day.quote(None, 11.23)
    day.bands(9, 10.60)
    assert (day.last(Cancelled).qty, day.last(Cancelled).reason) == (200, "market_unfilled")


def test_of_two_pegs_that_meet_the_newer_takes_whatever_is_stuck_ahead_of_it():
    day = ScriptedDay()
    day.quote(9.98, None)
    day.buy("STUCK", 500, peg="market", min_qty=200)
    day.sell("OLDER", 100, peg="midpoint")
    day.buy("NEWER", 100, peg="midpoint")
    day.quote(9.98, 10.02)
    assert (day.last(Trade).buy_id, day.last(Trade).buy_liquidity) == ("NEWER", "removed")


def test_a_minimum_quantity_order_locks_a_peg_that_has_a_minimum_too():
    day = ScriptedDay()
    day.quote(9.9, 10.1)
    day.sell("BIG", 1000, peg="midpoint", min_qty=1000)
    day.sell("SMALL", 100, 10.02, peg="midpoint")
    day.buy("B", 500, 10.05, hidden=True, min_qty=500)
    assert day.last(Repriced).price == dollars(10)


def test_of_two_pegs_with_minimums_that_cross_the_later_trades_at_the_locking_price():
    day = ScriptedDay()
    day.quote(10, 10.1)
    day.sell("FIRST", 200, peg="midpoint", min_qty=200)
    day.buy("LATER", 1000, peg="market", min_qty=500)
    day.sell("ABOVE", 500, 10.06, "ioc")
    day.sell("AT", 500, 10.05, "ioc")
    day.buy("B", 200, 10.05, "ioc")
    assert day.trades() == ["LATER AT 500@10.05", "B FIRST 200@10.05"]


def test_a_trade_on_the_book_at_four_sharp_is_not_reviewable():
    day = ScriptedDay(at="16:00")
    day.buy("B", 100, 20, "gtx")
    day.sell("S", 100, 20, "gtx")
    assert day.send(Review(day.now, "B"))[0].reason == "outside_regular_hours"


def test_a_restricted_short_takes_a_hidden_bid_a_ten_thousandth_above_the_nbb():
    day = ScriptedDay(prev_close=0.5, restricted=True)
    day.quote(0.5, 0.51)
    day.buy("B", 100, 0.5001, hidden=True)
    day.order("S", "short", 100, 0.49, "ioc")
    assert day.trades() == ["B S 100@0.5001"]


def test_a_slid_orders_fill_is_no_execution_at_its_displayed_price():
    day = ScriptedDay()
    day.exchange.publish_book()
    day.quote(9.9, 10.01)
    day.buy("B", 100, 10.05)
    day.sell("S", 100, 10)
    assert [(event.change, event.match) for event in day.all(BookChange)] == [(100, None), (-100, None)]


def test_a_quote_beyond_a_band_is_out_of_the_nbbo_for_the_opening_auction():
    day = ScriptedDay("BZX", at="09:00")
    day.bands(9, 10.1)
    day.quote(10.2, 10.3)
    day.at("09:30")
    assert day.last(AuctionBook).tie_breaker == dollars(10)
