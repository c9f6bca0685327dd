"""Days in sequence, against the same days run singly."""

from collections.abc import Iterator
from functools import partial

import anyio
from msgspec import structs

from bzxsim.feeds import Port
from bzxsim.session import Scenario, run, run_days
from bzxsim.session.calendar import trading_days

from .days import bzxsim_run, simulated_day
from .timing import Figure, Race, Sample, Target, cpu_seconds

DAYS = 20
_SCENARIO = simulated_day(3, 2_000)


async def _buyer(port: Port) -> None:
    await port.sleep_until("10:00")
    await port.buy("S0", 100, route="sweep")


def _in_sequence(scenario: Scenario) -> Sample:
    return Sample(DAYS, cpu_seconds(partial(anyio.run, partial(run_days, scenario, DAYS, [_buyer], keep_events=False))))


def _singly(scenario: Scenario) -> Sample:
    async def each() -> None:
        for date in trading_days(scenario.date, DAYS):
            await run(structs.replace(scenario, date=date), [_buyer], keep_events=False)

    return Sample(DAYS, cpu_seconds(partial(anyio.run, each)))


def twenty_days(rounds: int) -> Iterator[Figure]:
    """CPU time within one process, so that the single days do not pay twenty start-ups; and peak memory."""
    scenario = Scenario.loads(_SCENARIO)
    race = Race({"sequence": partial(_in_sequence, scenario), "singly": partial(_singly, scenario)}, rounds)
    yield race.ratio("20 days in sequence, to 20 single days", Target("at most", 1.2), "sequence", "singly", "seconds")
    command = partial(bzxsim_run, _SCENARIO, "--out", "days")
    race = Race({"twenty": partial(command, "--days", str(DAYS)), "one": command}, 1)
    yield race.ratio("Peak memory of 20 days, to one day's", Target("at most", 1.2), "twenty", "one", "memory")
