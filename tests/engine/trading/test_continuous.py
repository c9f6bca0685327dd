import pytest

from bzxsim.engine import (
    Cancel,
    Cancelled,
    CancelRejected,
    Nbbo,
    Quote,
    Rejected,
    Replaced,
    Repriced,
    Tick,
    Trade,
    clock,
)
from tests.engine.desk import Desk


def positions(desk, id):
    return [(e.price / 1e4, e.display_price and e.display_price / 1e4, e.reason) for e in desk.all(Repriced, id=id)]


def test_priority_at_a_price_is_displayed_hidden_pegged_reserve_then_discretion():
    desk = Desk()
    desk.quote(9.95, 10.05)
    desk.buy("DISC", 100, 9.98, discretion=0.02)
    desk.buy("PEG", 100, peg="primary")
    desk.buy("HID", 100, 10, hidden=True)
    desk.buy("RES", 200, 10, max_floor=100)
    desk.buy("LIT", 100, 10)
    desk.sell("S", 600, 10)
    assert [trade.split()[0] for trade in desk.trades()] == ["RES", "LIT", "HID", "PEG", "RES", "DISC"]
    assert {trade.price for trade in desk.all(Trade)} == {100_000}


def test_bzx_quotes_the_best_price_whose_displayed_orders_make_a_round_lot():
    desk = Desk()
    desk.buy("A", 100, 9.98)
    desk.buy("B", 60, 9.99)
    desk.buy("H", 500, 10, hidden=True)
    desk.buy("C", 40, 9.99)
    desk.cancel("B")
    assert [event.bid for event in desk.all(Nbbo)] == [99_800, 99_900, 99_800]


def test_a_slid_order_follows_the_away_quote_back_to_its_limit_and_loses_time_priority():
    desk = Desk()
    desk.quote(9.9, 10.01)
    desk.buy("B", 100, 10.03)
    desk.quote(9.9, 10.03)
    desk.buy("ISO", 100, 10.03, iso=True)
    desk.quote(9.9, 10.10)
    desk.sell("S", 100, 10.03)
    assert positions(desk, "B") == [(10.01, 10, "away_quote"), (10.03, 10.02, "away_quote"), (10.03, 10.03, "limit")]
    assert desk.trades() == ["ISO S 100@10.03"]


def test_a_slid_order_ranks_at_its_display_once_an_away_quote_locks_that():
    desk = Desk()
    desk.quote(9.9, 10.01)
    desk.buy("B", 100, 10.03)
    desk.quote(9.9, 10.00)
    desk.sell("S", 100, 9.95)
    assert desk.trades() == ["B S 100@10.00"]


def test_sliding_back_from_one_dollar_uses_the_sub_dollar_tick():
    desk = Desk(prev_close=1)
    desk.quote(0.9999, 1.00)
    desk.buy("B", 100, 1.01)
    desk.cancel("B")
    desk.sell("S", 100, 0.99)
    assert positions(desk, "B") + positions(desk, "S") == [(1, 0.9999, "away_quote"), (0.9999, 1, "away_quote")]


def test_a_displayed_order_stands_and_a_hidden_one_gives_way_when_an_away_quote_crosses():
    desk = Desk()
    desk.buy("LIT", 100, 10.05)
    desk.buy("HID", 100, 10.05, hidden=True)
    desk.quote(9.9, 10.02)
    desk.quote(9.9, 10.20)
    assert positions(desk, "LIT") == []
    assert positions(desk, "HID") == [(10.02, None, "away_quote"), (10.05, None, "limit")]


def test_a_crossed_nbbo_protects_nothing():
    desk = Desk()
    desk.sell("S", 100, 10.10)
    desk.quote(10.04, 10.20)
    desk.quote(9.90, 10.02, "EDGX")
    desk.buy("B", 100, 10.10, "ioc")
    assert desk.trades() == ["B S 100@10.10"]


@pytest.mark.parametrize(("best", "last", "beyond"), [(5, 5.50, 5.51), (20.05, 21.05, 21.06)])
@pytest.mark.parametrize("size", [100, 50], ids=["from the NBBO", "from its first fill"])
def test_a_market_order_stops_at_its_collar(best, last, beyond, size):
    desk = Desk()
    for price in (best, last, beyond):
        desk.sell(str(price), size, price)
    desk.buy("B", 1000)
    assert [trade.sell_id for trade in desk.all(Trade)] == [str(best), str(last)]
    assert desk.last(Cancelled).reason == "market_unfilled"


@pytest.mark.parametrize(("tif", "posted"), [("day", ["100@10.20"]), ("ioc", []), ("rho", [])])
def test_only_a_day_market_order_posts_at_the_band(tif, posted):
    desk = Desk()
    desk.bands(9.8, 10.2)
    desk.sell("S", 100, 10.30)
    desk.buy("B", 100, tif=tif)
    assert desk.shown()[0] == posted
    desk.bands(9.9, 10.4)
    assert desk.trades() == (["B S 100@10.30"] if posted else [])


def test_a_band_that_tightens_pulls_orders_in_and_bands_end_at_the_close():
    desk = Desk()
    desk.sell("S", 100, 9.50, "gtx")
    desk.bands(9.8, 10.2)
    desk.at("16:00")
    assert positions(desk, "S") == [(9.8, 9.8, "band"), (9.5, 9.5, "limit")]


def test_a_gtd_order_expires_on_time_and_its_timer_spares_a_namesake():
    desk = Desk()
    desk.buy("B", 100, 9, "gtd", expire=clock("11:00"))
    desk.buy("C", 100, 9, "gtd", expire=clock("11:00"))
    desk.cancel("C")
    desk.buy("C", 100, 9)
    desk.at("12:00")
    assert [(e.id, e.time) for e in desk.all(Cancelled, reason="expired")] == [("B", clock("11:00"))]
    assert desk.leaves("C") == 100


def test_fees_and_flags_tell_who_added_and_who_removed():
    desk = Desk()
    desk.buy("B", 200, 10)
    desk.sell("S", 200, 10)
    trade = desk.last(Trade)
    assert (trade.buy_liquidity, trade.buy_fee, trade.sell_liquidity, trade.sell_fee) == (
        "added",
        -4000,
        "removed",
        6000,
    )


def test_nobody_cancels_another_owners_order():
    desk = Desk()
    desk.buy("B", 100, 10)
    [refusal] = desk.send(Cancel(desk.now, "B", "ABC", owner="other"))
    assert (refusal.reason, refusal.symbol, desk.leaves("B")) == ("unknown_order", "ABC", 100)


def test_a_command_from_the_past_or_about_an_unknown_symbol_changes_nothing():
    desk = Desk()
    with pytest.raises(ValueError, match="went back"):
        desk.send(Tick(desk.now - 1))
    with pytest.raises(ValueError, match="not one of"):
        desk.send(Quote(clock("16:30"), "NONE", "ARCA"))
    assert (desk.send(Tick(desk.now)), desk.exchange.phase) == ([], "regular")


@pytest.mark.parametrize(
    ("terms", "winner"),
    [
        ({"qty": 150}, "A"),
        ({"side": "short"}, "A"),
        ({"max_floor": 100}, "A"),
        ({"price": 10}, "A"),
        ({"qty": 201}, "B"),
    ],
)
def test_what_keeps_priority_in_a_replace(terms, winner):
    desk = Desk()
    desk.sell("A", 200, 10)
    desk.sell("B", 200, 10)
    desk.replace("A", **terms)
    desk.buy("T", 100, 10)
    assert (desk.last(Trade).sell_id, desk.last(Replaced).kept_priority) == (winner, winner == "A")


def test_a_replace_counts_filled_shares_and_can_cross_the_spread():
    desk = Desk()
    desk.buy("B", 300, 9.99)
    desk.sell("S1", 100, 9.99)
    desk.sell("S2", 100, 10.02)
    desk.replace("B", qty=400, market=False, price=10.02)
    assert (desk.trades()[-1], desk.leaves("B")) == ("B S2 100@10.02", 200)
    desk.replace("B", qty=200)
    assert (desk.last(Cancelled).qty, desk.last(Cancelled).reason) == (200, "replaced_below_filled")


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"side": "buy"}, "not_replaceable"),
        ({"tif": "gtx"}, "not_replaceable"),
        ({"stop_price": 9}, "not_replaceable"),
        ({"instructions": {"hidden": True}}, "not_replaceable"),
        ({"instructions": {"secret": True}}, "bad_instruction"),
        ({"market": True, "price": 10}, "not_replaceable"),
        ({"market": True}, "market_outside_regular_hours"),
        ({"qty": 50, "price": 10.001}, "off_tick"),
        ({"qty": 1_000_000}, "bad_qty"),
        ({"qty": -1}, "bad_qty"),
    ],
)
def test_a_refused_replace_changes_nothing(terms, reason):
    desk = Desk(at="08:00")
    desk.sell("A", 200, 10)
    desk.sell("B", 200, 10)
    assert [(type(event), event.reason) for event in desk.replace("A", **terms)] == [(CancelRejected, reason)]
    desk.buy("T", 200, 10)
    assert desk.trades() == ["T A 200@10.00"]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"qty": 0}, "bad_qty"),
        ({"qty": 1_000_000}, "bad_qty"),
        ({"price": 0}, "bad_price"),
        ({"price": 10_000_001}, "bad_price"),
        ({"price": 1.0001}, "off_tick"),
        ({"stop_price": 10.001}, "off_tick"),
        ({"id": "LIVE"}, "duplicate_id"),
        ({"tif": "gtd"}, "bad_expire"),
        ({"tif": "gtd", "expire": clock("10:00")}, "bad_expire"),
        ({"expire": clock("11:00")}, "bad_expire"),
        ({"max_floor": -1}, "bad_max_floor"),
        ({"max_floor": 100, "hidden": True}, "reserve_not_displayed"),
        ({"max_floor": 100, "peg": "primary"}, "reserve_not_displayed"),
        ({"max_floor": 100, "price": None}, "reserve_not_displayed"),
        ({"min_qty": -1}, "bad_min_qty"),
        ({"peg_offset": 0.01}, "bad_peg_offset"),
        ({"peg": "market", "peg_offset": -0.01}, "bad_peg_offset"),
        ({"late": True}, "late_needs_auction_limit"),
        ({"late": True, "tif": "close", "price": None}, "late_needs_auction_limit"),
        ({"tif": "close", "iso": True}, "auction_order_instruction"),
        ({"max_remove_pct": 101}, "bad_max_remove_pct"),
        ({"max_remove_pct": 0, "post_only": True}, "post_only_twice"),
        ({"post_only": True, "tif": "ioc"}, "post_only_immediate"),
        ({"post_only": True, "price": None}, "post_only_market"),
        ({"discretion": 0.01, "price": None}, "discretion_needs_limit"),
        ({"discretion": 0.005}, "bad_discretion"),
        ({"discretion": 0.01, "tif": "fok"}, "discretion_immediate"),
        ({"discretion": 0.01, "post_only": True}, "discretion_post_only"),
        ({"iso": True, "price": None}, "iso_needs_limit"),
        ({"stop_price": 11, "tif": "ioc"}, "stop_immediate"),
        ({"stop_price": 11, "peg": "market"}, "stop_pegged"),
        ({"route": "sweep", "post_only": True}, "not_routable"),
        ({"route": "post_away"}, "post_away_needs_venue"),
        ({"route": "post_away", "venue": "BZX"}, "post_away_needs_venue"),
        ({"route": "post_away", "venue": "ARCA", "tif": "ioc"}, "post_away_needs_limit"),
        ({"venue": "ARCA"}, "venue_needs_post_away"),
        ({"route": "rooc", "tif": "ioc"}, "rooc_immediate"),
        ({"tif": "close"}, "no_auction_here"),
        ({"tif": "open", "route": "rooc"}, "auction_over"),
    ],
)
def test_an_order_that_makes_no_sense_has_a_reason_of_its_own(terms, reason):
    desk = Desk()
    desk.buy("LIVE", 100, 9)
    events = desk.buy(**{"id": "B", "qty": 100, "price": 10} | terms)
    assert [(type(event), event.reason) for event in events] == [(Rejected, reason)]


def test_a_bid_that_locks_the_lowest_tick_has_nowhere_to_slide():
    desk = Desk(prev_close=0.001)
    desk.quote(None, 0.0001)
    desk.buy("B", 100, 0.0001)
    assert (desk.last(Cancelled).reason, desk.shown()) == ("would_lock", [[], []])


def test_a_market_sale_whose_collar_is_below_zero_posts_at_a_band_on_the_lowest_tick():
    desk = Desk(prev_close=0.1)
    desk.bands(0.0001, 0.25)
    desk.buy("B", 100, 0.1)
    desk.sell("S", 200)
    assert desk.shown() == [[], ["100@0.0001"]]
