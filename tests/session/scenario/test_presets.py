from datetime import date

import pytest
from msgspec import structs
from structlog.testing import capture_logs

from bzxsim.engine import Accepted, Rejected, clock, dated_rules
from bzxsim.engine.units import fee
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal, replay

DAY = """
date = 2026-01-05
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
script = [{ at = 04:30:00, do = "order", id = "B", side = "buy", qty = 100, price = 25.00 }]
"""
DATED = "rules.preset=dated"


def load(*settings):
    return Scenario.loads(DAY, settings)


@pytest.mark.parametrize("preset", ["2016-05-01", '"2016-05-01"'])
def test_a_date_gives_its_rules_to_any_day(preset):
    scenario = load(f"rules.preset={preset}")
    assert scenario.rules == dated_rules(date(2016, 5, 1)) == scenario.on(date(2020, 1, 2)).rules


@pytest.mark.parametrize("settings", [[DATED, "date=2015-12-31"], ["rules.preset=2015-12-31"]])
def test_a_date_before_2016_is_refused_with_what_to_do(settings):
    with pytest.raises(BadInput, match="only from 2016 on, and not for 2015-12-31; preset = 2016-01-01 gives"):
        load(*settings)


def test_another_day_has_its_own_rules_and_keeps_the_changes():
    scenario = load(DATED, "date=2020-02-05", "rules.partial_post_only=true")
    scenario = structs.replace(scenario, rules=structs.replace(scenario.rules, halt_collars=False))
    later = scenario.on(date(2020, 2, 24))
    assert later.rules == dated_rules(later.date, partial_post_only=True, halt_collars=False)
    assert later.on(scenario.date) == scenario
    with pytest.raises(BadInput, match="only from 2016 on"):
        scenario.on(date(2015, 12, 31))


async def test_a_fraction_of_a_fee_comes_back_from_the_journal(tmp_path):
    scenario = load(DATED, "rules.fee_removed=0.00295")
    await run(scenario, out=tmp_path)
    journal = Journal.open(tmp_path)
    assert journal.header.rules == scenario.rules == dated_rules(scenario.date, fee_removed=fee("0.00295"))
    assert replay(journal) is None


@pytest.mark.parametrize(
    ("settings", "warnings"),
    [
        ([], 1),
        (["date=2012-06-21"], 1),
        (["date=2017-09-25"], 1),
        (["date=2017-10-16"], 0),
        (["date=2018-08-22"], 0),
        (["date=2018-08-23"], 1),
        (["date=2018-08-23", "rules.end_at=18:00:00"], 0),
        (["rules.preset=2017"], 0),
        ([DATED], 0),
    ],
)
async def test_a_scenario_with_no_preset_is_warned_if_its_date_had_other_rules(settings, warnings):
    with capture_logs() as logs:
        await run(load(*settings))
    assert sum("rules.preset" in entry["event"] for entry in logs if entry["log_level"] == "warning") == warnings


@pytest.mark.parametrize("command", [["run"], ["compare"], ["sweep", "--seeds", "3", "--workers", "1"]])
def test_a_command_warns_once_however_many_days_it_runs(command, tmp_path, capfd):
    (tmp_path / "day.toml").write_text(DAY)
    assert main([*command, str(tmp_path / "day.toml")]) == 0
    assert capfd.readouterr().err.count("rules.preset") == 1


def test_compare_sets_one_dates_rules_against_anothers(tmp_path, capsys):
    (tmp_path / "day.toml").write_text(DAY)
    assert main(["compare", str(tmp_path / "day.toml"), "--both", DATED, "--set", "rules.preset=2025-04-30"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "early_at 04:00:00 07:00:00" in lines
    assert "script B 100 cancelled (expired) rejected (exchange_closed)" in lines


def test_a_drill_warns_once_for_its_calm_day_and_its_bad_ones(tmp_path, capfd):
    (tmp_path / "idle.py").write_text("async def idle(port): pass")
    (tmp_path / "day.toml").write_text(DAY + 'feeds = [{ kind = "python", function = "idle.py:idle" }]')
    main(["drill", str(tmp_path / "day.toml"), "--only", "early_close", "--seeds", "1", "--workers", "1"])
    assert capfd.readouterr().err.count("rules.preset") == 1


@pytest.mark.parametrize("day", ["2016-02-01", "2026-01-05"])
async def test_the_simulated_traders_keep_to_the_rules_of_the_date(day):
    feeds = 'feeds=[{ kind = "market" }, { kind = "flow", messages = 4000 }]'
    day = await run(load(DATED, f"date={day}", "script=[]", feeds))
    assert not [event for event in day.events_of(Rejected) if event.reason.endswith("_unavailable")]
    assert day.events_of(Accepted, tif="close")[0].time < clock("15:55")
