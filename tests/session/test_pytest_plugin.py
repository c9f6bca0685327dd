import subprocess
import sys

import pytest

from bzxsim.engine import Accepted
from bzxsim.session import Scenario

from .days import HEAD, order, scripted


async def test_the_fixture_runs_text_with_feeds_and_overrides(trading_day):
    async def buy_the_seed(port):
        await port.sleep_until("10:00")
        await port.buy("ABC", port.seed, "25.00")

    day = await trading_day(HEAD, buy_the_seed, overrides=["rules.round_lot=1"], seed=7)
    assert [event.qty for event in day.events_of(Accepted)] == [7]


async def test_the_fixture_finds_a_file_from_the_tests_own_folder(trading_day, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert (await trading_day("../conformance/halts/ipo.toml")).symbols["NEW"].volume == 1000


async def test_the_fixture_fails_a_day_that_is_not_as_expected(trading_day):
    scenario = Scenario.loads(scripted(order("10:00:00", "B", "buy", 100, 25)) + "expect.fills.B = '100@25'")
    with pytest.raises(pytest.fail.Exception, match="B traded nothing"):
        await trading_day(scenario)


async def test_the_fixture_fails_on_a_finding_only_under_a_limits_table(trading_day):
    async def both_sides(port):
        await port.sleep_until("10:00")
        await port.buy("ABC", 100, "25.00")
        await port.sell("ABC", 100, "25.00")

    assert (await trading_day(HEAD, both_sides)).findings
    with pytest.raises(pytest.fail.Exception, match="both_sides: self_trade"):
        await trading_day(HEAD + "[limits]", both_sides)


def test_the_plugin_costs_other_projects_no_import_of_the_simulator():
    code = "import sys, bzxsim.session.pytest_plugin; print(*sorted(m for m in sys.modules if m.startswith('bzxsim.')))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["bzxsim.session", "bzxsim.session.pytest_plugin"]
