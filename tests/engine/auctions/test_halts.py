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
from tests.engine.desk import Desk


def states(desk):
    return [f"{format_time(event.time)[:5]} {event.state} {event.reason}" for event in desk.all(Status)]


def results(desk):
    return [(format_time(e.time)[:8], e.auction, e.price / 1e4, e.qty) for e in desk.all(AuctionResult)]


def test_a_halt_voids_away_quotes_and_takes_bzx_out_of_the_nbbo():
    desk = Desk()
    desk.quote(9.9, 10.1)
    desk.buy("B", 100, 10)
    desk.halt()
    assert (desk.last(Nbbo).bid, desk.last(Nbbo).ask, desk.leaves("B")) == (None, None, 100)


def test_a_timer_from_an_earlier_halt_never_acts_on_a_later_one():
    desk = Desk("BZX")
    desk.halt("luld")
    desk.at("10:02")
    desk.halt("news")
    desk.halt("luld")
    desk.at("10:04")
    desk.resume()
    desk.resume()
    desk.at("11:00")
    assert states(desk) == ["10:00 quote_only luld", "10:02 halted news", "10:04 quote_only news", "10:09 trading news"]


def test_the_one_second_rule_of_an_earlier_halt_does_not_reopen_a_later_one():
    desk = Desk()
    desk.halt()
    desk.resume()
    desk.quote(9.9, 10.1, "NASDAQ")
    desk.halt()
    desk.resume()
    desk.quote(9.9, 10.1)
    desk.at("10:01")
    assert desk.last(Status).state == "waiting"


def test_a_resume_with_no_halt_does_nothing():
    assert Desk("BZX").resume() == []


def test_a_news_halt_outlasts_a_market_wide_halt_and_a_resume_does_not_end_one():
    desk = Desk("BZX")
    desk.halt("news")
    desk.send(MarketHalt(desk.now, 1))
    desk.at("10:20")
    desk.send(MarketHalt(desk.now, 2))
    desk.resume()
    desk.at("11:00")
    desk.send(MarketHalt(desk.now, 3))
    desk.resume()
    desk.at("17:00")
    assert states(desk) == [
        *("10:00 halted news", "10:00 halted mwcb", "10:10 halted news"),
        *("10:20 halted mwcb", "10:30 quote_only mwcb", "10:35 trading mwcb", "11:00 halted mwcb"),
    ]


def test_a_symbol_halted_at_the_open_takes_its_opening_orders_into_the_halt_auction():
    desk = Desk("BZX", at="09:00")
    desk.buy("LOO", 200, 10.10, "open")
    desk.sell("RHO", 100, 10.10, "rho")
    desk.halt()
    desk.at("09:40")
    desk.resume()
    desk.at("10:00")
    assert results(desk) == [("09:45:00", "halt", 10.10, 100)]
    assert (desk.last(Cancelled).id, desk.last(Cancelled).qty) == ("LOO", 100)


def test_a_halt_that_ends_before_the_open_leaves_the_opening_orders_for_it():
    desk = Desk("BZX", at="08:10")
    desk.buy("LOO", 100, 10, "open")
    desk.halt()
    desk.sell("DAY", 100, 10)
    desk.resume()
    desk.at("10:00")
    assert results(desk) == [("08:15:00", "halt", 10, 0), ("09:30:00", "open", 10, 100)]
    assert [event.auction for event in desk.all(AuctionUpdate)] == ["open", "halt", "open"]


def test_a_halt_that_ends_before_trading_begins_has_no_auction():
    desk = Desk("BZX", at="06:10")
    desk.halt()
    desk.buy("B", 100, 10.01)
    desk.sell("S", 100, 10)
    desk.resume()
    desk.at("07:00")
    assert (results(desk), desk.trades()) == ([], ["B S 100@10.01"])


def test_a_symbol_halted_at_the_close_has_no_auction_and_reopens_after_hours_with_no_extension():
    desk = Desk("BZX", at="15:00")
    desk.print(10.25)
    desk.buy("MOC", 100, None, "close")
    desk.buy("GTX", 100, 20, "gtx")
    desk.halt()
    desk.at("16:10")
    desk.resume()
    desk.sell("S1", 100, 20, "gtx")
    desk.at("16:14:50")
    desk.sell("S2", 100, 5, "gtx")
    desk.at("17:00")
    assert (desk.last(OfficialClose).price, desk.last(Cancelled, id="MOC").time) == (dollars(10.25), clock("16:00"))
    assert results(desk)[1:] == [("16:15:00", "halt", 10.25, 100)]


def test_other_halts_extend_for_market_orders_three_times_and_then_run():
    desk = Desk("BZX")
    desk.halt()
    desk.buy("B", 100)
    desk.resume()
    desk.at("11:00")
    assert [event.reason for event in desk.all(AuctionExtended)] == ["market_orders_unfilled"] * 3
    assert (results(desk)[1:], desk.leaves("B")) == ([("10:20:00", "halt", 10, 0)], 0)


@pytest.mark.parametrize(
    ("at", "price", "extended"), [("10:04:50", 11.01, 1), ("10:04:50", 11, 0), ("10:04:44", 12, 0)]
)
def test_other_halts_extend_when_the_indicative_price_jumps_in_the_last_fifteen_seconds(at, price, extended):
    desk = Desk("BZX")
    desk.halt()
    desk.resume()
    desk.buy("B", 100, 15)
    desk.sell("S", 100, 10)
    desk.at(at)
    desk.replace("S", price=price)
    desk.at("11:00")
    assert len(desk.all(AuctionExtended, reason="price_moved")) == extended


def test_a_cheap_stocks_halt_collar_moves_fifteen_cents_a_step():
    desk = Desk("BZX", prev_close=2.5)
    desk.bands(2, 3)
    desk.halt("luld", "upper")
    desk.buy("B", 100)
    desk.at("10:10")
    assert [(e.lower, e.upper) for e in desk.all(AuctionExtended)] == [(20_000, 33_000), (20_000, 34_500)]


@pytest.mark.parametrize(("at", "auction"), [("15:44:59", "halt"), ("15:45", "volatility_close")])
def test_no_halt_auction_runs_from_ten_to_four(at, auction):
    desk = Desk("BZX", at=at)
    desk.halt("luld")
    desk.at("16:00")
    assert results(desk)[1][1] == auction
    assert desk.all(AuctionUpdate, auction=auction)[0].time == clock(at)


@pytest.mark.parametrize(("halt_at", "price"), [("10:00:01", 10.20), ("10:00:01.000000001", 10.10)])
def test_the_final_last_sale_is_bzxs_own_only_within_a_second_of_the_halt(halt_at, price):
    desk = Desk("BZX")
    desk.buy("B", 100, 10.20)
    desk.sell("S", 100, 10.20)
    desk.print(10.10)
    desk.print(10.50, 99)
    desk.at(halt_at)
    desk.halt("luld")
    desk.at("11:00")
    assert results(desk)[-1][2] == price


def test_a_halted_ipo_still_waits_for_its_time():
    desk = Desk("BZX", at="09:00", ipo=Ipo(dollars(20), clock("10:15")))
    desk.halt()
    desk.resume()
    desk.at("11:00")
    assert results(desk) == [("10:15:00", "ipo", 20, 0)]


def test_a_reopening_waits_out_a_crossed_nbbo():
    desk = Desk()
    desk.halt()
    desk.resume()
    desk.quote(10.2, 10.3)
    desk.print(10, 1, "NASDAQ")
    desk.quote(9.9, 10.1, "NASDAQ")
    desk.at("10:05")
    desk.quote(10.0, 10.3)
    assert results(desk) == [("10:05:00", "midpoint_reopen", 10.05, 0)]


def test_what_the_listing_market_sent_before_the_resumption_does_not_count():
    desk = Desk()
    desk.halt()
    desk.print(10, 100, "NASDAQ")
    desk.quote(9.9, 10.1, "NASDAQ")
    desk.resume()
    desk.at("10:05")
    assert desk.last(Status).state == "waiting"


def test_an_rho_iso_after_half_past_nine_trades_and_then_waits_as_a_plain_order():
    desk = Desk("NYSE", at="09:29")
    desk.buy("EARLY", 100, 10.05, "rho", iso=True)
    desk.at("09:31")
    desk.sell("BOOK", 100, 10.04)
    desk.buy("ISO", 200, 10.05, "rho", iso=True)
    desk.sell("RHO", 200, 9.95, "rho")
    desk.print(10, 100, "NYSE")
    desk.quote(9.9, 10.1, "NYSE")
    assert desk.trades() == ["ISO BOOK 100@10.04", "ISO RHO 100@10.00", "EARLY RHO 100@10.05"]


def test_a_restricted_short_counts_one_tick_above_the_last_nbb_in_an_auction():
    desk = Desk("BZX", restricted=True)
    desk.quote(9.5, 9.6)
    desk.halt()
    desk.order("S", "short", 100)
    desk.buy("B1", 100, 9.51)
    desk.buy("B2", 100, 9.50)
    desk.resume()
    desk.at("10:05")
    assert desk.trades() == ["B1 S 100@9.51"]


def test_an_rho_order_in_the_lock_may_change_its_other_instructions():
    desk = Desk("BZX", at="09:00")
    desk.buy("B", 100, 10, "rho")
    desk.at("09:29")
    desk.replace("B", instructions={"hidden": True})
    desk.at("09:30")
    assert (desk.leaves("B"), desk.shown()) == (100, [[], []])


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
    desk = Desk(prev_close=last_sale, at=at)
    desk.buy("B", 100, price)
    desk.sell("S", 100, price)
    [first], [second] = (desk.send(Review(desk.now, id)) for id in "BS")
    assert ("broken" if type(first) is TradeBroken else first.reason) == answer
    assert second.reason == ("no_trade" if answer == "broken" else answer)
    assert answer != "broken" or desk.exchange.last_sale("ABC") == dollars(last_sale)


def test_a_halt_auctions_trades_are_never_reviewable():
    desk = Desk("BZX")
    desk.halt()
    desk.buy("B", 100, 20)
    desk.sell("S", 100, 20)
    desk.resume()
    desk.at("10:06")
    assert [(type(e), e.reason) for e in desk.send(Review(desk.now, "B"))] == [(ReviewRefused, "halt_auction")]
