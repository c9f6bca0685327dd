from statistics import median

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import (
    AuctionResult,
    Halt,
    Index,
    MarketHalt,
    Nbbo,
    Print,
    Quote,
    Resume,
    RouteFilled,
    SetBands,
    Status,
    Trade,
    clock,
    dollars,
    seconds,
)
from bzxsim.feeds import BadInput
from bzxsim.feeds.simulated.flow import Flow
from bzxsim.feeds.simulated.market import Market

from .days import scenario, simulate, symbol

LIGHT = ['{ kind = "market", quotes = 600 }']
NEWS = ['at = 11:00:00, do = "halt"', 'at = 11:10:00, do = "resume"']


def midpoint(tape, time):
    nbbo = tape.of(Nbbo, end=clock(time))[-1]
    return (nbbo.bid + nbbo.ask) / 2


async def test_several_venues_quote_a_few_ticks_wide_and_never_lock():
    tape = await simulate(symbol("NYSE", price=60), LIGHT)
    assert {quote.venue for quote in tape.of(Quote)} == {"NYSE", "NASDAQ", "ARCA", "BYX", "EDGA"}
    assert 450 < len(tape.of(Quote)) < 750
    assert 400 < len(tape.of(Print)) < 1000
    assert all(nbbo.bid < nbbo.ask for nbbo in tape.of(Nbbo))
    standing = {nbbo.time: nbbo.ask - nbbo.bid for nbbo in tape.of(Nbbo, start=clock("10:00"), end=clock("16:00"))}
    assert dollars("0.01") <= median(standing.values()) <= dollars("0.04")


@pytest.mark.parametrize(("date", "close"), [("2017-10-16", "16:00"), ("2017-11-24", "13:00")])
@pytest.mark.parametrize("listing", ["NYSE", "NASDAQ"])
async def test_the_listing_market_opens_a_little_late_and_prints_its_close(listing, date, close):
    tape = await simulate(symbol(listing), LIGHT, date=date)
    opening, closing = tape.of(Print, auction=True, venue=listing)
    (cross,) = tape.of(AuctionResult, auction="midpoint_open")
    assert clock("09:30") < min(opening.time, cross.time) <= max(opening.time, cross.time) < clock("09:30:04")
    assert clock(close) < closing.time < clock(close) + seconds(6)
    assert closing.qty > 1000


async def test_a_routed_order_fills_in_the_listing_markets_close():
    order = 'at = 15:00:00, do = "order", id = "B", side = "buy", qty = 100, tif = "close", route = "rooc"'
    tape = await simulate(symbol("NYSE"), LIGHT, [order])
    assert [fill.price for fill in tape.of(RouteFilled)] == [tape.of(Print, auction=True)[-1].price]


@pytest.mark.parametrize(("listing", "back"), [("BZX", "11:15"), ("NYSE", "11:10")])
async def test_away_venues_stop_in_a_halt_and_come_back(listing, back):
    tape = await simulate(symbol(listing), ['{ kind = "market", quotes = 3000 }'], NEWS)
    assert tape.of(Quote, Print, start=clock("11:00"), end=clock(back)) == []
    assert len({quote.venue for quote in tape.of(Quote, start=clock(back), end=clock(back) + seconds(1))}) >= 3


async def test_the_reopening_print_and_quote_come_in_either_order():
    tape = await simulate(
        [symbol("NYSE", name) for name in "ABCDEFGH"], LIGHT, ['at = 11:00:00, do = "index", change = -7']
    )
    firsts = {type(tape.of(Quote, Print, start=clock("11:15"), venue="NYSE", symbol=name)[0]) for name in "ABCDEFGH"}
    assert firsts == {Quote, Print}
    assert len(tape.of(AuctionResult, trigger="trade_and_quote", start=clock("11:15"), end=clock("11:15:01"))) == 8


@pytest.mark.parametrize(
    ("awkward", "sent", "trigger", "wait"),
    [
        ("late_quote", ["print", "quote"], "trade_and_quote", 2),
        ("one_sided_quote", ["print", "bid", "quote"], "trade_and_quote", 2),
        ("no_print", ["quote"], "quote_alone", 1),
    ],
)
async def test_an_awkward_listing_market_holds_up_the_reopening(awkward, sent, trigger, wait):
    tape = await simulate(symbol("NYSE"), [f'{{ kind = "market", quotes = 600, awkward = "{awkward}" }}'], NEWS)
    (cross,) = tape.of(AuctionResult, auction="midpoint_reopen")
    heard = tape.of(Quote, Print, venue="NYSE", start=clock("11:00"), end=cross.time + 1)
    words = ["print" if type(each) is Print else "quote" if each.ask else "bid" for each in heard]
    assert (list(dict.fromkeys(words)), cross.trigger) == (sent, trigger)
    assert clock("11:10") + seconds(wait) < cross.time < clock("11:10:11")


async def test_awkward_true_draws_a_way_each_time():
    feeds = ['{ kind = "market", quotes = 10, awkward = true }']
    tape = await simulate([symbol("NYSE", f"S{n}") for n in range(12)], feeds)
    assert {cross.trigger for cross in tape.of(AuctionResult)} == {"trade_and_quote", "quote_alone"}


@pytest.mark.parametrize(
    ("steps", "resumes"),
    [
        ([], ["11:05"]),
        (['at = 11:02:00, do = "halt", reason = "luld"'], ["11:05"]),
        (['at = 11:02:00, do = "halt", reason = "news"'], []),
        (['at = 11:01:00, do = "resume"', 'at = 11:03:00, do = "halt", reason = "luld"'], ["11:08"]),
        (['at = 11:02:00, do = "index", change = -7'], []),
    ],
)
async def test_the_listing_market_ends_a_pause_after_five_minutes_and_no_other_halt(steps, resumes):
    tape = await simulate(symbol("NYSE"), LIGHT, ['at = 11:00:00, do = "halt", reason = "luld"', *steps])
    assert [resume.time for resume in tape.of(Resume, owner="market")] == [clock(time) for time in resumes]


async def test_a_pause_whose_sender_will_end_it_is_left_alone():
    async def pauser(port):
        port.send(Halt(clock("11:00"), "A", "luld", await_resume=True))

    tape = await simulate(symbol("NYSE"), LIGHT, python=[pauser])
    assert [status.state for status in tape.of(Status)] == ["halted"]


@pytest.mark.parametrize("change", [-30, 30])
async def test_quotes_and_prints_keep_to_the_bands_until_pauses_find_the_price(change):
    tape = await simulate(symbol(), LIGHT, [f'at = 11:00:00, do = "shock", symbol = "A", change = {change}, over = 5'])
    lower = upper = None
    for each in tape.of(SetBands, Quote, Print, end=clock("16:00")):
        if type(each) is SetBands:
            lower, upper = each.lower, each.upper
        elif lower:
            bid, ask = (each.bid, each.ask) if type(each) is Quote else (each.price, each.price)
            assert bid <= upper
            assert ask >= lower
    assert len(tape.of(Halt)) >= 2
    assert midpoint(tape, "13:00") / midpoint(tape, "11:00") == pytest.approx(1 + change / 100, rel=0.1)


async def test_a_shock_to_one_symbol_leaves_the_others_and_the_index_alone():
    shock = 'at = 11:00:00, do = "shock", symbol = "A", change = -3'
    shocked, calm = [await simulate([symbol(), symbol(name="B")], LIGHT, steps) for steps in ([shock], [])]
    assert shocked.of(Nbbo, symbol="B") == calm.of(Nbbo, symbol="B")
    assert shocked.of(Index) == []


async def test_a_shock_to_all_symbols_moves_the_index_from_where_it_was():
    steps = ['at = 10:00:00, do = "index", change = -5', 'at = 11:00:00, do = "shock", change = -4, over = 60']
    tape = await simulate([symbol(), symbol("NYSE", "B")], LIGHT, steps)
    last = tape.of(Index, owner="market")[-1]
    assert (last.time, last.change) == (clock("11:01"), -880)
    (halt,) = tape.of(MarketHalt)
    assert clock("11:00:30") < halt.time < clock("11:00:40")


@pytest.mark.parametrize(("names", "named", "warnings"), [("A", "", 1), ("A", ', symbol = "A"', 0), ("AB", "", 0)])
def test_a_shock_to_all_in_a_day_of_one_symbol_is_warned_of(names, named, warnings):
    with capture_logs() as log:
        scenario([symbol(name=name) for name in names], LIGHT, [f'at = 11:00:00, do = "shock", change = -8{named}'])
    assert sum("moves the index" in line["event"] for line in log) == warnings


async def test_an_ipo_has_no_away_quotes_before_its_auction_and_then_they_start_from_its_price():
    new = '{ symbol = "A", listing = "BZX", ipo = { price = 20, at = 10:15:00 } }'
    orders = [
        f'at = 09:00:00, do = "order", id = "{side}", side = "{side}", qty = 100, price = 31'
        for side in ("buy", "sell")
    ]
    tape = await simulate(new, LIGHT, orders)
    assert tape.of(Quote)[0].time == clock("10:15")
    assert midpoint(tape, "10:15:01") == pytest.approx(dollars(31), rel=0.002)


async def test_the_market_trades_with_a_bzx_order_that_it_would_otherwise_lock():
    order = 'at = 10:00:00, do = "order", id = "B", side = "buy", qty = 5000, price = 24.2, max_floor = 100'
    tape = await simulate(symbol(), LIGHT, [order, 'at = 10:01:00, do = "shock", symbol = "A", change = -4.5'])
    assert sum(trade.qty for trade in tape.of(Trade, buy_id="B", price=dollars("24.2"))) == 5000
    assert all(nbbo.bid < nbbo.ask for nbbo in tape.of(Nbbo) if nbbo.bid)


@pytest.mark.parametrize(("messages", "quotes"), [(10, 100), (500, 500), (10_000, 4000), (1_000_000, 250_000)])
def test_the_quote_rate_follows_the_flow_unless_it_is_set(messages, quotes):
    assert Market().with_defaults_from([Flow(messages=messages)]).quotes == quotes
    assert Market(quotes=7).with_defaults_from([Flow(messages=messages)]).quotes == 7


async def test_a_day_gives_the_market_the_flows_rate():
    tape = await simulate(symbol(), ['{ kind = "market" }', '{ kind = "flow", messages = 200 }'])
    assert 100 < len(tape.of(Quote)) < 300


@pytest.mark.parametrize("key", ["quotes = 0", "volatility = -1", "volatility = 51", "spread = 11", 'awkward = "very"'])
def test_a_setting_out_of_range_is_bad_input(key):
    with pytest.raises(BadInput, match=key.split()[0]):
        scenario(symbol(), [f'{{ kind = "market", {key} }}'])
