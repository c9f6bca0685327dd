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
from tests.engine.scripted_day import ScriptedDay


def positions(day, id):
    return [(e.price / 1e4, e.display_price and e.display_price / 1e4, e.reason) for e in day.all(Repriced, id=id)]


def test_priority_at_a_price_is_displayed_hidden_pegged_reserve_then_discretion():
    day = ScriptedDay()
    day.quote(9.95, 10.05)
    day.buy("DISC", 100, 9.98, discretion=0.02)
    day.buy("PEG", 100, peg="primary")
    day.buy("HID", 100, 10, hidden=True)
    day.buy("RES", 200, 10, max_floor=100)
    day.buy("LIT", 100, 10)
    day.sell("S", 600, 10)
    assert [trade.split()[0] for trade in day.trades()] == ["RES", "LIT", "HID", "PEG", "RES", "DISC"]
    assert {trade.price for trade in day.all(Trade)} == {100_000}


def test_bzx_quotes_the_best_price_whose_displayed_orders_make_a_round_lot():
    day = ScriptedDay()
    day.buy("A", 100, 9.98)
    day.buy("B", 60, 9.99)
    day.buy("H", 500, 10, hidden=True)
    day.buy("C", 40, 9.99)
    day.cancel("B")
    assert [event.bid for event in day.all(Nbbo)] == [99_800, 99_900, 99_800]


def test_a_slid_order_follows_the_away_quote_back_to_its_limit_and_loses_time_priority():
    day = ScriptedDay()
    day.quote(9.9, 10.01)
    day.buy("B", 100, 10.03)
    day.quote(9.9, 10.03)
    day.buy("ISO", 100, 10.03, iso=True)
    day.quote(9.9, 10.10)
    day.sell("S", 100, 10.03)
    assert positions(day, "B") == [(10.01, 10, "away_quote"), (10.03, 10.02, "away_quote"), (10.03, 10.03, "limit")]
    assert day.trades() == ["ISO S 100@10.03"]


def test_a_slid_order_ranks_at_its_display_once_an_away_quote_locks_that():
    day = ScriptedDay()
    day.quote(9.9, 10.01)
    day.buy("B", 100, 10.03)
    day.quote(9.9, 10.00)
    day.sell("S", 100, 9.95)
    assert day.trades() == ["B S 100@10.00"]


def test_sliding_back_from_one_dollar_uses_the_sub_dollar_tick():
    day = ScriptedDay(prev_close=1)
    day.quote(0.9999, 1.00)
    day.buy("B", 100, 1.01)
    day.cancel("B")
    day.sell("S", 100, 0.99)
    assert positions(day, "B") + positions(day, "S") == [(1, 0.9999, "away_quote"), (0.9999, 1, "away_quote")]


def test_a_displayed_order_stands_and_a_hidden_one_gives_way_when_an_away_quote_crosses():
    day = ScriptedDay()
    day.buy("LIT", 100, 10.05)
    day.buy("HID", 100, 10.05, hidden=True)
    day.quote(9.9, 10.02)
    day.quote(9.9, 10.20)
    assert positions(day, "LIT") == []
    assert positions(day, "HID") == [(10.02, None, "away_quote"), (10.05, None, "limit")]


def test_a_crossed_nbbo_protects_nothing():
    day = ScriptedDay()
    day.sell("S", 100, 10.10)
    day.quote(10.04, 10.20)
    day.quote(9.90, 10.02, "EDGX")
    day.buy("B", 100, 10.10, "ioc")
    assert day.trades() == ["B S 100@10.10"]


@pytest.mark.parametrize(("best", "last", "beyond"), [(5, 5.50, 5.51), (20.05, 21.05, 21.06)])
@pytest.mark.parametrize("size", [100, 50], ids=["from the NBBO", "from its first fill"])
def test_a_market_order_stops_at_its_collar(best, last, beyond, size):
    day = ScriptedDay()
    for price in (best, last, beyond):
        day.sell(str(price), size, price)
    day.buy("B", 1000)
    assert [trade.sell_id for trade in day.all(Trade)] == [str(best), str(last)]
    assert day.last(Cancelled).reason == "market_unfilled"


@pytest.mark.parametrize(("tif", "posted"), [("day", ["100@10.20"]), ("ioc", []), ("rho", [])])
def test_only_a_day_market_order_posts_at_the_band(tif, posted):
    day = ScriptedDay()
    day.bands(9.8, 10.2)
    day.sell("S", 100, 10.30)
    day.buy("B", 100, tif=tif)
    assert day.shown()[0] == posted
    day.bands(9.9, 10.4)
    assert day.trades() == (["B S 100@10.30"] if posted else [])


def test_a_band_that_tightens_pulls_orders_in_and_bands_end_at_the_close():
    day = ScriptedDay()
    day.sell("S", 100, 9.50, "gtx")
    day.bands(9.8, 10.2)
    day.at("16:00")
    assert positions(day, "S") == [(9.8, 9.8, "band"), (9.5, 9.5, "limit")]


def test_a_gtd_order_expires_on_time_and_its_timer_spares_a_namesake():
    day = ScriptedDay()
    day.buy("B", 100, 9, "gtd", expire=clock("11:00"))
    day.buy("C", 100, 9, "gtd", expire=clock("11:00"))
    day.cancel("C")
    day.buy("C", 100, 9)
    day.at("12:00")
    assert [(e.id, e.time) for e in day.all(Cancelled, reason="expired")] == [("B", clock("11:00"))]
    assert day.leaves("C") == 100


def test_fees_and_flags_tell_who_added_and_who_removed():
    day = ScriptedDay()
    day.buy("B", 200, 10)
    day.sell("S", 200, 10)
    trade = day.last(Trade)
    assert (trade.buy_liquidity, trade.buy_fee, trade.sell_liquidity, trade.sell_fee) == (
        "added",
        -4000,
        "removed",
        6000,
    )


def test_nobody_cancels_another_owners_order():
    day = ScriptedDay()
    day.buy("B", 100, 10)
    [refusal] = day.send(Cancel(day.now, "B", "ABC", owner="other"))
    assert (refusal.reason, refusal.symbol, day.leaves("B")) == ("unknown_order", "ABC", 100)


def test_a_command_from_the_past_or_about_an_unknown_symbol_changes_nothing():
    day = ScriptedDay()
    with pytest.raises(ValueError, match="went back"):
        day.send(Tick(day.now - 1))
    with pytest.raises(ValueError, match="not one of"):
        day.send(Quote(clock("16:30"), "NONE", "ARCA"))
    assert (day.send(Tick(day.now)), day.exchange.phase) == ([], "regular")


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
    day = ScriptedDay()
    day.sell("A", 200, 10)
    day.sell("B", 200, 10)
    day.replace("A", **terms)
    day.buy("T", 100, 10)
    assert (day.last(Trade).sell_id, day.last(Replaced).kept_priority) == (winner, winner == "A")


def test_a_replace_counts_filled_shares_and_can_cross_the_spread():
    day = ScriptedDay()
    day.buy("B", 300, 9.99)
    day.sell("S1", 100, 9.99)
    day.sell("S2", 100, 10.02)
    day.replace("B", qty=400, market=False, price=10.02)
    assert (day.trades()[-1], day.leaves("B")) == ("B S2 100@10.02", 200)
    day.replace("B", qty=200)
    assert (day.last(Cancelled).qty, day.last(Cancelled).reason) == (200, "replaced_below_filled")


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
    day = ScriptedDay(at="08:00")
    day.sell("A", 200, 10)
    day.sell("B", 200, 10)
    assert [(type(event), event.reason) for event in day.replace("A", **terms)] == [(CancelRejected, reason)]
    day.buy("T", 200, 10)
    assert day.trades() == ["T A 200@10.00"]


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
    day = ScriptedDay()
    day.buy("LIVE", 100, 9)
    events = day.buy(**{"id": "B", "qty": 100, "price": 10} | terms)
    assert [(type(event), event.reason) for event in events] == [(Rejected, reason)]


def test_a_bid_that_locks_the_lowest_tick_has_nowhere_to_slide():
    day = ScriptedDay(prev_close=0.001)
    day.quote(None, 0.0001)
    day.buy("B", 100, 0.0001)
    assert (day.last(Cancelled).reason, day.shown()) == ("would_lock", [[], []])


def test_a_market_sale_whose_collar_is_below_zero_posts_at_a_band_on_the_lowest_tick():
    day = ScriptedDay(prev_close=0.1)
    day.bands(0.0001, 0.25)
    day.buy("B", 100, 0.1)
    day.sell("S", 200)
    assert day.shown() == [[], ["100@0.0001"]]


def test_an_away_quote_through_a_band_is_out_of_the_nbbo_until_the_band_passes_it_or_regular_hours_end():
    def best():
        nbbo = day.exchange.nbbo("ABC")
        return nbbo.bid, nbbo.ask

    day = ScriptedDay()
    day.bands(9.5, 10.5)
    day.send(Quote(day.now, "ABC", "ARCA", 100_000, 106_000))
    day.send(Quote(day.now, "ABC", "EDGX", 105_300, 94_000))
    assert best() == (100_000, 106_000)
    day.bands(9.5, 10.55)
    assert best() == (105_300, 106_000)
    day.at("16:00")
    assert best() == (105_300, 94_000)
