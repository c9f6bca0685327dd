"""`bzxsim sweep` and `bzxsim run --workers`."""

import json
import subprocess
import sys

from bzxsim.session.cli import main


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
    assert "expected a number" in table
    assert "\x1b" not in table
    assert progress.splitlines()[-1] == "4 of 4 runs done"

    assert main([*arguments, "--json"]) == 1
    rows, progress = capsys.readouterr()
    counts = [json.loads(row)["figures"].get("messages") for row in rows.splitlines()]
    assert counts[2:] == [None, None]
    assert float(lines[3].split()[3]) == sum(counts[:2]) / 2
    assert progress.splitlines()[0] == "2 of 4 runs done"


def test_an_address_that_is_none_gets_one_message(day_file, capsys):
    assert main(["sweep", str(day_file), "--scheduler", "carrier-pigeon://loft"]) == 2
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
