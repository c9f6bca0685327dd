import json
import os
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest
import structlog

from bzxsim.session.cli import COMMANDS, main, progress, summary, timeline
from bzxsim.session.journal import Journal

from ..days import HEAD, TWO, cross, order, scripted

TRADE = scripted(*cross("09:00:00", 1, 500, 25.01, "tif = 'open'"), "at = 11:00:00, do = 'halt'")
SIMULATED = scripted("at = 11:00:00, do = 'shock', change = -12", head=TWO.replace("false", "true"))
SIMULATED += "feeds = [{ kind = 'market' }, { kind = 'flow', messages = 300 }]"
LIGHT_DEMO = ["demo", "--set", "feeds.flow.messages=200"]


@pytest.fixture
def bzxsim(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, with `text` as day.toml. Returns its status, output and errors."""

    def call(*arguments, text=None):
        if text is not None:
            Path("day.toml").write_text(text, "utf-8")
        return main(arguments), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    yield call
    structlog.reset_defaults()


def test_run_prints_a_timeline_and_a_table_and_writes_nothing(bzxsim):
    status, out, err = bzxsim("run", "day.toml", text=TRADE)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (status, err, os.listdir()) == (0, "", ["day.toml"])
    assert "09:30:00 ABC opening auction: 500 at 25.01" in lines
    assert "11:00:00 ABC halted (news)" in lines
    assert "ABC BZX 25.01 25.01 25.01 25.01 +0.04% 500 1 open" in lines
    assert "script ABC 0 1.00 -1.00" in lines


def test_the_summary_stays_short_for_hundreds_of_halted_symbols(bzxsim):
    symbols = ", ".join(f"{{ symbol = 'S{n}', listing = 'BZX', prev_close = 10 }}" for n in range(600))
    halts = [f"at = {10 + n // 120}:{n // 2 % 60:02}:{n % 2}0, do = 'halt', symbol = 'S{n}'" for n in range(600)]
    status, out, _ = bzxsim(
        "run", "day.toml", text=scripted(*halts, head=f"date = 2017-10-16\nsymbols = [{symbols}]\n")
    )
    assert status == 0
    assert len(out.splitlines()) < timeline.MAX_LINES + summary.MAX_ROWS
    assert "Timeline, by the half hour" in out
    assert out.count("60 halted") == 10
    assert "and 580 quieter symbols" in out


def test_json_is_every_event_and_nothing_else(bzxsim):
    Path("noisy.py").write_text("async def chat(port): print('hello')")
    feed = "feeds = [{ kind = 'python', function = 'noisy.py:chat' }]"
    status, out, err = bzxsim("run", "day.toml", "--json", "--out", "out", "--log", "text", text=TRADE + feed)
    events = [json.loads(line) for line in out.splitlines()]
    assert status == 0
    assert len(events) == sum(len(events) for _, events in Journal.open("out").records())
    trade = next(event for event in events if event["type"] == "trade")
    assert (trade["time"], trade["price"], trade["buy_id"]) == ("09:30:00.000000000", 25.01, "B1")
    assert "hello" in err
    assert "11:00:00.000 info    status symbol=ABC state=halted reason=news" in err


def test_the_log_can_be_json(bzxsim):
    lines = [json.loads(line) for line in bzxsim("run", "day.toml", "--log", "json", text=TRADE)[2].splitlines()]
    auction = next(line for line in lines if line["event"] == "auction_result")
    assert (auction["at"], auction["symbol"], auction["qty"]) == ("09:30:00.000000000", "ABC", 500)


def test_a_users_text_cannot_steer_the_terminal(bzxsim):
    text = scripted('at = 11:00:00, do = "halt", reason = "[red]\\u001b[2J\\nforged"').replace("ABC", "A\\u0007B")
    _, out, err = bzxsim("run", "day.toml", "--log", "text", text=text)
    assert r"A\x07B halted ([red]\x1b[2J\nforged)" in out
    assert all(line.isprintable() and not line.startswith("forged") for line in (out + err).split("\n"))


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_run_shows_progress_on_standard_error(bzxsim, monkeypatch, terminal):
    monkeypatch.setattr(progress, "_SHORT_RUN", 0)
    monkeypatch.setattr(progress, "_LINE_INTERVAL", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    status, out, err = bzxsim("run", "day.toml", "--json", text=TRADE)
    assert (status, "%" in err) == (0, terminal)
    assert "order messages" in err
    assert "order messages" not in out


def test_the_same_seed_gives_the_same_bytes_under_any_hash_seed(bzxsim):
    def in_a_process(hash_seed):
        command = [sys.executable, "-c", "from bzxsim.session.cli import main; main()", "run", "day.toml", "--json"]
        return subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": hash_seed}, capture_output=True).stdout

    out = bzxsim("run", "day.toml", "--json", text=SIMULATED)[1]
    assert out.count('"type":"trade"') > 10
    assert in_a_process("1") == in_a_process("2") == out.encode()
    assert bzxsim("run", "day.toml", "--json", "--seed", "1")[1] != out


def test_a_scripted_day_imports_nothing_that_it_does_not_use(bzxsim):
    Path("day.toml").write_text(TRADE)
    code = "import sys; from bzxsim.session.cli import main; main(['run', 'day.toml']); print(*sys.modules)"
    modules = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    unused = {"rich", "structlog", "plotly", "starlette", "polars", "bzxsim.session.journal", "bzxsim.feeds.simulated"}
    assert "bzxsim.session.runtime.day" in modules
    assert modules & unused == set()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.toml"], "absent.toml: cannot be read"),
        (["run", "."], ".: cannot be read"),
        (["run", "day.toml", "--json", "--set", "sed=1"], "day.toml, --set sed=1: sed: unknown key"),
        (["run", "day.toml", "--out", "day.toml"], "day.toml: a file is in the way"),
        (["check", "empty"], "empty: this folder has no .toml file"),
        (["new", "day.toml"], "day.toml exists"),
        (["new", "day.toml/inside.toml"], "day.toml/inside.toml cannot be written: a file is in the way"),
        (["rnu"], "there is no command 'rnu'; did you mean 'run'?"),
    ],
)
def test_bad_input_exits_2_with_one_message(bzxsim, arguments, message):
    os.mkdir("empty")
    status, out, err = bzxsim(*arguments, text=HEAD)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"bzxsim: {message}")
    assert Path("day.toml").read_text() == HEAD


def test_a_wrong_option_exits_2(bzxsim):
    status, _, err = bzxsim("run", "day.toml", "--seed", "x")
    assert status == 2
    assert "--seed" in err


def test_check_goes_through_every_file_and_exits_with_the_worst(bzxsim):
    os.mkdir("cases")
    Path("cases/good.toml").write_text(TRADE + "expect.fills = { B1 = '500@25.01', S1 = '500@25.01' }")
    assert bzxsim("check", "cases")[0] == 0
    Path("cases/bad.toml").write_text(scripted(order("10:00:00", "B", "buy", 1, 25)) + "expect.fills.B = '1@25'")
    status, out, _ = bzxsim("check", "cases")
    assert (status, out.splitlines()[-1]) == (1, "1 passed, 1 failed")
    assert "B traded nothing, expected 1@25.00" in out
    status, out, _ = bzxsim("check", "absent.toml", "cases")
    assert (status, out.splitlines()[-1]) == (2, "1 passed, 1 failed, 1 could not be used")


def test_the_starter_scenario_meets_its_own_expectations(bzxsim):
    assert bzxsim("new")[0] == 0
    assert bzxsim("new", "-")[1] == Path("scenario.toml").read_text()
    assert bzxsim("check", "scenario.toml")[:2] == (0, "ok    scenario.toml\n1 passed, 0 failed\n")


def test_the_demo_writes_a_journal_and_a_report_and_spares_what_is_there(bzxsim):
    os.mkdir("bzxsim-demo")
    Path("bzxsim-demo/report.html").write_text("mine")
    status, out, _ = bzxsim(*LIGHT_DEMO)
    assert status == 0
    assert str(Path("bzxsim-demo-2/report.html").resolve()) in out
    assert {"BZX", "NYSE", "NASDAQ"} <= {each.listing for each in Journal.open("bzxsim-demo-2").header.securities}
    assert Path("bzxsim-demo-2/report.html").stat().st_size > 10_000
    assert bzxsim(*LIGHT_DEMO, "--out", "bzxsim-demo")[0] == 2
    assert Path("bzxsim-demo/report.html").read_text() == "mine"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_has_help(bzxsim, name):
    assert f"\n  {name} " in bzxsim()[1]
    status, out, _ = bzxsim(name, "--help")
    assert status == 0
    assert out.startswith(f"Usage: bzxsim {name}")
    assert import_module(f"bzxsim.session.cli.{name}").command.__doc__.split()[0] in out


def test_help_takes_a_command_and_the_version_is_the_packages(bzxsim):
    assert bzxsim("help", "run") == bzxsim("run", "-h")
    assert bzxsim("--version") == (0, f"bzxsim {version('bzxsim')}\n", "")


@pytest.mark.parametrize(("arguments", "loaded"), [(["--help"], []), (["new", "--help"], ["new"])])
def test_only_the_command_that_is_asked_for_is_imported(arguments, loaded):
    code = f"import sys, bzxsim.session.cli as cli; cli.main({arguments}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in COMMANDS if f"bzxsim.session.cli.{name}" in modules] == loaded


def test_a_counted_line_of_the_timeline_names_its_only_symbol(bzxsim):
    steps = [f"at = 11:{n:02}:{at}, do = '{do}'" for n in range(40) for at, do in (("00", "halt"), ("30", "resume"))]
    _, out, _ = bzxsim("run", "day.toml", text=scripted(*steps))
    assert out.count("ABC halted, quote-only\n") == 40


@pytest.mark.parametrize(
    ("step", "told"), [(order("10:00:00", "B", "buy", 1, 25), True), ("at = 10:00:00, do = 'halt'", False)]
)
def test_the_summary_says_so_when_orders_got_no_fills(step, told, bzxsim):
    assert ("script  no fills" in bzxsim("run", "day.toml", text=scripted(step))[1]) is told


def test_check_leaves_out_a_projects_settings_and_environments(bzxsim):
    for name in ("pyproject.toml", ".ruff.toml", ".git/a.toml", "venv/lib/site-packages/a.toml"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text("[tool]")
    status, out, _ = bzxsim("check", ".", text=HEAD)
    assert (status, out.splitlines()[-1]) == (0, "1 passed, 0 failed")


def test_a_python_feed_leaves_no_bytecode_behind(bzxsim, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    Path("idle.py").write_text("async def wait(port): pass")
    status, *_ = bzxsim("run", "day.toml", text=HEAD + "feeds = [{ kind = 'python', function = 'idle.py:wait' }]")
    assert (status, sorted(os.listdir()), sys.dont_write_bytecode) == (0, ["day.toml", "idle.py"], False)


@pytest.mark.parametrize("name", ["day", "days.toml", "day.tml"])
def test_a_missing_scenario_suggests_the_one_beside_it(name, bzxsim):
    status, _, err = bzxsim("run", name, text=HEAD)
    assert (status, err.endswith("did you mean 'day.toml'?\n")) == (2, True)


def test_a_split_day_names_the_folders_that_hold_its_journals(bzxsim):
    _, out, _ = bzxsim("run", "day.toml", "--workers", "1", "--out", "split", text=TWO)
    assert Journal.open(next(Path().glob(out.split()[-1]))).complete
