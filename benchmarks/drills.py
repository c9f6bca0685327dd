"""The default drill of the example market maker, against one of its calm days."""

import resource
import time
from collections.abc import Iterator
from functools import partial

import anyio

from bzxsim.session import Scenario, run
from bzxsim.session.drill import drill

from .days import BZXSIM, ROOT, as_process
from .timing import Figure, Race, Sample, Target, cpu_seconds

MAKER = str(ROOT / "examples" / "market_maker.toml")


def drills(rounds: int) -> Iterator[Figure]:
    """Fifteen drills on three seeds, with the workers' time and their start-up counted."""
    trials = {
        "drill": partial(as_process, BZXSIM, "drill", MAKER),
        "run": partial(as_process, BZXSIM, "run", MAKER),
        "drill()": _drill,
        "run()": _day,
    }
    _day()  # Modules load on first use.
    race = Race(trials, rounds)
    work = "`bzxsim drill` of the example market maker, to `bzxsim run`"
    yield race.ratio(work, Target("at most", 60), "drill", "run", "seconds")
    yield race.ratio(
        "The same from Python, to one calm day with no start-up", Target("at most", 60), "drill()", "run()", "seconds"
    )


def _day() -> Sample:
    return Sample(1, cpu_seconds(lambda: anyio.run(partial(run, Scenario.load(MAKER), keep_events=False))))


def _drill() -> Sample:
    before = _with_children()
    anyio.run(drill, MAKER)
    return Sample(1, _with_children() - before)


def _with_children() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
