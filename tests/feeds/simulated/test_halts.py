import csv

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import AuctionResult, Halt, LimitState, Status, clock
from bzxsim.session import Scenario, run
from tests.conftest import ROOT

from .days import MARKET, scenario, simulate, symbol

FEEDS = [MARKET, '{ kind = "flow", messages = 600 }']
BOTH = [symbol("BZX", "A"), symbol("NYSE", "B", 61.2)]


@pytest.mark.parametrize("seed", range(20))
async def test_a_twelve_percent_shock_leads_to_a_limit_state_a_pause_and_a_reopening(seed):
    change = 12 if seed % 2 else -12
    steps = [f'at = 11:00:00, do = "shock", symbol = "{name}", change = {change}, over = 20' for name in "AB"]
    tape = await simulate(BOTH, FEEDS, steps, seed=seed)
    for name, paused, auction in (("A", "quote_only", "halt"), ("B", "halted", "midpoint_reopen")):
        limit = tape.of(LimitState, symbol=name)[0]
        pause, back = tape.of(Status, symbol=name)[0], tape.of(Status, symbol=name, state="trading")[0]
        reopening = tape.of(AuctionResult, symbol=name, auction=auction)[0]
        assert limit.band == ("upper" if change > 0 else "lower")
        assert (pause.state, pause.reason, back.state) == (paused, "luld", "trading")
        assert clock("11:00") < limit.time < pause.time < reopening.time <= back.time < clock("11:22")
        assert reopening.qty > 0


@pytest.mark.parametrize("seed", range(20))
async def test_a_calm_day_has_no_pause(seed):
    tape = await simulate(BOTH, FEEDS, seed=seed)
    assert tape.of(LimitState, Halt, Status) == []
    assert len(tape.of(AuctionResult)) == 3


@pytest.mark.parametrize(
    "name", ["demo", "pause_extends_twice", "await_listing_quote", "volatility_close", "ipo", "market_crash"]
)
async def test_the_example_goes_as_it_expects(name):
    scenario = Scenario.load(ROOT / "examples" / f"{name}.toml")
    assert scenario.expect.events
    assert (await run(scenario, keep_events=False)).unmet == []


async def test_each_real_pause_of_2020_03_18_begins_at_its_time_in_a_simulated_market(shared_data):
    path = shared_data / "halts" / "nyse_luld_pauses_2019-2023.csv"
    with path.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["Halt Date"] == "2020-03-18"]
    feeds = [
        f"{{ kind = 'halts', path = '{path}', add_symbols = true }}",
        '{ kind = "market", quotes = 5 }',
        '{ kind = "flow", messages = 5 }',
    ]
    with capture_logs() as log:
        day = await run(scenario([], feeds, date="2020-03-18"), keep_events=False)
    began = [
        (event.symbol, event.time)
        for event in day.timeline
        if type(event) is Status and event.state in ("halted", "quote_only") and event.time
    ]
    assert (len(rows), len(day.symbols)) == (1474, 643)
    assert [line for line in log if line["log_level"] == "warning" and "file" in line] == []
    assert sorted(began) == sorted((row["Symbol"], clock(row["Halt Time"])) for row in rows)
