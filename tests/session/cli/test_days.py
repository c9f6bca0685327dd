"""`--days` on the command line, and what the other commands make of its folder."""

import json

import pytest

from bzxsim.session.cli import main

DATES = ["2017-11-22", "2017-11-24", "2017-11-27"]
DAYS = """
date = 2017-11-22
rules.preset = "2017"
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25 }, { symbol = "XYZ", listing = "NYSE", prev_close = 60 }]
positions = [{ symbol = "ABC", shares = 100, cost = 20 }]
script = [
  { at = 10:00:00, do = "print", symbol = "ABC", venue = "ARCA", price = 22 },
  { at = 15:00:00, do = "halt", symbol = "XYZ" },
  { date = 2017-11-24, at = 10:00:00, do = "print", symbol = "ABC", venue = "ARCA", price = 23 },
  { date = 2017-11-27, at = 10:00:00, do = "resume", symbol = "XYZ" },
]
expect.events = [{ type = "status", symbol = "XYZ", state = "waiting", date = 2017-11-27 }]
"""


@pytest.fixture
def days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    (tmp_path / "days.toml").write_text(DAYS)
    return lambda *options: main(["run", "days.toml", *options])


def test_a_day_line_comes_before_each_days_events_and_only_with_days(days, capfd):
    assert days("--json") == 0
    single, warned = capfd.readouterr()
    assert days("--json", "--days", "3") == 0
    lines = capfd.readouterr().out.splitlines()
    starts = [index for index, line in enumerate(lines) if json.loads(line)["type"] == "day"]
    assert [json.loads(lines[index]) for index in starts] == [{"type": "day", "date": date} for date in DATES]
    assert (starts[0], lines[1 : starts[1]]) == (0, single.splitlines())
    assert "2 steps from 2017-11-24 on are left out" in warned


def test_the_summary_gives_profit_by_day_within_80_columns(days, capsys):
    assert days("--days", "3") == 0
    lines = capsys.readouterr().out.splitlines()
    words = [" ".join(line.split()) for line in lines]
    table = ["P&L by day script", "Wed 2017-11-22 -300.00", "Fri 2017-11-24 100.00", "Mon 2017-11-27 0.00"]
    assert words[words.index(table[0]) :][:5] == [*table, "Total -200.00"]
    assert {"script ABC 100 -2,000.00 0.00 300.00", "As [expect] says"} <= set(words)
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("options", [(), ("--workers", "2")])
def test_a_single_day_shows_its_own_profit_and_that_since_cost(days, capsys, options):
    assert days(*options) == 0
    assert "script ABC 100 0.00 -300.00 200.00" in " ".join(capsys.readouterr().out.split())


def test_each_days_journal_stands_alone(days, capsys):
    assert days("--days", "3", "--out", "run") == 0
    for date in DATES:
        for command, *rest in (["replay"], ["audit"], ["explain", "auction", "close"]):
            assert main([command, f"run/{date}", *rest]) == 0
    assert main(["replay", "run"]) == 2
    assert "such as run/2017-11-22" in capsys.readouterr().err


def test_a_run_replaces_all_of_an_earlier_one_and_only_when_told(days, tmp_path):
    def journals():
        return sorted(path.parent.name for path in tmp_path.glob("run/**/journal.jsonl.gz"))

    assert days("--days", "3", "--out", "run") == 0
    assert (days("--days", "2", "--out", "run"), days("--out", "run"), journals()) == (2, 2, DATES)
    (tmp_path / "one.csv").write_text("DATE,TIME_M,EX,SYM_ROOT,SIZE,PRICE\n20171122,10:00:00.000,N,XYZ,100,60\n")
    fails_on_friday = "--set", 'feeds=[{ kind = "taq", trades = "one.csv" }]'
    assert (days("--days", "2", "--out", "run", "--overwrite", *fails_on_friday), journals()) == (2, DATES)
    assert (days("--days", "2", "--out", "run", "--overwrite"), journals()) == (0, DATES[:2])
    assert (days("--out", "run", "--overwrite"), journals()) == (0, ["run"])


def test_days_cannot_be_split_by_symbol(days, capsys):
    assert days("--days", "2", "--workers", "2") == 2
    assert "--days runs in one process" in capsys.readouterr().err


def test_check_runs_through_the_last_date_that_is_named(days):
    assert (main(["check", "days.toml"]), main(["check", "days.toml", "--days", "2"])) == (0, 1)


def test_a_scenario_with_dated_steps_and_a_position_can_be_drilled(days, tmp_path):
    (tmp_path / "mine.py").write_text(
        "async def buy(port):\n    await port.sleep_until('10:00')\n    await port.buy('ABC', 1)"
    )
    feeds = 'feeds = [{ kind = "python", function = "mine.py:buy" }]'
    (tmp_path / "days.toml").write_text(DAYS.replace("{ at = 15:00:00", "{ date = 2017-11-22, at = 15:00:00") + feeds)
    assert main(["drill", "days.toml", "--only", "early_close", "--seeds", "1"]) == 0
