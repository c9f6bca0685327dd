"""Days in sequence: what the night carries over, and what it ends."""

import datetime
import gc
import weakref

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import AuctionResult, ShortSaleRestriction, Status, dollars
from bzxsim.feeds import BadInput, Feed, FeedError
from bzxsim.session import Scenario, run, run_days

ABC = '{ symbol = "ABC", listing = "BZX", prev_close = 25 }'
XYZ = '{ symbol = "XYZ", listing = "NYSE", prev_close = 25 }'
WED, FRI, MON = (datetime.date(2017, 11, day) for day in (22, 24, 27))


def scenario(*steps, symbol=ABC, more="", date=WED, preset="2017"):
    script = ", ".join(f"{{ {step} }}" for step in steps)
    return Scenario.loads(
        f'date = {date}\nrules.preset = "{preset}"\nsymbols = [{symbol}]\nscript = [{script}]\n{more}'
    )


def sale(price, at="10:00:00", date=WED, more=""):
    return f'date = {date}, at = {at}, do = "print", venue = "NYSE", price = {price}{more}'


def order(id, side, price, at="10:00:00", date=WED, qty=100):
    return f'date = {date}, at = {at}, do = "order", id = "{id}", side = "{side}", qty = {qty}, price = {price}'


def securities(days):
    return [next(iter(day.symbols.values())).security for day in days.days]


async def test_the_days_pass_over_a_holiday_and_a_weekend_and_close_early_on_their_own():
    closes = []

    async def look(port):
        closes.append(port.rules.close_at // 3_600_000_000_000)

    days = await run_days(scenario(), 3, [look])
    assert [day.date for day in days.by_day] == [WED, FRI, MON]
    assert closes == [16, 13, 16]


@pytest.mark.parametrize(
    ("symbol", "steps", "close"),
    [
        (ABC, [sale(26)], 26),
        (ABC, [], 25),
        (XYZ, [sale(26), sale(25.5, "16:00:01", more=", auction = true"), sale(27, "16:30:00")], 25.5),
        (XYZ, [sale(26), sale(27, "16:30:00")], 26),
        (XYZ, [sale(27, "08:30:00")], 25),
    ],
)
async def test_the_official_close_is_the_next_previous_close(symbol, steps, close):
    days = await run_days(scenario(*steps, symbol=symbol), 3)
    assert [each.prev_close for each in securities(days)[1:]] == [dollars(str(close))] * 2


async def test_an_ipo_is_an_ordinary_listing_on_its_second_day():
    ipo = '{ symbol = "NEW", listing = "BZX", ipo = { price = 20, at = 10:15:00 } }'
    days = await run_days(scenario(order("B", "buy", 21), order("S", "sell", 21), symbol=ipo), 2)
    assert (securities(days)[1].ipo, securities(days)[1].prev_close) == (None, dollars(21))
    assert [result.auction for result in days.last.events_of(AuctionResult)] == ["open", "close"]


async def test_an_ipo_that_was_halted_all_day_is_held_on_the_next():
    ipo = '{ symbol = "NEW", listing = "BZX", ipo = { price = 20, at = 10:15:00 } }'
    steps = 'at = 09:00:00, do = "halt"', f'date = {FRI}, at = 09:00:00, do = "resume"'
    days = await run_days(
        scenario(*steps, order("B", "buy", 21, date=FRI), order("S", "sell", 21, date=FRI), symbol=ipo), 2
    )
    assert days.last.events_of(AuctionResult, auction="ipo", qty=100)


@pytest.mark.parametrize(
    ("steps", "restricted"),
    [
        ([sale(22.5)], [False, True, False, False]),
        ([sale(22.5), sale(20.26, date=FRI)], [False, True, False, False]),
        ([sale(22.5), sale(20.25, date=FRI)], [False, True, True, False]),
        ([sale(22.5), 'at = 11:00:00, do = "short_sale_restriction", active = false'], [False] * 4),
    ],
)
async def test_rule_201_holds_for_the_day_after_each_trigger(steps, restricted):
    days = await run_days(scenario(*steps, symbol=XYZ), 4)
    assert [each.restricted for each in securities(days)] == restricted
    assert len(days.days[1].events_of(ShortSaleRestriction)) == restricted[1]


async def test_a_restriction_that_the_scenario_brings_ends_with_the_first_day():
    days = await run_days(scenario(symbol=ABC.replace(" }", ", restricted = true }")), 2)
    assert [each.restricted for each in securities(days)] == [True, False]


@pytest.mark.parametrize("latency", [0, 1_000_000])
async def test_a_strategy_knows_of_an_overnight_halt_from_its_first_line_and_hears_of_it_too(latency):
    seen = []

    async def look(port):
        first = port.status("ABC")
        heard = [status.state async for status in port.events(Status)]
        seen.append((first.state, first.reason, heard[0], port.status("ABC").state))

    steps = 'at = 15:00:00, do = "halt"', f'date = {FRI}, at = 11:00:00, do = "resume"'
    await run_days(scenario(*steps), 2, [Feed(look, latency_in=latency)])
    assert seen == [("trading", None, "halted", "halted"), ("halted", "news", "halted", "trading")]


async def test_a_halt_lasts_until_it_is_resumed_and_ends_in_an_auction():
    steps = 'at = 15:00:00, do = "halt"', f'date = {MON}, at = 11:00:00, do = "resume"'
    days = await run_days(scenario(*steps, order("B", "buy", 24, date=MON), order("S", "sell", 24, date=MON)), 4)
    assert [(day.began_halted, day.halts) for day in days.by_day] == [(0, 1), (1, 0), (1, 0), (0, 0)]
    assert [(status.state, status.reason) for status in days.days[1].events_of(Status)] == [("halted", "news")]
    assert days.days[2].events_of(AuctionResult, auction="halt", qty=100)


@pytest.mark.parametrize("symbol", [ABC, XYZ])
@pytest.mark.parametrize(
    ("steps", "halted"),
    [
        (['at = 15:58:00, do = "halt", reason = "luld"'], 0),
        (['at = 15:00:00, do = "index", change = -21'], 0),
        (['at = 15:00:00, do = "halt"', 'at = 16:58:00, do = "resume"'], 0),
        (['at = 14:00:00, do = "halt"', 'at = 15:00:00, do = "index", change = -21'], 1),
    ],
)
async def test_only_a_symbols_own_halt_outlasts_the_night(symbol, steps, halted):
    days = await run_days(scenario(*steps, symbol=symbol), 2)
    assert days.by_day[1].began_halted == halted


async def test_positions_cash_fees_and_the_average_price_carry_over():
    seen = []

    async def buyer(port):
        seen.append((port.position("ABC"), port.average_price("ABC"), port.pnl()))
        await port.sleep_until("10:01")
        await port.buy("ABC", 100, "27", tif="ioc")
        await port.sleep_until("16:30")
        port.memory[port.date] = port.pnl(), port.total_pnl()
        seen.append(dict(port.memory))

    days = await run_days(scenario(order("S", "sell", 25), order("T", "sell", 26, date=FRI)), 3, [buyer])
    fees = [day.fees["buyer"] for day in days.by_day]
    assert fees == [dollars("0.30"), dollars("0.30"), 0]
    assert seen[2] == (days.days[0].position("buyer", "ABC"), dollars(25), 0)
    assert (seen[4][0].shares, seen[4][0].cash, seen[4][1]) == (200, -dollars(5100), dollars("25.5"))
    assert days.pnl_by_day("buyer") == {WED: -fees[0], FRI: dollars(100) - fees[1], MON: 0}
    assert seen[-1] == {day.date: (day.pnl("buyer"), day.total_pnl("buyer")) for day in days.days}
    assert days.pnl("buyer") == days.last.total_pnl("buyer")
    assert days.last.position("script", "ABC").shares == -200


async def test_a_broken_trade_leaves_the_average_price_of_what_was_held_before():
    averages = []

    async def buyer(port):
        await port.sleep_until("10:01")
        await port.buy("ABC", 100, "26")
        for time in ("10:02", "10:06"):
            await port.sleep_until(time)
            averages.append(port.average_price("ABC"))

    steps = order("S", "sell", 26), 'at = 10:05:00, do = "bust", id = "S"'
    await run(scenario(*steps, more="positions = [{ shares = 100, cost = 24 }]"), [buyer])
    assert averages == [dollars(25), dollars(24)]


async def test_a_starting_position_counts_in_the_limits_and_in_both_profits():
    async def idle(port):
        pass

    more = "positions = [{ shares = -500, cost = 24 }]\nlimits = { position = 100, loss = 400, flat = true }"
    day = await run(scenario(sale(26), more=more), [idle])
    assert (day.pnl("idle"), day.total_pnl("idle")) == (dollars(-500), dollars(-1000))
    assert {finding.finding for finding in day.findings} == {"position_limit", "loss_limit", "not_flat"}


@pytest.mark.parametrize(
    ("positions", "cause"),
    [
        ("{ shares = 1 }", "needs an owner"),
        ('{ shares = 1, owner = "onee" }', "did you mean 'one'"),
        ('{ shares = 1, owner = "sip" }', "unknown owner"),
        ('{ shares = 1, owner = "one" }, { shares = 2, owner = "one" }', "given twice"),
        ("{ shares = 0 }", r"positions\S*shares"),
        ("{ shares = 1, cost = -1 }", "negative"),
        ('{ shares = 1, symbol = "ABD" }', "unknown symbol"),
    ],
)
async def test_a_position_that_makes_no_sense_is_refused(positions, cause):
    async def idle(port):
        pass

    with pytest.raises(BadInput, match=cause):
        await run(scenario(more=f"positions = [{positions}]"), [Feed(idle, "one"), Feed(idle, "two")])


async def test_dated_rules_and_round_lots_follow_the_date_and_the_close():
    lots = []

    async def look(port):
        lots.append(port.rules.round_lot_of(port.securities["XYZ"]))

    friday, monday = datetime.date(2025, 10, 31), datetime.date(2025, 11, 3)
    steps = sale(255, date=friday), sale(245, date=monday)
    await run_days(scenario(*steps, symbol=XYZ.replace("25", "249"), date=friday, preset="dated"), 3, [look])
    assert lots == [100, 40, 100]


async def test_a_strategys_module_lasts_the_run_and_no_longer(tmp_path):
    (tmp_path / "mine.py").write_text(
        "seen = []\nasync def go(port, tell):\n    seen.append(port.random().random())\n"
        "    port.log.warning(tell, days=len(set(seen)))\n"
    )
    text = f'date = {WED}\nrules.preset = "2017"\nsymbols = [{ABC}]\n'
    text += 'feeds = [{ kind = "python", function = "mine.py:go", params.tell = "hi" }]'
    loaded = Scenario.loads(text, folder=tmp_path)
    with capture_logs() as logs:
        await run_days(loaded, 3)
        await run_days(loaded, 1)
    assert [line["days"] for line in logs if line["event"] == "hi"] == [1, 2, 3, 1]


@pytest.mark.parametrize(
    ("date", "cause"), [("2017-11-23", "holiday"), ("2017-11-25", "Saturday"), ("2017-11-21", "before")]
)
def test_a_step_that_no_run_could_reach_is_refused(date, cause):
    with pytest.raises(BadInput, match=rf"script\S*date: {date} is .*{cause}"):
        scenario(sale(25, date=date))


@pytest.mark.parametrize("start", [run, lambda loaded: run_days(loaded, 2)])
async def test_steps_after_the_run_draw_one_warning(start):
    with capture_logs() as logs:
        await start(scenario(sale(26, date=MON)))
    (warning,) = [line["event"] for line in logs if line["log_level"] == "warning"]
    assert "a step on 2017-11-27 is left out: --days 3" in warning


async def test_expect_is_judged_over_all_the_days():
    expect = f"""[expect]
    fills = {{ B = "100@25 100@26", S = "100@25 100@26" }}
    events = [{{ type = "trade", price = 26 }}, {{ type = "trade", price = 25, date = {FRI} }}]
    never = [{{ type = "trade", price = 26, date = {WED} }}, {{ type = "trade", date = {FRI} }}]"""
    steps = [
        order(id, side, price, date=date)
        for id, side in (("B", "buy"), ("S", "sell"))
        for price, date in ((25, WED), (26, FRI))
    ]
    missing, unexpected = (await run_days(scenario(*steps, more=expect), 2)).unmet
    assert missing == f"missing: type=trade price=25 date={FRI}"
    assert unexpected.startswith(f"unexpected on {FRI}: type=trade")


@pytest.mark.parametrize("count", [0, -1, 1.5, True, 30_000])
async def test_a_number_of_days_that_cannot_be_run_is_refused(count):
    with pytest.raises(BadInput, match="days"):
        await run_days(scenario(date="2099-12-01"), count)


async def test_a_feed_that_raises_ends_the_run_and_the_day_is_named():
    async def fails(port):
        assert port.date == WED

    with capture_logs() as logs, pytest.raises(FeedError):
        await run_days(scenario(), 3, [fails])
    assert logs[-1]["event"] == f"the run stops on {FRI}, day 2 of 3"


async def test_no_day_is_still_in_memory_when_the_next_begins():
    ports, alive = [], []

    async def look(port):
        alive.append(sum(each() is not None for each in ports))
        ports.append(weakref.ref(port._host))

    frozen = gc.get_freeze_count()
    gc.disable()
    try:
        more = 'feeds = [{ kind = "market", quotes = 100 }, { kind = "flow", messages = 100 }]'
        days = await run_days(scenario(more=more), 3, [look], keep_events=False)
    finally:
        gc.enable()
    assert (alive, gc.get_freeze_count()) == ([0, 0, 0], frozen)
    with pytest.raises(ValueError, match="keep_events"):
        _ = days.days


async def test_a_tape_serves_each_of_its_dates_and_says_which_it_lacks(tmp_path):
    rows = "".join(f"{date:%Y%m%d},10:00:00.000,N,XYZ,100,{price}\n" for date, price in ((WED, 25.5), (FRI, 26)))
    (tmp_path / "trades.csv").write_text(f"DATE,TIME_M,EX,SYM_ROOT,SIZE,PRICE\n{rows}")
    loaded = scenario(symbol=XYZ, more=f'feeds = [{{ kind = "taq", trades = "{tmp_path / "trades.csv"}" }}]')
    assert [day.symbols["XYZ"].close for day in (await run_days(loaded, 2)).days] == [dollars("25.5"), dollars(26)]
    with pytest.raises(BadInput, match=f"no rows for {MON}"):
        await run_days(loaded, 3)
