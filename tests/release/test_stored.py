"""What release 0.1.0 stored opens whole."""

import csv
import json
import runpy
import shutil
from pathlib import Path

import msgspec
import pytest
from structlog.testing import capture_logs

from bzxsim.feeds import BadInput
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from bzxsim.session.journal.header import this_release
from bzxsim.session.scale import sweep

from .frozen import RELEASE

GRID = {"feeds.flow.messages": [20, 30]}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "stored", tmp_path / "stored"))


def rows_of(folder):
    return [json.loads(line) for line in Path(folder, "runs.jsonl").read_text().splitlines()]


def change_identity(folder, changes):
    path = Path(folder, "sweep.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_its_journal_opens_whole():
    journal = Journal.open("journal")
    assert (journal.header.release, journal.complete, journal.warning) == ("0.1.0", True, None)
    assert sum(1 for _ in journal.events()) == 244


@pytest.mark.parametrize("command", ["replay", "audit", "report", "explain", "export"])
def test_its_journal_replays_and_every_command_reads_it(command):
    assert main([command, "journal"]) == 0


async def test_its_sweep_resumes_with_every_row_and_repeats_none():
    stored = rows_of("sweep")
    with capture_logs() as logs:
        results = await sweep("day.toml", 3, GRID, workers=1, out="sweep")
    assert not results.failed
    assert [msgspec.to_builtins(run) for run in results.runs if run.seed != 7] == stored
    assert rows_of("sweep")[:4] == stored
    assert [row["seed"] for row in rows_of("sweep")[4:]] == [7, 7]
    assert len(list(csv.DictReader(Path("sweep/runs.csv").read_text().splitlines()))) == 6
    assert [entry["release"] for entry in logs] == ["0.1.0"]
    assert json.loads(Path("sweep/sweep.json").read_text())["the release"] == f"0.1.0 {this_release()}"


async def test_its_sweep_still_refuses_another_scenario_or_a_new_measure():
    with pytest.raises(BadInput, match="changed: the measure"):
        await sweep("day.toml", 2, GRID, measure=runpy.run_path("programs.py")["late_trades"], out="sweep")
    Path("day.toml").write_text(Path("day.toml").read_text().replace("qty = 300", "qty = 400"))
    with pytest.raises(BadInput, match="changed: the scenario"):
        await sweep("day.toml", 2, GRID, out="sweep")


async def test_a_measure_that_uses_the_releases_code_is_taken_on_trust_only_once():
    measure, stored = runpy.run_path("programs.py")["late_trades"], rows_of("measured_sweep")
    change_identity("measured_sweep", {"the measure": "as if clock() were since rewritten"})
    with capture_logs() as logs:
        results = await sweep("day.toml", 2, measure=measure, out="measured_sweep")
    assert msgspec.to_builtins(results.runs) == stored == rows_of("measured_sweep")
    assert "a change in the measure cannot be told" in logs[-1]["event"]
    change_identity("measured_sweep", {"the measure": "another"})
    with pytest.raises(BadInput, match="changed: the measure"):
        await sweep("day.toml", 2, measure=measure, out="measured_sweep")


async def test_a_measure_that_is_all_the_users_own_is_compared_across_releases():
    with pytest.raises(BadInput, match="changed: the measure"):
        await sweep("day.toml", 2, measure=lambda day: {"late": 0}, out="measured_sweep")
