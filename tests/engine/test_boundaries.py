"""Rules at their exact edges, and in corners that random days seldom reach."""

import pytest

from bzxsim.engine import (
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
from tests.engine.desk import Desk


def test_a_one_second_cross_that_had_to_wait_uses_the_new_midpoint():
    desk = Desk()
    desk.halt()
    desk.resume()
    desk.quote(9.9, 10.1, "NASDAQ")
    desk.quote(10.2, 10.3)
    desk.at("10:01")
    desk.quote(10.0, 10.3)
    assert desk.last(AuctionResult).price == dollars(10.05)


@pytest.mark.parametrize("price", [9.01, 9.02])
def test_a_short_iso_that_was_displayed_at_or_below_the_nbb_does_not_stand_under_rule_201(price):
    desk = Desk()
    desk.quote(9.02, 9.05)
    desk.order("S", "short", 100, price, iso=True)
    desk.send(Restrict(desk.now, "ABC"))
    assert desk.shown()[1] == ["100@9.03"]


def test_below_a_dollar_a_restricted_short_may_rest_a_ten_thousandth_above_the_nbb():
    desk = Desk(prev_close=0.5, restricted=True)
    desk.quote(0.5002, 0.51)
    desk.order("S", "short", 100, 0.49)
    desk.quote(0.5001, 0.51)
    desk.quote(0.5000, 0.51)
    assert [event.price for event in desk.all(Repriced)] == [5003, 5002, 5001]


def test_an_order_posted_away_that_becomes_a_restricted_short_is_routed_afresh():
    desk = Desk(restricted=True, rules={"route_restricted_shorts": False})
    desk.sell("S", 100, 10, route="post_away", venue="ARCA")
    desk.replace("S", side="short")
    assert (len(desk.all(RouteReturned)), desk.shown()[1]) == (1, ["100@10.00"])


def test_a_slid_short_that_turns_long_goes_to_its_limit():
    desk = Desk(restricted=True)
    desk.quote(9.9, 10.1)
    desk.buy("B", 100, 10)
    desk.order("S", "short", 100, 10)
    desk.replace("S", side="sell")
    assert desk.trades() == ["B S 100@10.00"]


@pytest.mark.parametrize(
    ("entered", "change"), [({"price": 10}, {"stop_price": 11}), ({"peg": "primary"}, {"instructions": {"peg": None}})]
)
def test_an_rho_order_cannot_leave_the_lock_as_a_stop_or_a_market_order(entered, change):
    desk = Desk("BZX", at="09:00")
    desk.buy("B", 100, tif="rho", **entered)
    desk.at("09:29")
    assert [(type(event), event.reason) for event in desk.replace("B", **change)] == [
        (CancelRejected, "not_replaceable")
    ]


def test_a_closing_print_at_four_sharp_is_the_last_sale_and_ends_rooc_orders():
    desk = Desk(at="15:56")
    desk.buy("DAY", 200, 10.5, route="rooc")
    desk.buy("LOC", 100, 10, "close", route="rooc")
    desk.at("16:00")
    desk.print(10.25, 100, "NASDAQ", auction=True)
    assert [(event.id, event.reason) for event in desk.all(Cancelled)] == [
        ("DAY", "expired"),
        ("LOC", "auction_unfilled"),
    ]
    assert (desk.exchange.last_sale("ABC"), desk.last(RouteFilled).fee) == (dollars(10.25), dollars(0.30))


def test_a_reopening_print_after_hours_is_not_the_last_sale():
    desk = Desk(at="16:10")
    desk.halt()
    desk.resume()
    desk.print(12, 100, "NASDAQ", auction=True)
    assert desk.exchange.last_sale("ABC") == dollars(10)


def test_a_broken_trade_leaves_the_next_auction_update():
    desk = Desk("BZX", at="15:10")
    desk.buy("B", 100, 12)
    desk.sell("S", 100, 12)
    desk.at("15:11")
    desk.send(Review(desk.now, "B"))
    desk.at("15:12")
    assert [event.reference_price for event in desk.all(AuctionUpdate, auction="close")] == [100_000, 120_000, 100_000]


def test_many_orders_between_two_updates_set_one_timer():
    desk = Desk("BZX", at="09:00:01")
    timers = []
    for number in range(5):
        desk.buy(str(number), 100, 9 + number)
        timers.append(len(desk.exchange._floor.timers))
    assert len(set(timers)) == 1


def test_above_fifty_dollars_the_collar_is_three_percent_and_a_valid_nbbo_within_one_and_a_half():
    desk = Desk("BZX", prev_close=900, at="07:30")
    desk.quote(985.01, 1014.99)
    desk.at("08:00")
    desk.quote(985, 1015)
    desk.at("08:01")
    assert [(e.lower, e.upper) for e in desk.all(AuctionUpdate)] == [(9_700_000, 10_300_000), (8_730_000, 9_270_000)]


def test_a_quote_is_for_a_round_lot_unless_it_says():
    desk = Desk()
    desk.quote(9.9, 10.1)
    desk.sell("S", 500, 9.9, "ioc", route="sweep")
    desk.buy("B", 500, 10.1, "ioc", route="sweep")
    assert [event.qty for event in desk.all(RouteFilled)] == [100, 100]


def test_a_peg_a_ten_thousandth_better_than_a_displayed_order_goes_first():
    desk = Desk(prev_close=0.5)
    desk.quote(0.5000, 0.5002)
    desk.buy("LIT", 100, 0.5)
    desk.buy("PEG", 100, peg="midpoint")
    desk.sell("S", 100, 0.5)
    assert desk.trades() == ["PEG S 100@0.5001"]


@pytest.mark.parametrize(("bid", "offset", "price"), [(0.0002, 0.0001, "0.0001"), (0.5003, 0.0002, "0.5001")])
def test_a_peg_offset_works_to_the_ten_thousandth(bid, offset, price):
    desk = Desk(prev_close=0.5)
    desk.quote(bid, bid)
    desk.buy("PEG", 100, peg="midpoint", peg_offset=offset)
    desk.sell("S", 100, 0.0001, "ioc", iso=True)
    assert desk.trades() == [f"PEG S 100@{price}"]


def test_a_distant_peg_is_met_once_the_market_has_come_to_it():
    desk = Desk()
    desk.quote(9.9, 10.1)
    desk.buy("LIT", 100, 9.80)
    desk.buy("PEG", 100, peg="primary", peg_offset=0.50)
    for bid in (10.1, 10.3, 10.29, 10.31):
        desk.quote(bid, 10.5)
    desk.sell("S", 100, 9.80, "ioc", iso=True)
    assert desk.trades() == ["PEG S 100@9.81"]


def test_the_smallest_discretion_and_max_floor_are_taken():
    desk = Desk(prev_close=0.5)
    desk.buy("B", 100, 0.5, discretion=0.0001, max_floor=1)
    assert (desk.all(Rejected), desk.shown()[0]) == ([], ["1@0.50"])


def test_a_book_change_names_the_trade_that_caused_it():
    desk = Desk()
    desk.exchange.publish_book()
    desk.sell("S", 200, 10)
    desk.buy("B1", 100, 10)
    desk.buy("B2", 100, 10)
    assert [(event.change, event.match) for event in desk.all(BookChange)] == [(200, None), (-100, 1), (-100, 2)]
    assert [trade.match for trade in desk.all(Trade)] == [1, 2]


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
    desk = Desk()
    desk.bands(9, 9.96)
    desk.buy("B", 300)
    desk.sell("S", 100, 10.03, hidden=True)
    desk.quote(None, 11.23)
    desk.bands(9, 10.60)
    assert (desk.last(Cancelled).qty, desk.last(Cancelled).reason) == (200, "market_unfilled")


def test_of_two_pegs_that_meet_the_newer_takes_whatever_is_stuck_ahead_of_it():
    desk = Desk()
    desk.quote(9.98, None)
    desk.buy("STUCK", 500, peg="market", min_qty=200)
    desk.sell("OLDER", 100, peg="midpoint")
    desk.buy("NEWER", 100, peg="midpoint")
    desk.quote(9.98, 10.02)
    assert (desk.last(Trade).buy_id, desk.last(Trade).buy_liquidity) == ("NEWER", "removed")


def test_a_peg_with_a_minimum_is_not_what_another_order_locks():
    desk = Desk()
    desk.quote(9.9, 10.1)
    desk.sell("BIG", 1000, peg="midpoint", min_qty=1000)
    desk.sell("SMALL", 100, 10.02, peg="midpoint")
    desk.buy("B", 500, 10.05, hidden=True, min_qty=500)
    assert desk.last(Repriced).price == dollars(10.02)


def test_a_trade_on_the_book_at_four_sharp_is_not_reviewable():
    desk = Desk(at="16:00")
    desk.buy("B", 100, 20, "gtx")
    desk.sell("S", 100, 20, "gtx")
    assert desk.send(Review(desk.now, "B"))[0].reason == "outside_regular_hours"


def test_a_restricted_short_takes_a_hidden_bid_a_ten_thousandth_above_the_nbb():
    desk = Desk(prev_close=0.5, restricted=True)
    desk.quote(0.5, 0.51)
    desk.buy("B", 100, 0.5001, hidden=True)
    desk.order("S", "short", 100, 0.49, "ioc")
    assert desk.trades() == ["B S 100@0.5001"]


def test_a_slid_orders_fill_is_no_execution_at_its_displayed_price():
    desk = Desk()
    desk.exchange.publish_book()
    desk.quote(9.9, 10.01)
    desk.buy("B", 100, 10.05)
    desk.sell("S", 100, 10)
    assert [(event.change, event.match) for event in desk.all(BookChange)] == [(100, None), (-100, None)]
