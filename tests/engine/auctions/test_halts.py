import pytest

from bzxsim.engine import (
    AuctionExtended,
    AuctionResult,
    AuctionUpdate,
    Cancelled,
    Ipo,
    MarketHalt,
    Nbbo,
    OfficialClose,
    Review,
    ReviewRefused,
    Status,
    TradeBroken,
    clock,
    dollars,
    format_time,
)
from tests.engine.scripted_day import ScriptedDay


def states(day):
    return [f"{format_time(event.time)[:5]} {event.state} {event.reason}" for event in day.all(Status)]


def results(day):
    return [(format_time(e.time)[:8], e.auction, e.price / 1e4, e.qty) for e in day.all(AuctionResult)]


def test_a_halt_voids_away_quotes_and_takes_bzx_out_of_the_nbbo():
    day = ScriptedDay()
    day.quote(9.9, 10.1)
    day.buy("B", 100, 10)
    day.halt()
    assert (day.last(Nbbo).bid, day.last(Nbbo).ask, day.leaves("B")) == (None, None, 100)


def test_a_timer_from_an_earlier_halt_never_acts_on_a_later_one():
    day = ScriptedDay("BZX")
    day.halt("luld")
    day.at("10:02")
    day.halt("news")
    day.halt("luld")
    day.at("10:04")
    day.resume()
    day.resume()
    day.at("11:00")
    assert states(day) == ["10:00 quote_only luld", "10:02 halted news", "10:04 quote_only news", "10:09 trading news"]


def test_the_one_second_rule_of_an_earlier_halt_does_not_reopen_a_later_one():
    day = ScriptedDay()
    day.halt()
    day.resume()
    day.quote(9.9, 10.1, "NASDAQ")
    day.halt()
    day.resume()
    day.quote(9.9, 10.1)
    day.at("10:01")
    assert day.last(Status).state == "waiting"


def test_a_resume_with_no_halt_does_nothing():
    assert ScriptedDay("BZX").resume() == []


def test_a_news_halt_outlasts_a_market_wide_halt_and_a_resume_does_not_end_one():
    day = ScriptedDay("BZX")
    day.halt("news")
    day.send(MarketHalt(day.now, 1))
    day.at("10:20")
    day.send(MarketHalt(day.now, 2))
    day.resume()
    day.at("11:00")
    day.send(MarketHalt(day.now, 3))
    day.resume()
    day.at("17:00")
    assert states(day) == [
        *("10:00 halted news", "10:00 halted mwcb", "10:10 halted news"),
        *("10:20 halted mwcb", "10:30 quote_only mwcb", "10:35 trading mwcb", "11:00 halted mwcb"),
    ]


def test_a_symbol_halted_at_the_open_takes_its_opening_orders_into_the_halt_auction():
    day = ScriptedDay("BZX", at="09:00")
    day.buy("LOO", 200, 10.10, "open")
    day.sell("RHO", 100, 10.10, "rho")
    day.halt()
    day.at("09:40")
    day.resume()
    day.at("10:00")
    assert results(day) == [("09:45:00", "halt", 10.10, 100)]
    assert (day.last(Cancelled).id, day.last(Cancelled).qty) == ("LOO", 100)


def test_a_halt_that_ends_before_the_open_leaves_the_opening_orders_for_it():
    day = ScriptedDay("BZX", at="08:10")
    day.buy("LOO", 100, 10, "open")
    day.halt()
    day.sell("DAY", 100, 10)
    day.resume()
    day.at("10:00")
    assert results(day) == [("08:15:00", "halt", 10, 0), ("09:30:00", "open", 10, 100)]
    assert [event.auction for event in day.all(AuctionUpdate)] == ["open", "halt", "open"]


def test_a_halt_that_ends_before_trading_begins_has_no_auction():
    day = ScriptedDay("BZX", at="06:10")
    day.halt()
    day.buy("B", 100, 10.01)
    day.sell("S", 100, 10)
    day.resume()
    day.at("07:00")
    assert (results(day), day.trades()) == ([], ["B S 100@10.01"])


def test_a_symbol_halted_at_the_close_has_no_auction_and_reopens_after_hours_with_no_extension():
    day = ScriptedDay("BZX", at="15:00")
    day.print(10.25)
    day.buy("MOC", 100, None, "close")
    day.buy("GTX", 100, 20, "gtx")
    day.halt()
    day.at("16:10")
    day.resume()
    day.sell("S1", 100, 20, "gtx")
    day.at("16:14:50")
    day.sell("S2", 100, 5, "gtx")
    day.at("17:00")
    assert (day.last(OfficialClose).price, day.last(Cancelled, id="MOC").time) == (dollars(10.25), clock("16:00"))
    assert results(day)[1:] == [("16:15:00", "halt", 10.25, 100)]


def test_other_halts_extend_for_market_orders_three_times_and_then_run():
    day = ScriptedDay("BZX")
    day.halt()
    day.buy("B", 100)
    day.resume()
    day.at("11:00")
    assert [event.reason for event in day.all(AuctionExtended)] == ["market_orders_unfilled"] * 3
    assert (results(day)[1:], day.leaves("B")) == ([("10:20:00", "halt", 10, 0)], 0)


@pytest.mark.parametrize(
    ("at", "price", "extended"), [("10:04:50", 11.01, 1), ("10:04:50", 11, 0), ("10:04:44", 12, 0)]
)
def test_other_halts_extend_when_the_indicative_price_jumps_in_the_last_fifteen_seconds(at, price, extended):
    day = ScriptedDay("BZX")
    day.halt()
    day.resume()
    day.buy("B", 100, 15)
    day.sell("S", 100, 10)
    day.at(at)
    day.replace("S", price=price)
    day.at("11:00")
    assert len(day.all(AuctionExtended, reason="price_moved")) == extended


def test_a_cheap_stocks_halt_collar_moves_fifteen_cents_a_step():
    day = ScriptedDay("BZX", prev_close=2.5)
    day.bands(2, 3)
    day.halt("luld", "upper")
    day.buy("B", 100)
    day.at("10:10")
    assert [(e.lower, e.upper) for e in day.all(AuctionExtended)] == [(20_000, 33_000), (20_000, 34_500)]


@pytest.mark.parametrize(("at", "auction"), [("15:44:59", "halt"), ("15:45", "volatility_close")])
def test_no_halt_auction_runs_from_ten_to_four(at, auction):
    day = ScriptedDay("BZX", at=at)
    day.halt("luld")
    day.at("16:00")
    assert results(day)[1][1] == auction
    assert day.all(AuctionUpdate, auction=auction)[0].time == clock(at)


@pytest.mark.parametrize(("halt_at", "price"), [("10:00:01", 10.20), ("10:00:01.000000001", 10.10)])
def test_the_final_last_sale_is_bzxs_own_only_within_a_second_of_the_halt(halt_at, price):
    day = ScriptedDay("BZX")
    day.buy("B", 100, 10.20)
    day.sell("S", 100, 10.20)
    day.print(10.10)
    day.print(10.50, 99)
    day.at(halt_at)
    day.halt("luld")
    day.at("11:00")
    assert results(day)[-1][2] == price


def test_a_halted_ipo_still_waits_for_its_time():
    day = ScriptedDay("BZX", at="09:00", ipo=Ipo(dollars(20), clock("10:15")))
    day.halt()
    day.resume()
    day.at("11:00")
    assert results(day) == [("10:15:00", "ipo", 20, 0)]


def test_a_reopening_waits_out_a_crossed_nbbo():
    day = ScriptedDay()
    day.halt()
    day.resume()
    day.quote(10.2, 10.3)
    day.print(10, 1, "NASDAQ")
    day.quote(9.9, 10.1, "NASDAQ")
    day.at("10:05")
    day.quote(10.0, 10.3)
    assert results(day) == [("10:05:00", "midpoint_reopen", 10.05, 0)]


def test_what_the_listing_market_sent_before_the_resumption_does_not_count():
    day = ScriptedDay()
    day.halt()
    day.print(10, 100, "NASDAQ")
    day.quote(9.9, 10.1, "NASDAQ")
    day.resume()
    day.at("10:05")
    assert day.last(Status).state == "waiting"


def test_an_rho_iso_after_half_past_nine_trades_and_then_waits_as_a_plain_order():
    day = ScriptedDay("NYSE", at="09:29")
    day.buy("EARLY", 100, 10.05, "rho", iso=True)
    day.at("09:31")
    day.sell("BOOK", 100, 10.04)
    day.buy("ISO", 200, 10.05, "rho", iso=True)
    day.sell("RHO", 200, 9.95, "rho")
    day.print(10, 100, "NYSE")
    day.quote(9.9, 10.1, "NYSE")
    assert day.trades() == ["ISO BOOK 100@10.04", "ISO RHO 100@10.00", "EARLY RHO 100@10.05"]


def test_a_restricted_short_counts_one_tick_above_the_last_nbb_in_an_auction():
    day = ScriptedDay("BZX", restricted=True)
    day.quote(9.5, 9.6)
    day.halt()
    day.order("S", "short", 100)
    day.buy("B1", 100, 9.51)
    day.buy("B2", 100, 9.50)
    day.resume()
    day.at("10:05")
    assert day.trades() == ["B1 S 100@9.51"]


def test_an_rho_order_in_the_lock_may_change_its_other_instructions():
    day = ScriptedDay("BZX", at="09:00")
    day.buy("B", 100, 10, "rho")
    day.at("09:29")
    day.replace("B", instructions={"hidden": True})
    day.at("09:30")
    assert (day.leaves("B"), day.shown()) == (100, [[], []])


@pytest.mark.parametrize(
    ("at", "last_sale", "price", "answer"),
    [
        ("10:00", 25, 27.50, "broken"),
        ("10:00", 25, 27.49, "within_guidelines"),
        ("10:00", 50, 47.50, "broken"),
        ("10:00", 100, 103, "broken"),
        ("09:00", 25, 50, "outside_regular_hours"),
    ],
)
def test_a_trade_far_enough_from_the_last_sale_is_broken_once(at, last_sale, price, answer):
    day = ScriptedDay(prev_close=last_sale, at=at)
    day.buy("B", 100, price)
    day.sell("S", 100, price)
    [first], [second] = (day.send(Review(day.now, id)) for id in "BS")
    assert ("broken" if type(first) is TradeBroken else first.reason) == answer
    assert second.reason == ("no_trade" if answer == "broken" else answer)
    assert answer != "broken" or day.exchange.last_sale("ABC") == dollars(last_sale)


def test_a_halt_auctions_trades_are_never_reviewable():
    day = ScriptedDay("BZX")
    day.halt()
    day.buy("B", 100, 20)
    day.sell("S", 100, 20)
    day.resume()
    day.at("10:06")
    assert [(type(e), e.reason) for e in day.send(Review(day.now, "B"))] == [(ReviewRefused, "halt_auction")]
