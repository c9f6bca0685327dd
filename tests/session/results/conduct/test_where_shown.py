"""The same findings come from a run, a split day, a journal and a served day, and the commands show them."""

import shlex

import pytest

from bzxsim.engine import Cancel, clock
from bzxsim.feeds import FeedError
from bzxsim.session import run
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from bzxsim.session.results.conduct.days import judge
from bzxsim.session.runtime import actor
from bzxsim.session.runtime.day import Session
from bzxsim.session.scale import run_split
from tests.feeds.live.served import ALICE, serving
from tests.session.days import HEAD, TWO, cross, order, scripted

from .days import codes, mine, scenario, sender

CARELESS = """
async def careless(port):
    await port.sleep_until("10:00")
    await port.buy("ABC", 100, "20.00", id="-it's own")
    await port.sell("ABC", 100, "20.00")
    await port.buy("ABC", 300, "24.99")
    await port.buy("ABC", 100, "10.00")
    await port.sleep_until("11:01")
    for _ in range(70):
        await port.buy("ABC", 100, "24.00", tif="ioc")
"""
EVERY_KIND = ["self_trade", "reject_storm", "loss_limit", "position_limit", "stale_order", "not_flat"]
LIMITS = "[limits]\nposition = 200\nloss = 0.5\nflat = true\n"


@pytest.fixture
def careless(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    halt = 'at = 11:00:00, do = "halt"', 'at = 11:10:00, do = "resume"'
    steps = 'at = 10:30:00, do = "print", venue = "ARCA", price = 25', *halt, *cross("11:11:00", "", 1000, 24)
    head = HEAD + 'feeds = [{ kind = "python", function = "algo.py:careless" }]\n'
    text = scripted(*steps, order("11:11:00", "X", "sell", 400, 24), head=head)
    (tmp_path / "algo.py").write_text(CARELESS)
    (tmp_path / "free.toml").write_text(text)
    (tmp_path / "day.toml").write_text(
        text.replace("24 },\n]", '24 },\n{ at = 12:00:00, do = "print", venue = "ARCA", price = 23 },\n]') + LIMITS
    )


def test_run_and_audit_show_each_finding_with_an_explain_command_that_works(careless, capsys):
    assert main(["run", "day.toml", "--out", "my day"]) == 0
    summary = capsys.readouterr().out
    verdict = summary[summary.index("\nFindings") : summary.index("\nJournal")]
    assert all(f"careless: {kind}" in verdict for kind in [*EVERY_KIND, "left_for_close"])
    assert max(map(len, summary.splitlines())) <= 80
    assert main(["audit", "my day"]) == 0
    assert capsys.readouterr().out.endswith(verdict)
    commands = [shlex.split(line) for line in verdict.splitlines() if line.startswith("  bzxsim explain")]
    assert len(commands) == 7
    for _, *arguments in commands:
        assert main(arguments) == 0
        assert f"Order {arguments[-1]} of 'careless'" in capsys.readouterr().out


def test_check_fails_on_findings_only_under_a_limits_table(careless, capsys):
    assert main(["check", "free.toml"]) == 0
    assert "a [limits] table would fail it for self_trade, reject_storm, stale_order" in capsys.readouterr().out
    assert main(["check", "free.toml", "--set", "limits={}"]) == 1
    assert "careless: stale_order" in capsys.readouterr().out


def test_check_names_an_explain_command_that_works_unless_its_options_change_the_day(careless, capsys):
    assert main(["check", "day.toml"]) == 1
    _, *arguments = shlex.split(capsys.readouterr().out.splitlines()[-2])
    assert (arguments[:2], main(arguments)) == (["explain", "day.toml"], 0)
    assert main(["check", "day.toml", "--seed", "4"]) == 1
    assert "bzxsim explain DIR" in capsys.readouterr().out


def test_check_keeps_the_findings_that_came_before_a_strategy_raised(careless, tmp_path, capsys):
    (tmp_path / "algo.py").write_text(f"{CARELESS}    raise ValueError")
    assert main(["check", "day.toml"]) == 1
    headings = [line.split()[2] for line in capsys.readouterr().out.splitlines() if "  careless: " in line]
    assert headings == ["self_trade", "reject_storm", "raised"]


async def test_a_day_with_no_strategy_is_not_watched():
    assert Session(scenario(*cross("10:00:00", "", 100, 25), limits=""), keep_events=False).conduct is None


async def test_a_split_day_is_judged_over_all_its_symbols():
    symbols = ("ABC", "25.00"), ("XYZ", "50.00")
    steps = [
        step
        for name, price in symbols
        for step in (
            order("08:10:00", f"S{name}", "sell", 100, price, f'symbol = "{name}"'),
            f'at = 11:00:00, do = "print", symbol = "{name}", venue = "ARCA", price = {float(price) - 0.6}',
        )
    ]
    buys = [mine("08:10", name, "buy", 100, price, symbol=name) for name, price in symbols]
    cancels = [Cancel(clock("12:00") + number, "none", symbols[number % 2][0]) for number in range(60)]
    day, feeds = scenario(*steps, limits="loss = 100\nflat = true", head=TWO), [sender(*buys, *cancels)]
    whole, split = await run(day, feeds), await run_split(day, feeds, workers=2)
    assert [(each.finding, each.count) for each in whole.findings] == [
        ("loss_limit", 1),
        ("reject_storm", 1),
        ("not_flat", 2),
    ]
    assert (split.findings, split.notes) == (whole.findings, whole.notes)


@pytest.mark.parametrize("kind", ["raised", "spin"])
async def test_a_journal_tells_of_the_failure_that_ended_it(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(actor, "_IDLE_TURNS", 100)

    async def me(port):
        await port.sleep_until("10:00")
        while kind == "spin":
            await port.sleep(0)
        raise ValueError("time cannot pass")

    session = Session(scenario(limits="flat = true"), [me], keep_events=False)
    with pytest.raises(FeedError) as raised:
        await session.run(out=tmp_path)
    [live] = session.tally.day(failure=raised.value).findings
    [recorded] = judge(Journal.open(tmp_path)).findings
    assert (live.finding, live.owner, live.time) == (recorded.finding, recorded.owner, recorded.time)
    assert (live.finding, live.time) == (kind, clock("10:00"))
    assert kind == "spin" or "test_where_shown.py, line" in live.message


async def test_the_clients_of_a_served_day_are_judged():
    async with serving("fix", "http") as day:
        client = await day.fix()
        await client.order("11=B 54=1 38=100 44=25")
        await client.order("11=S 54=5 38=100 44=25")
        for id, side in (("B", "buy"), ("S", "short")):
            await day.step(ALICE, do="order", symbol="ABC", id=id, side=side, qty=100, price=25)
        findings = (await day.end()).findings
    assert ([each.owner for each in findings], codes(findings)) == (["fix:ALICE", "json:1"], ["self_trade"] * 2)
