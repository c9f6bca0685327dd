"""Each change by date, on its first day and on the trading day before."""

import re
from datetime import date, timedelta

import pytest

from bzxsim.engine import (
    AuctionUpdate,
    Bands,
    Phase,
    Rejected,
    ReviewRefused,
    Rulebook,
    Security,
    Trade,
    TradeBroken,
    clock,
    dated_rules,
    dollars,
    format_time,
)
from bzxsim.engine.rule_changes import CHANGES, FIRST_DAY
from bzxsim.session import Scenario, run
from bzxsim.session.audit import Audit
from tests.conftest import ROOT


async def day_on(date, *steps, symbol="prev_close = 25", sip=True):
    """A scripted day in one BZX listing. It must pass the audit."""
    script = ", ".join(f"{{ at = {step} }}" for step in steps)
    scenario = Scenario.loads(
        f'date = {date}\nsip = {str(sip).lower()}\nrules.preset = "dated"\nscript = [{script}]\n'
        f'symbols = [{{ symbol = "ABC", listing = "BZX", {symbol} }}]'
    )
    audit = Audit(scenario.symbols, scenario.day_rules())
    day = await run(scenario, recorders=[audit])
    assert audit.findings == []
    return day


def order(at, id, side, price, more="qty = 100"):
    return f'{at}, do = "order", id = "{id}", side = "{side}", price = {price}, {more}'


def times(events):
    return [format_time(event.time)[:8] for event in events]


def bands(day):
    return [(format_time(each.time)[:5], each.lower / 10_000, each.upper / 10_000) for each in day.events_of(Bands)]


def test_the_manual_has_every_row_as_the_table_does():
    page = (ROOT / "docs/dated-rules.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| (\d{4}-\d\d-\d\d) \| (.*) \| (.*) \| (.*) \| (.*) \|$", page, re.M) == [
        (str(row.first_day), row.what, ", ".join(f"`{name}`" for name in row.fields), row.source, row.standing)
        for row in CHANGES
    ]


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: str(change.first_day))
def test_a_row_changes_its_own_fields_on_its_own_day(change):
    before, after = dated_rules(change.first_day - timedelta(1)), dated_rules(change.first_day)
    values = {name: (getattr(before, name), getattr(after, name)) for name in Rulebook.__struct_fields__}
    assert {name: pair for name, pair in values.items() if pair[0] != pair[1]} == change.fields


def test_the_default_preset_is_the_rules_of_the_winter_of_2017():
    assert dated_rules(date(2017, 11, 20)) == Rulebook() == dated_rules(date(2018, 8, 22))


def test_the_rules_before_2016_are_not_known():
    with pytest.raises(ValueError, match="only from 2016 on"):
        dated_rules(FIRST_DAY - timedelta(1))


@pytest.mark.parametrize(
    ("date", "first"), [("2016-03-03", ["09:28:00", "15:55:00"]), ("2016-03-04", ["08:00:00", "15:00:00"])]
)
async def test_when_auction_updates_start(date, first):
    assert times((await day_on(date)).events_of(AuctionUpdate)) == first


@pytest.mark.parametrize(
    ("date", "early", "trade"),
    [
        ("2016-05-20", [], "08:00:00"),
        ("2016-05-23", ["07:00:00"], "07:00:00"),
        ("2025-05-01", ["04:00:00"], "06:30:00"),
    ],
)
async def test_when_trading_starts(date, early, trade):
    day = await day_on(date, order("06:30:00", "B", "buy", 25), order("06:30:00", "S", "sell", 25))
    assert (times(day.events_of(Phase, phase="early")), times(day.events_of(Trade))) == (early, [trade])


@pytest.mark.parametrize(
    ("date", "end"), [("2018-08-22", "17:00:00"), ("2018-08-23", "20:00:00"), ("2018-11-23", "17:00:00")]
)
async def test_when_the_day_ends(date, end):
    assert times((await day_on(date)).events_of(Phase, phase="closed")) == [end]


@pytest.mark.parametrize(("date", "first"), [("2016-07-15", (27.45, 33.55)), ("2016-07-18", (22.5, 27.5))])
async def test_the_reference_after_an_opening_with_no_trade(date, first):
    rho = 'qty = 100, tif = "rho"'
    day = await day_on(date, order("09:00:00", "B", "buy", 30, rho), order("09:00:00", "S", "sell", 31, rho))
    assert bands(day)[0] == ("09:30", *first)


async def test_an_opening_quote_that_lacks_a_side_leaves_the_previous_close():
    assert bands(await day_on("2016-07-15", order("09:00:00", "B", "buy", 26)))[0] == ("09:30", 22.5, 27.5)


@pytest.mark.parametrize(("date", "reasons"), [("2020-02-05", []), ("2020-02-06", ["partial_post_only_unavailable"])])
async def test_partial_post_only_is_withdrawn(date, reasons):
    day = await day_on(date, order("10:00:00", "B", "buy", 25, "qty = 100, max_remove_pct = 0"))
    assert [event.reason for event in day.events_of(Rejected)] == reasons


@pytest.mark.parametrize(
    ("date", "symbol", "expected"),
    [
        ("2020-02-21", "prev_close = 20, tier = 2", [("09:30", 16, 24), ("09:45", 18, 22), ("15:35", 16, 24)]),
        ("2020-02-24", "prev_close = 20, tier = 2", [("09:30", 18, 22)]),
        ("2020-02-24", "prev_close = 3, tier = 2", [("09:30", 2.4, 3.6), ("15:35", 1.8, 4.2)]),
        ("2020-11-27", "prev_close = 20", [("09:30", 19, 21), ("12:35", 18, 22)]),
        ("2020-02-24", "prev_close = 20, leverage = -2", [("09:30", 16, 24)]),
        ("2020-02-21", "prev_close = 20, leverage = 3", [("09:30", 8, 32), ("09:45", 14, 26), ("15:35", 8, 32)]),
    ],
)
async def test_the_width_of_the_bands(date, symbol, expected):
    assert bands(await day_on(date, symbol=symbol)) == expected


@pytest.mark.parametrize(
    ("date", "sip", "broken"), [("2022-09-30", True, True), ("2022-10-03", True, False), ("2022-10-03", False, True)]
)
async def test_a_trade_inside_the_bands_stands(date, sip, broken):
    trade = order("10:00:00", "B", "buy", 104), order("10:00:00", "S", "sell", 104)
    day = await day_on(date, *trade, '10:10:00, do = "review", id = "B"', symbol="prev_close = 100", sip=sip)
    assert bool(day.events_of(TradeBroken)) == broken
    assert [event.reason for event in day.events_of(ReviewRefused)] == ([] if broken else ["inside_bands"])


@pytest.mark.parametrize(
    ("date", "fees"),
    [
        ("2024-11-19", [(1000, 1000), (-2000, 3000), (1000, 1000), (1000, 1000)]),
        ("2024-11-20", [(750, 600), (-1600, 3000), (750, 750), (1000, 600)]),
    ],
)
async def test_the_fee_schedule(date, fees):
    day = await day_on(
        date,
        order("09:00:00", "OPEN", "buy", 25, 'qty = 100, tif = "open"'),
        order("09:00:00", "S1", "sell", 25),
        order("10:00:00", "B2", "buy", 25),
        order("10:00:00", "S2", "sell", 25),
        order("10:30:00", "B3", "buy", 25),
        '11:00:00, do = "halt", reason = "luld"',
        order("11:01:00", "S3", "sell", 25),
        order("15:00:00", "CLOSE", "buy", 25, 'qty = 100, tif = "close"'),
        order("15:00:00", "S4", "sell", 25),
    )
    assert [(trade.buy_fee, trade.sell_fee) for trade in day.events_of(Trade)] == fees


@pytest.mark.parametrize(
    ("date", "hour", "seconds"),
    [("2025-06-05", 15, ["58:55", "59:05"]), ("2025-06-06", 15, ["58:55", "59:02", "59:03"]),
     ("2025-11-28", 12, ["58:55", "59:02", "59:03"])],
)  # fmt: skip
async def test_closing_updates_quicken_in_the_last_minute(date, hour, seconds):
    bids = [order(f"{hour}:{at}.5", at, "buy", 25) for at in ("58:51", "59:01", "59:02")]
    updates = (await day_on(date, *bids)).events_of(AuctionUpdate, auction="close")
    assert times(updates)[1:] == [f"{hour}:{at}" for at in seconds]


@pytest.mark.parametrize(
    ("close", "lot"), [(250, 100), (250.01, 40), (1000, 40), (1000.01, 10), (10_000, 10), (10_000.01, 1)]
)
def test_a_round_lot_goes_by_price(close, lot):
    security = Security("ABC", "BZX", dollars(close))
    assert dated_rules(date(2025, 10, 31)).round_lot_of(security) == 100
    assert dated_rules(date(2025, 11, 3)).round_lot_of(security) == lot


@pytest.mark.parametrize(("lot", "moved"), [("", True), (", round_lot = 100", False)])
async def test_a_small_round_lot_moves_the_bands_and_sets_the_price(lot, moved):
    sale = '10:00:00, do = "print", venue = "ARCA", price = 510, qty = 40'
    day = await day_on("2025-11-03", sale, symbol=f"prev_close = 500{lot}")
    assert any(each.time == clock("10:00") for each in day.events_of(Bands)) == moved
    assert day.symbols["ABC"].close == dollars(510 if moved else 500)
