"""A simulated day, beside the same scenario on release 0.1.0, which is taken from git."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .days import ROOT, simulated_day
from .timing import Figure, Race, Sample, Target

RELEASE = "c2cf18f"

# It runs on either version. Counting takes a run of its own, since a recorder that hears every quote slows a day.
_DAY = """
import logging, sys, time
import anyio, structlog
from bzxsim.session import Scenario, run

async def day(scenario, *recorders):
    await run(Scenario.loads(scenario), recorders=recorders, keep_events=False)

structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
what, small, scenario = sys.argv[1:]
if what == "count":
    commands = []
    anyio.run(day, scenario, lambda command, events: commands.append(type(command).__name__))
    print(len(commands) - commands.count("Tick"))
else:
    anyio.run(day, small)  # Modules load on first use.
    start = time.process_time()
    anyio.run(day, scenario)
    print(time.process_time() - start)
"""


def _unpack_release(folder: Path) -> None:
    """The release's packages, laid out as they install."""
    command = ["git", "archive", "--prefix=bzxsim/", RELEASE, "engine", "feeds", "session"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"commit {RELEASE} is not here: use a git clone with its whole history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    (folder / "bzxsim" / "__init__.py").touch()


def _ask(what: str, path: str) -> str:
    command = [sys.executable, "-P", "-c", _DAY, what, simulated_day(1, 100), simulated_day(3, 50_000)]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr[-300:])
    return done.stdout


def _timed(count: int, path: str) -> Sample:
    return Sample(count, float(_ask("time", path)))


def beside_release(rounds: int) -> Iterator[Figure]:
    """A simulated day's commands a second, beside release 0.1.0."""
    with tempfile.TemporaryDirectory() as folder:
        _unpack_release(Path(folder))
        paths = {"today": "", "release": folder}
        race = Race({name: partial(_timed, int(_ask("count", path)), path) for name, path in paths.items()}, rounds)
    work = "A simulated day's commands a second, to release 0.1.0"
    yield race.ratio(work, Target("at least", 1.0), "today", "release")
