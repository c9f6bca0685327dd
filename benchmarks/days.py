"""Whole days, in this process and as processes of their own."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import anyio

from bzxsim.engine.units import MINUTE
from bzxsim.feeds import Port
from bzxsim.session import Scenario, run

from . import books
from .timing import Figure, Race, Sample, Target, cpu_seconds, new_process

BZXSIM = str(Path(sys.executable).with_name("bzxsim"))
ROOT = Path(__file__).parent.parent
SHORT_DAY = """
date = 2017-10-16
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
script = [
  { at = 09:00:00, do = "order", id = "B1", side = "buy", qty = 500, price = 25.01, tif = "open" },
  { at = 09:01:00, do = "order", id = "S1", side = "sell", qty = 300, price = 24.99, tif = "open" },
  { at = 10:00:00, do = "quote", venue = "ARCA", bid = 24.95, ask = 25.05 },
  { at = 10:01:00, do = "order", id = "S2", side = "sell", qty = 200, price = 25.02 },
  { at = 10:02:00, do = "order", id = "B2", side = "buy", qty = 100, price = 25.02 },
  { at = 12:00:00, do = "cancel", id = "S2" },
  { at = 15:30:00, do = "order", id = "B3", side = "buy", qty = 100, tif = "close" },
  { at = 15:31:00, do = "order", id = "S3", side = "sell", qty = 100, price = 25.00, tif = "close" },
]
"""

# A child's peak memory starts from its parent's, so a small process stands between this one and the one measured.
_LAUNCHER = """
import os, sys
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


def simulated_day(symbols: int, messages: int) -> str:
    """A scenario with the SIP, the simulated market and flow. A third of its symbols are listed on BZX."""
    listed = ",\n".join(
        f'{{ symbol = "S{n}", listing = "{("BZX", "NYSE", "NASDAQ")[n % 3]}", prev_close = {25 + n % 3 * 20} }}'
        for n in range(symbols)
    )
    feeds = f'[{{ kind = "market" }}, {{ kind = "flow", messages = {messages} }}]'
    return f"date = 2017-10-16\nseed = 1\nsymbols = [{listed}]\nfeeds = {feeds}\n"


@cache
def _compile_bzxsim() -> None:
    """An installed package has its bytecode; an editable one under PYTHONDONTWRITEBYTECODE would never get it."""
    for package in ("engine", "feeds", "session"):
        compileall.compile_dir(ROOT / package, quiet=2)


def as_process(*command: str, scenario: str = "", count: int = 1) -> Sample:
    """The CPU time and peak memory of a command, start-up included, in a new folder that holds `day.toml`."""
    _compile_bzxsim()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "day.toml").write_text(scenario)
        done = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *command], cwd=folder, capture_output=True)
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace")[-300:])
    seconds, memory = done.stdout.split()
    return Sample(count, float(seconds), int(memory))


def bzxsim_run(scenario: str, *options: str, count: int = 1) -> Sample:
    """`bzxsim run`, as a process."""
    return as_process(BZXSIM, "run", "day.toml", *options, scenario=scenario, count=count)


def in_process(scenario: str, feeds: Sequence[Any] = (), count: int = 1, times: int = 1) -> Sample:
    """The CPU time to load a scenario and run it: the mean of several `times`."""

    async def days() -> None:
        for _ in range(times):
            await run(Scenario.loads(scenario), feeds, keep_events=False)

    return Sample(count, cpu_seconds(partial(anyio.run, days)) / times)


def commands_of(scenario: str, recorder: Any) -> None:
    """Run a day untimed, to show a recorder what is in it."""
    anyio.run(partial(run, Scenario.loads(scenario), recorders=[recorder], keep_events=False))


def short_day(rounds: int) -> Iterator[Figure]:
    """A scripted day of eight steps."""

    def book_messages() -> Sample:
        return Sample(1, 2_000 / books.play(books.Bzxsim, books.stream_at(1_000, 40_000)).rate)

    in_process(SHORT_DAY)  # Modules load on first use; the row after this one counts that.
    trials = {
        "day": partial(in_process, SHORT_DAY, times=20),
        "book": book_messages,
        "process": partial(bzxsim_run, SHORT_DAY),
        "imports": partial(as_process, sys.executable, "-c", "import anyio, msgspec, structlog"),
    }
    race = Race(trials, rounds)
    work = "Short scripted day in process, to 2,000 of our book messages"
    yield race.ratio(work, Target("at most", 1), "day", "book", "seconds")
    work = "Short scripted day as a process, to importing anyio, msgspec and structlog"
    yield race.ratio(work, Target("at most", 2), "process", "imports", "seconds")


async def _large_and_small(large: str, small: str) -> tuple[float, float]:
    """The CPU time of a large day, and the mean of a small one that runs in each of ten pauses of the large.

    A shared machine's speed changes from one second to the next, and this way both days meet the same changes.
    """
    smalls: list[float] = []

    async def seconds(scenario: str, *feeds: Any) -> float:
        start = time.process_time()
        await run(Scenario.loads(scenario), feeds, keep_events=False)
        return time.process_time() - start

    async def pauses(port: Port) -> None:
        for minutes in range(10, 390, 41):
            await port.sleep_until(port.rules.open_at + minutes * MINUTE)
            smalls.append(await seconds(small))

    await seconds(small)  # Modules load on first use.
    return await seconds(large, pauses) - sum(smalls), mean(smalls)


def growth(rounds: int) -> Iterator[Figure]:
    """The time of a day with ten times the messages, or the symbols."""
    for more, large in (("messages", simulated_day(3, 100_000)), ("symbols", simulated_day(30, 10_000))):
        pairs = []
        for _ in range(rounds):
            with new_process() as process:
                pairs.append(process.submit(anyio.run, _large_and_small, large, simulated_day(3, 10_000)).result())
        detail = " against ".join(f"{median(times):.2f} s" for times in zip(*pairs, strict=True))
        yield Figure(f"Time at 10x the {more}", Target("at most", 12), median(a / b for a, b in pairs), detail)


def memory(rounds: int) -> Iterator[Figure]:
    """Peak memory with `--out`."""
    trials = {
        "base": partial(bzxsim_run, simulated_day(3, 10_000), "--out", "day"),
        "more": partial(bzxsim_run, simulated_day(3, 100_000), "--out", "day"),
        "demo": partial(as_process, BZXSIM, "demo", "--out", "day"),
    }
    race = Race(trials, rounds)
    yield race.ratio("Peak memory with `--out` at 10x the messages", Target("at most", 1.5), "more", "base", "memory")
    failed = race.failure("demo")
    peak = None if failed else race.median("demo", "memory") / 1e6
    detail = failed or f"{race.median('demo', 'seconds'):.1f} s of CPU"
    yield Figure("Peak memory of `bzxsim demo`", Target("at most", 150), peak, detail, " MB")


def whole_market(rounds: int) -> Iterator[Figure]:
    """8,000 symbols with light flow, in one process and split across this machine's cores. Long; one round."""
    scenario, cores = simulated_day(8_000, 200), os.cpu_count()
    for how, options in (("in one process", ()), (f"with `--workers {cores}`", ("--workers", str(cores)))):
        start = time.perf_counter()
        sample = bzxsim_run(scenario, *options)
        detail = f"{sample.seconds:.0f} s of CPU; {sample.memory / 1e6:,.0f} MB in the largest process"
        yield Figure(f"8,000 symbols of 200 messages, {how}", None, time.perf_counter() - start, detail, " s")
