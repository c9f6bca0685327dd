"""What was written against release 0.1.0 still runs."""

import asyncio
import re
import runpy
import shutil
import subprocess
import sys
from importlib import import_module

import pytest

from bzxsim.session import Scenario, run
from tests.feeds.live.served import serving
from tests.test_public_api import still_kept, surface

from .frozen import RELEASE

PROGRAMS = [
    *sorted(RELEASE.glob("manual/*.py")),
    *(RELEASE / "examples" / name for name in ("reopening_imbalance.py", "socket_adapter.py", "test_halt.py")),
]
SCENARIOS = [*sorted(RELEASE.glob("manual/*.toml")), *sorted(RELEASE.glob("examples/*.toml"))]
MODULES = [
    "engine",
    "engine.commands",
    "examples.fix_client",
    "examples.market_maker",
    "examples.reopening_imbalance",
    "examples.socket_adapter",
    "feeds",
    "session",
    "session.audit",
    "session.cli",
    "session.compare",
    "session.explain",
    "session.export",
    "session.journal",
    "session.pytest_plugin",
    "session.report",
    "session.scale",
    "session.serve",
]


def named(path):
    return f"{path.parent.name}/{path.stem}"


@pytest.fixture
def folder(tmp_path):
    """The folder of a reader who follows the manual: the examples, its scenarios, and the README's as day.toml."""
    shutil.copytree(RELEASE / "examples", tmp_path / "examples")
    shutil.copytree(RELEASE / "manual", tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "readme_1.toml", tmp_path / "day.toml")
    return tmp_path


def copy_in(folder, path):
    return folder / path.relative_to(RELEASE / "manual" if path.parent.name == "manual" else RELEASE)


@pytest.mark.parametrize("program", PROGRAMS, ids=named)
def test_its_programs_run(program, folder):
    is_test = re.search(r"^(async )?def test_", program.read_text("utf-8"), re.M)
    command = [sys.executable, *(["-m", "pytest", "-q"] if is_test else []), copy_in(folder, program)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("scenario", SCENARIOS, ids=named)
async def test_its_scenarios_run_and_meet_their_expectations(scenario, folder):
    assert (await run(Scenario.load(copy_in(folder, scenario)), keep_events=False)).unmet == []


async def test_its_fix_client_bids_replaces_and_cancels(capsys):
    client = runpy.run_path(str(RELEASE / "examples" / "fix_client.py"))
    async with serving("fix") as day:
        await asyncio.to_thread(client["main"], day.server.ports["fix"])
    assert re.findall(r"^B\d (\w+)", capsys.readouterr().out, re.M) == ["accepted", "replaced", "cancelled"]


@pytest.mark.parametrize("module", MODULES)
def test_the_modules_that_it_named_can_be_imported(module):
    assert import_module(f"bzxsim.{module}").__file__


def test_its_public_names_flags_keys_events_and_routes_are_kept():
    now = surface()
    promised = (RELEASE / "public_api.txt").read_text("utf-8").splitlines()
    assert [line for line in promised if not still_kept(line, now)] == []
