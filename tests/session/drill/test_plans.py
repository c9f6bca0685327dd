"""Each drill does what it says, whatever the scenario."""

from pathlib import Path

import pytest

from bzxsim.engine import (
    AuctionExtended,
    AuctionResult,
    LimitState,
    LinkStatus,
    Phase,
    ShortSaleRestriction,
    Status,
    TradeBroken,
    clock,
    seconds,
)
from bzxsim.examples import market_maker
from bzxsim.session import Scenario
from bzxsim.session.drill.draft import Draft
from bzxsim.session.drill.plans import DRILLS
from bzxsim.session.drill.plans.stage import NotApplicable, Stage
from bzxsim.session.drill.trial import try_calm, try_drill

from .corpus import ABC, FOLDER, LIGHT, XYZ, flawed, text

EXAMPLES = Path(market_maker.__file__).parent
TAPE = f"{{ kind = 'taq', quotes = '{EXAMPLES}/tape_quotes.csv', trades = '{EXAMPLES}/tape_trades.csv' }}"


async def staged(symbols=ABC, market=LIGHT, more="", function="flawed.py:leaves_its_bid", date="2017-10-16"):
    source = text(function, "", symbols, market, more).replace("2017-10-16", date)
    draft = Draft.of(Scenario.loads(source, folder=FOLDER))
    return draft, (await try_calm(draft))[1]


async def test_each_drill_does_what_it_says():
    draft, calm = await staged(function="sound.py:momentum")
    days = {name: (await try_drill(name, draft, calm, 0))[1] for name in DRILLS}

    def had(name, kind, **fields):
        return days[name].trace.find(kind, **fields)

    def auctions(name):
        return {event.auction: event for event in days[name].day.timeline if isinstance(event, AuctionResult)}

    assert not had("calm", Status)
    assert days["gap_open"].day.symbols["ABC"].open < 0.97 * days["calm"].day.symbols["ABC"].open
    assert min(event.time for event in auctions("late_open").values()) > clock("09:45")
    halt = had("news_halt", Status, state="halted", reason="news")[0]
    assert abs(auctions("news_halt")["halt"].price / days["news_halt"].trace.price("ABC", halt.time) - 1) > 0.02
    for name, band in (("limit_down", "lower"), ("limit_up", "upper")):
        assert had(name, LimitState, band=band)[0].time < had(name, Status, reason="luld")[0].time
    assert had("pause_extends", AuctionExtended)
    assert auctions("halt_into_close").keys() == {"open", "volatility_close"}
    assert had("market_crash", Status, state="trading", reason="mwcb")
    assert had("short_restriction", ShortSaleRestriction, active=True)
    assert "momentum" in {
        owner for each in had("broken_trade", TradeBroken) for owner in (each.buy_owner, each.sell_owner)
    }
    assert had("early_close", Phase, phase="after_hours")[0].time == clock("13:00")
    assert days["early_close"].scenario.date.isoformat() == "2017-11-24"
    assert days["thin_market"].trace.spread() > 2 * calm.spread
    assert days["slow_link"].trace.requests["momentum"][0] > calm.requests["momentum"][0] + seconds(0.1)
    assert [status.up for status in had("outage", LinkStatus)] == [False, True]


STOPPING = "late_open", "news_halt", "limit_down", "pause_extends", "halt_into_close", "market_crash"
SETTINGS = {
    "listed elsewhere": {"symbols": ABC.replace("BZX", "NYSE")},
    "a penny stock": {"symbols": ABC.replace("25.00", "0.12")},
    "a dear Tier 2 stock": {"symbols": ABC.replace("25.00", "3200, tier = 2")},
    "an IPO": {"symbols": ABC.replace("prev_close = 25.00", "ipo = { price = 20, at = 11:15:00 }")},
    "a half day": {"date": "2017-11-24"},
    "no SIP": {"more": "sip = false"},
    "its own halt": {"more": 'script = [{ at = 10:00:00, do = "halt" }, { at = 10:40:00, do = "resume" }]'},
    "the market alone": {"market": '{ kind = "market", quotes = 200 }'},
    "flow alone": {"market": '{ kind = "flow", messages = 200 }', "symbols": ABC.replace("BZX", "NYSE")},
}


@pytest.mark.parametrize("setting", SETTINGS)
async def test_trading_stops_and_a_forgotten_bid_is_hit_in_any_market(setting):
    draft, calm = await staged(**SETTINGS[setting])
    for name in STOPPING:
        plan, trial = await try_drill(name, draft, calm, 0)
        stopped = [status for status in trial.trace.find(Status, plan.strikes[0].time) if status.state != "trading"]
        assert stopped or not any(cross.time < clock("09:32") for cross in trial.trace.find(AuctionResult))
        if name == "news_halt":
            assert [found.finding for found in trial.findings] == ["stale_order"]


async def test_a_tape_gets_every_drill_that_needs_no_simulated_market(tmp_path):
    (tmp_path / "rest.py").write_text(
        "async def rest(port):\n    await port.sleep_until('09:45')\n"
        "    await port.buy('XYZ', 100, '61.25')\n    await port.buy('XYZ', 100, '60.90')"
    )
    draft, calm = await staged(XYZ, TAPE, function=f"{tmp_path}/rest.py:rest")
    trials = {name: (await try_drill(name, draft, calm, 0))[1] for name in DRILLS if name != "thin_market"}
    assert [found.finding for found in trials["news_halt"].findings] == ["stale_order"]
    assert trials["early_close"].scenario.date == trials["calm"].scenario.date
    assert trials["gap_open"].scenario.symbols[0].prev_close > 1.04 * trials["gap_open"].day.symbols["XYZ"].open
    with pytest.raises(NotApplicable, match="only a market or flow feed"):
        await try_drill("thin_market", draft, calm, 0)


async def test_a_drill_that_cannot_be_made_to_happen_is_skipped():
    draft, calm = await staged(more='script = [{ at = 09:25:00, do = "resume" }]')
    with pytest.raises(NotApplicable, match="kept it from happening"):
        await try_drill("late_open", draft, calm, 0)


async def test_a_day_of_bars_keeps_its_date_when_it_closes_early(tmp_path):
    bars = (f"2017-10-16T{hour}:00:00-04:00,25,25.1,24.9,25,50000" for hour in range(10, 16))
    (tmp_path / "bars.csv").write_text("\n".join(["timestamp,open,high,low,close,volume", *bars]))
    market = f"{LIGHT}, {{ kind = 'bars', path = '{tmp_path}/bars.csv', stamped = 'start' }}"
    _, trial = await try_drill("early_close", *await staged(market=market), 0)
    assert (str(trial.scenario.date), trial.scenario.day_rules().close_at) == ("2017-10-16", clock("13:00"))


async def test_the_half_day_is_one_whose_rules_are_known():
    _, trial = await try_drill("early_close", *await staged(date="2016-01-05", more='rules.preset = "dated"'), 0)
    assert str(trial.scenario.date) == "2016-11-25"


async def test_a_half_day_has_no_early_close_to_drill():
    with pytest.raises(NotApplicable, match="already closes early"):
        await try_drill("early_close", *await staged(date="2017-11-24"), 0)


async def test_strikes_are_timed_by_what_the_strategy_did_on_the_calm_day():
    draft = Draft.of(flawed("flattens_at_the_last_minute", LIGHT))
    calm = (await try_calm(draft))[1]
    times = {
        name: DRILLS[name].plan(Stage(name, draft, calm, 0, 0)).strikes[0].time
        for name in ("halt_into_close", "limit_down")
    }
    assert times["halt_into_close"] == clock("15:57:59")
    assert clock("10:00") < times["limit_down"] < clock("10:01")


async def test_an_outage_begins_with_a_cancel_in_flight():
    draft, _ = await staged()
    draft = draft.with_feed("python", latency_out=0.01)
    plan, trial = await try_drill("outage", draft, (await try_calm(draft))[1], 0)
    assert plan.strikes[0].time + seconds(0.005) in trial.trace.requests["leaves_its_bid"]


@pytest.mark.parametrize(("extra", "findings"), [(0, []), (1000, ["silent"])])
async def test_a_strategy_that_got_all_its_shares_early_is_not_silent(extra, findings, tmp_path):
    (tmp_path / "slices.py").write_text(
        "from bzxsim.engine import seconds\n"
        "async def buy(port):\n"
        "    await port.sleep_until('10:00')\n"
        "    for left in range(60, 0, -1):\n"
        "        if port.status('ABC').state != 'trading':\n"
        f"            return await port.buy('ABC', left * 10 + {extra})\n"
        "        await port.buy('ABC', 10)\n"
        "        await port.sleep(seconds(240))"
    )
    offer = '{ at = 09:45:00, do = "order", id = "S", side = "sell", qty = 9000, price = 25 }'
    draft, calm = await staged(market="", more=f"script = [{offer}]", function=f"{tmp_path}/slices.py:buy")
    assert [found.finding for found in (await try_drill("news_halt", draft, calm, 0))[1].findings] == findings
