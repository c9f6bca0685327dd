import pickle
import tracemalloc
from functools import partial

import pytest
import structlog
from structlog.testing import capture_logs

from bzxsim.engine import Accepted, AuctionResult, Event, NewOrder, Phase, Rejected, Trade, TradeBroken, clock, dollars
from bzxsim.feeds import BadInput, Feed, Fill, Position
from bzxsim.session import PacedClock, Scenario, run
from bzxsim.session.journal import Journal
from tests.session.days import HEAD, cross, order, scripted

LISTED_AWAY = HEAD.replace("BZX", "NYSE")
SHOCK = scripted("at = 10:00:00, do = 'shock', change = -5")


async def play(*steps, head=HEAD, feeds=()):
    return await run(Scenario.loads(scripted(*steps, head=head)), feeds)


def prices(day):
    row = day.symbols["ABC"]
    return [price and price / 10_000 for price in (row.open, row.high, row.low, row.close)]


def printed(at, price, more="venue = 'NYSE'"):
    return f"at = {at}, do = 'print', price = {price}, {more}"


async def buy_at_ten(port, price="25.00"):
    await port.sleep_until("10:00")
    await port.buy("ABC", 100, price)


async def test_prices_are_of_regular_hours_and_volume_is_of_the_whole_day():
    day = await play(
        *cross("07:30:00", 1, 100, 30),
        *cross("09:00:00", 2, 200, 25.10, "tif = 'open'"),
        *cross("11:00:00", 3, 300, 24.50),
        printed("12:00:00", 25.60, "venue = 'ARCA'"),
        *cross("15:00:00", 4, 400, 25.70, "tif = 'close'"),
        *cross("16:30:00", 5, 500, 20, "tif = 'gtx'"),
    )
    row = day.symbols["ABC"]
    assert prices(day) == [25.10, 25.70, 24.50, 25.70]
    assert (row.volume, row.trades, row.away_volume, day.messages) == (1500, 5, 100, 10)
    assert [(result.auction, result.qty) for result in row.auctions] == [("open", 200), ("close", 400)]


async def test_the_listing_markets_auctions_are_the_open_and_the_close():
    day = await play(
        printed("09:30:00.1", 25.20, "venue = 'ARCA'"),
        printed("09:30:01", 25.10, "venue = 'NYSE', auction = true"),
        printed("12:00:00", 30, "venue = 'NYSE', qty = 99"),
        printed("12:00:00", 31, "venue = 'NYSE', regular_way = false"),
        printed("15:59:59", 25.05),
        printed("16:00:05", 25.00, "venue = 'NYSE', auction = true"),
        printed("16:00:06", 26, "venue = 'ARCA', auction = true"),
        head=LISTED_AWAY,
    )
    assert prices(day) == [25.10, 25.20, 25.00, 25.00]


async def test_a_reopening_print_is_not_the_open():
    halt = "at = 11:00:00, do = 'halt'", "at = 11:10:00, do = 'resume'"
    day = await play(
        printed("10:00:00", 25), *halt, printed("11:10:01", 24, "venue = 'NYSE', auction = true"), head=LISTED_AWAY
    )
    assert (prices(day), day.symbols["ABC"].halts) == ([25, 25, 24, 24], 1)


async def test_a_symbol_that_never_trades_has_no_prices():
    assert prices(await play(head=LISTED_AWAY)) == [None] * 4


async def test_prices_volume_positions_and_fills_follow_a_broken_trade():
    async def sell_high(port):
        await port.sleep_until("10:30")
        await port.sell("ABC", 300, "30.00")

    steps = *cross("10:00:00", 1, 100, 25), order("11:00:00", "B2", "buy", 300, 30)
    stands = await play(*steps, head=LISTED_AWAY, feeds=[sell_high])
    assert (prices(stands), stands.position("sell_high", "ABC").shares) == ([25, 30, 25, 30], -300)
    day = await play(*steps, "at = 11:01:00, do = 'review', id = 'B2'", head=LISTED_AWAY, feeds=[sell_high])
    assert (prices(day), day.symbols["ABC"].volume) == ([25] * 4, 100)
    assert (day.position("sell_high", "ABC"), day.fills("B2")) == (Position(), [])
    assert any(isinstance(event, TradeBroken) for event in day.timeline)


async def test_profit_is_after_fees_and_marked_at_the_close():
    day = await play(order("09:45:00", "S", "sell", 100, 25), printed("15:00:00", 25.50), feeds=[buy_at_ten])
    assert day.pnl("buy_at_ten") == dollars(50) - dollars("0.30")
    assert day.pnl("script", "ABC") == dollars(-50) + dollars("0.20")
    with pytest.raises(KeyError, match="buy_at_ten"):
        day.pnl("buy_at_tne")


async def test_a_routed_fill_is_in_the_position_and_not_in_the_volume():
    quote = "at = 10:00:00, do = 'quote', venue = 'ARCA', ask = 25.05"
    day = await play(quote, order("10:00:01", "B", "buy", 100, 25.05, "route = 'sweep'"))
    assert [(fill.venue, fill.qty) for fill in day.fills("B")] == [("ARCA", 100)]
    assert (day.position("script", "ABC").shares, day.symbols["ABC"].volume) == (100, 0)


async def test_feeds_are_named_and_act_in_order_with_the_script_last():
    feeds = [buy_at_ten, Feed(buy_at_ten, "mine"), partial(buy_at_ten, price="24.00")]
    day = await play(order("10:00:00", "B", "buy", 100, 25), feeds=feeds)
    owners = ["buy_at_ten", "mine", "buy_at_ten#2", "script"]
    assert [event.owner for event in day.events_of(Accepted)] == list(day.positions) == owners


async def test_two_feeds_cannot_be_given_one_name():
    with pytest.raises(BadInput, match="two feeds are named 'a'"):
        await play(feeds=[Feed(buy_at_ten, "a"), Feed(buy_at_ten, "a")])


async def test_a_scenario_can_be_run_again_and_its_day_pickled():
    text = scripted(*cross("10:00:00", 1, 100, 25))
    scenario = Scenario.loads(text)
    assert await run(scenario) == pickle.loads(pickle.dumps(await run(scenario)))
    assert scenario == Scenario.loads(text)


async def test_the_timeline_is_there_without_the_events():
    day = await run(Scenario.loads(HEAD), keep_events=False)
    assert [type(event) for event in day.timeline[4:7]] == [Phase, AuctionResult, Phase]
    with pytest.raises(ValueError, match="keep_events=False"):
        day.fills()


async def test_memory_does_not_grow_with_background_trades():
    async def peak(trades):
        async def churn(port):
            sides = ("buy", "sell")
            port.stream(
                NewOrder(clock("10:00") + n, "ABC", str(n), sides[n % 2], 100, 250_000) for n in range(2 * trades)
            )

        tracemalloc.start()
        try:
            day = await run(Scenario.loads(HEAD), [Feed(churn, background=True)], keep_events=False)
            assert (day.symbols["ABC"].trades, day.positions) == (trades, {})
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    await peak(1)
    assert await peak(4000) < await peak(400) + 100_000


async def test_out_writes_a_journal_that_is_replaced_only_on_request(tmp_path):
    day = await run(Scenario.loads(HEAD), out=tmp_path)
    with pytest.raises(BadInput, match="earlier run"):
        await run(Scenario.loads(HEAD, seed=1), out=tmp_path)
    assert [event for _, events in Journal.open(tmp_path).records() for event in events] == day.events
    await run(Scenario.loads(HEAD, seed=1), out=tmp_path, overwrite=True)
    assert Journal.open(tmp_path).header.seed == 1


@pytest.fixture
def unconfigured():
    structlog.reset_defaults()
    yield
    structlog.reset_defaults()


async def test_a_library_user_sees_only_warnings_and_on_standard_error(unconfigured, capsys):
    await run(Scenario.loads(SHOCK))
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "a shock moves the simulated market, and there is none" in err
    assert not structlog.is_configured()


async def test_a_program_that_configures_structlog_gets_the_life_of_the_day(unconfigured):
    structlog.configure()
    with capture_logs() as lines:
        await play(*cross("10:00:00", 1, 100, 25), "at = 11:00:00, do = 'halt'")
    assert {line["event"] for line in lines} == {"day begins", "phase", "auction_result", "status", "day ends"}
    halt = {"at": "11:00:00.000000000", "symbol": "ABC", "state": "halted", "reason": "news"}
    assert {"event": "status", "log_level": "info", **halt} in lines


async def test_shocks_from_python_with_nothing_to_move_warn_once(unconfigured, capsys):
    async def shake(port):
        port.shock("ABC", -5)
        port.shock(None, -5)

    await play(feeds=[shake])
    assert capsys.readouterr().err.count("a shock moves the simulated market") == 1


async def test_a_shock_to_flow_alone_moves_it_with_no_warning(unconfigured, capsys):
    day = await run(Scenario.loads(SHOCK.replace("-5", "-30") + "feeds = [{ kind = 'flow', messages = 500 }]"))
    assert (day.symbols["ABC"].close < dollars(20), capsys.readouterr().err) == (True, "")


@pytest.mark.parametrize(
    ("question", "error", "message"),
    [
        (lambda day: day.fills(owner="scritp"), KeyError, "did you mean 'script'"),
        (lambda day: day.fills("script"), KeyError, "ask with owner="),
        (lambda day: day.fills(symbol="abc"), KeyError, "did you mean 'ABC'"),
        (lambda day: day.fills(price=25.01), TypeError, "dollars"),
        (lambda day: day.events_of(Rejected, onwer="script"), TypeError, "did you mean 'owner'"),
        (lambda day: day.events_of(Trade, buy_owner="scritp"), KeyError, "did you mean 'script'"),
        (lambda day: day.events_of("trade"), TypeError, "a class of events"),
        (lambda day: day.events_of(Fill), TypeError, "call fills"),
        (lambda day: day.position("script", "ABD"), KeyError, "did you mean 'ABC'"),
        (lambda day: day.pnl("script", "ABD"), KeyError, "did you mean 'ABC'"),
    ],
)
async def test_a_misspelt_question_raises_rather_than_finding_nothing(question, error, message):
    day = await play(order("10:00:00", "B", "buy", 100, 25))
    with pytest.raises(error, match=message):
        question(day)


async def test_a_question_can_name_a_background_feed_and_a_symbol_that_was_rejected():
    async def stray(port):
        port.send(NewOrder(clock("10:00"), "NOPE", "N", "buy", 100, 250_000))

    day = await play(feeds=[Feed(stray, background=True)])
    assert [type(event) for event in day.events_of(Event, owner="stray", symbol="NOPE")] == [Rejected]
    assert day.fills(owner="stray") == []


async def yielding():
    yield NewOrder(clock("10:00"), "ABC", "B", "buy", 100, 250_000)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"feeds": buy_at_ten}, "a list"), ({"feeds": [yielding]}, "feed_from"), ({"clock": PacedClock}, "an instance")],
)
async def test_an_argument_of_the_wrong_shape_is_refused_with_the_right_one(options, message):
    with pytest.raises(TypeError, match=message):
        await run(Scenario.loads(HEAD), **options)
