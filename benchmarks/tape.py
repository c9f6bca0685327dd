"""A day of the real consolidated tape: its quotes, and a second run on it."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import median

from bzxsim.engine import Command, Quote, clock
from bzxsim.engine.units import CENT, DOLLAR

from .days import ROOT, commands_of, in_process
from .timing import Figure, Sample, Target, new_process

DATA = Path(os.environ.get("BZXSIM_DATA", ROOT.parent / "shared" / "data"))
SYMBOL = "XXX"
UNDER = 50 * CENT
"""How far under a quote the strategies bid, so that they never trade."""


def empty_day(date: str = "2018-01-02") -> str:
    """A scenario with the tape's symbol, and no feed."""
    return f'date = {date}\nsymbols = [{{ symbol = "{SYMBOL}", listing = "NYSE", prev_close = 157.04 }}]\n'


def tape_day(date: str = "2018-01-02") -> str:
    """A scenario that plays one of the tape's two days."""
    quotes, trades = (DATA / "taq" / f"XXX_20180102-03_{kind}.csv.gz" for kind in ("quotes", "trades"))
    if not (quotes.is_file() and trades.is_file()):
        raise FileNotFoundError("the real tape is not here: set BZXSIM_DATA to its folder")
    feed = f"""{{ kind = "taq", quotes = '{quotes.resolve()}', trades = '{trades.resolve()}' }}"""
    return f"{empty_day(date)}feeds = [{feed}]\n"


@cache
def real_quotes() -> list[Quote]:
    """The first day's away quotes in regular hours, less those that lack a side or have a stub for a bid."""
    commands: list[Command] = []
    commands_of(tape_day(), lambda command, events: commands.append(command))
    quotes = (each for each in commands if type(each) is Quote and clock("09:30") <= each.time < clock("16:00"))
    return [quote for quote in quotes if quote.ask and (quote.bid or 0) > DOLLAR]


def _two_runs() -> tuple[Sample, Sample]:
    in_process(tape_day("2018-01-03"))  # Modules load on first use.
    return in_process(tape_day()), in_process(tape_day())


def second_run(rounds: int) -> Iterator[Figure]:
    """The real tape, played twice in one process."""
    pairs = []
    for _ in range(rounds):
        with new_process() as process:
            pairs.append([run.seconds for run in process.submit(_two_runs).result()])
    ratio = median(first / second for first, second in pairs)
    first, second = (median(times) for times in zip(*pairs, strict=True))
    detail = f"{second:.2f} s against {first:.2f} s"
    yield Figure("A second run on the same tape, to the first", Target("at least", 1.5), ratio, detail)
