"""`bzxsim sweep` and `bzxsim run --workers`."""

import json
import os
import signal
import subprocess
import sys

import pytest

from bzxsim.session.cli import main
from bzxsim.session.scale import meter


def test_sweep_prints_one_table_with_failures_and_exits_1_for_them(in_threads, day_file, tmp_path, capsys):
    arguments = [
        "sweep",
        str(day_file),
        "--seeds",
        "1-2",
        "--set",
        "feeds.flow.messages=40,\x1b[2J",
        "--set",
        "sip=true",
    ]
    arguments += ["--workers", "1", "--out", str(tmp_path / "out")]
    assert main(arguments) == 1
    table, progress = capsys.readouterr()
    lines = table.splitlines()
    assert lines[0] == "4 runs, 2 failed"
    assert lines[2].split() == ["Figure", "feeds.flow.messages", "Runs", "Mean", "95%", "interval"]
    assert "expected a number" in " ".join(table.split())
    assert "\x1b" not in table
    assert progress.splitlines()[-1] == "4 of 4 runs done"

    assert main([*arguments, "--json"]) == 1
    rows, progress = capsys.readouterr()
    counts = [json.loads(row)["figures"].get("messages") for row in rows.splitlines()]
    assert counts[2:] == [None, None]
    assert float(lines[3].split()[3]) == sum(counts[:2]) / 2
    assert progress.splitlines()[0] == "2 of 4 runs done"


def test_the_tables_of_a_sweep_with_long_keys_fit_the_terminal(in_threads, day_file, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    grid = "feeds.flow.messages=40,many", "rules.minimize_imbalance=true,false", "rules.halt_collars=true,false"
    assert main(["sweep", str(day_file), "--seeds=2", "--workers=1", *(f"--set={each}" for each in grid)]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert " ".join(lines[2].split()) == "messages minimize_imbalance halt_collars Runs Mean 95% interval"
    assert (lines[3], lines[4].split()[:4]) == ("messages", ["40", "true", "true", "2"])
    assert max(len(line) for line in lines if day_file.name not in line) <= 80


@pytest.mark.parametrize("command", ["sweep", "run"])
@pytest.mark.parametrize("address", ["carrier-pigeon://loft", ""])
def test_an_address_that_is_none_gets_one_message(day_file, capsys, command, address):
    assert main([command, str(day_file), "--scheduler", address]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_a_split_run_of_one_symbol_prints_the_same_bytes(day_file, capsysbinary):
    assert main(["run", str(day_file), "--json"]) == 0
    whole = capsysbinary.readouterr().out
    assert main(["run", str(day_file), "--json", "--workers", "2"]) == 0
    assert capsysbinary.readouterr().out == whole


def test_a_plain_script_can_sweep_its_own_functions_and_their_prints_go_aside(day_file):
    program = """
import asyncio
from bzxsim.session.scale import sweep
async def chatty(port): print("hello")
print(asyncio.run(sweep("day.toml", 2, feeds=[chatty], measure=lambda day: {"x": 3}, workers=1)).estimates()[-1].mean)
"""
    day_file.with_name("mine.py").write_text(program)
    done = subprocess.run([sys.executable, "mine.py"], cwd=day_file.parent, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("3.0\n", "hello\nhello\n")


def test_a_split_run_shows_progress_beside_its_events_and_not_among_them(in_threads, day_file, capsys, monkeypatch):
    monkeypatch.setattr(meter, "_LINE_INTERVAL", 0.001)
    day_file.with_name("wait.py").write_text(
        "import sys, anyio\n"
        "async def wait(port):\n"
        "    while b'done' not in sys.stderr.buffer.getvalue(): await anyio.sleep(0.001)\n"
        "wait.splits_by_symbol = True"
    )
    feeds = 'feeds=[{ kind = "python", function = "wait.py:wait" }]'
    assert main(["run", str(day_file), "--set", feeds, "--workers", "1", "--json"]) == 0
    events, progress = capsys.readouterr()
    assert progress.splitlines()[0] == "0 of 1 parts done"
    assert [json.loads(line)["type"] for line in events.splitlines()][-1] == "phase"


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_sweep_that_is_killed_leaves_no_worker_and_resumes(day_file, capsys, monkeypatch, ending, status):
    day_file.with_name("stall.py").write_text(
        "import os, time\n"
        "async def stall(port):\n"
        "    if port.seed == 6 and 'STALL' in os.environ: print('stalled'), time.sleep(600)"
    )
    monkeypatch.chdir(day_file.parent)
    arguments = ["sweep", "day.toml", "--seeds=2", "--workers=1", "--out=out"]
    arguments += ["--set", 'feeds=[{ kind = "python", function = "stall.py:stall" }]']
    command = [sys.executable, "-c", "import sys; from bzxsim.session.cli import main; sys.exit(main(sys.argv[1:]))"]
    with subprocess.Popen([*command, *arguments], stderr=subprocess.PIPE, env=os.environ | {"STALL": ""}) as sweeping:
        assert any(b"stalled" in line for line in sweeping.stderr)
        sweeping.send_signal(ending)
        sweeping.communicate(timeout=120)  # The pipe stays open for as long as a worker lives.
    assert sweeping.returncode == status
    assert main(arguments) == 0
    assert capsys.readouterr().err.splitlines()[0] == "1 of 2 runs done"
