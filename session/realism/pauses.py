"""What follows a LULD pause, and how symbols move together."""

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from math import sqrt
from statistics import fmean, median
from typing import NamedTuple

from msgspec import structs

from ...engine import Shock
from ...engine.security import Venue
from ...engine.units import MINUTE, NEVER, PERCENT, SECOND, Time, clock
from ..scenario import Scenario
from .day_tape import DayTape
from .days import listed_on, tapes_of
from .texture import correlation_of, returns

VOLUME = "Volume after a first pause, to before"
VOLATILITY = "Volatility, likewise"
AGAIN_AFTER_FIRST = {f"Paused again in {minutes} min of a first (%)": minutes for minutes in (1, 5, 30)}
AGAIN_AFTER_ANY = {f"Paused again in {minutes} min of any (%)": minutes for minutes in (1, 5, 30)}
ON_TIME: dict[str, Venue] = {"Nasdaq pauses of just 300 s (%)": "NASDAQ", "NYSE pauses of just 300 s (%)": "NYSE"}
NYSE_MEDIAN = "NYSE pauses, median (s)"
LONG = "Pauses past 330 s (%)"
LATE = "From 15:45, resumed by 16:00 (%)"
CORRELATION = "Two stocks' 5-minute correlation"

_LISTINGS: tuple[Venue, ...] = ("NASDAQ", "NYSE") * 4 + ("BZX",) * 2
_SHOCK, _OVER, _LATE_SHOCK = clock("11:00"), 20 * SECOND, clock("15:46")
_WINDOW = 5 * MINUTE


class _Pause(NamedTuple):
    began: Time
    resumed: Time  # When the listing market ended it.
    reopened: Time


async def measure_pauses(scenarios: Sequence[Scenario]) -> dict[str, float | None]:
    """Each day has ten copies of its symbol, shocked by 7% to 14% at 11:00 and by 25% at 15:46."""
    days: list[tuple[Venue, DayTape, list[_Pause]]] = []
    for scenario in scenarios:
        scenario = listed_on(scenario, *_LISTINGS)
        script = [
            Shock(time, (-1) ** number * PERCENT * (size or 7 + (scenario.seed + number) % 8), _OVER, security.symbol)
            for time, size in ((_SHOCK, 0), (_LATE_SHOCK, 25))
            for number, security in enumerate(scenario.symbols)
        ]
        tapes, _ = await tapes_of(structs.replace(scenario, script=tuple(script)))
        days += [(listing, tape, _pauses(tape)) for listing, tape in zip(_LISTINGS, tapes, strict=True)]
    late = [pause for listing, _, pauses in days for pause in pauses if listing != "BZX" and pause.began >= _LATE_SHOCK]
    days = [
        (listing, tape, early)
        for listing, tape, pauses in days
        if (early := [p for p in pauses if p.began < _LATE_SHOCK])
    ]
    waits = [[b.began - a.reopened for a, b in pairwise(pauses)] + [NEVER] for _, _, pauses in days]
    lengths = [
        (listing, (p.resumed - p.began) / SECOND) for listing, _, pauses in days for p in pauses if listing != "BZX"
    ]
    return {
        VOLUME: _median(
            _shares(tape, pauses[0].reopened) / _shares(tape, pauses[0].began - _WINDOW) for _, tape, pauses in days
        ),
        VOLATILITY: _median(
            _movement(tape, pauses[0].reopened + SECOND) / before
            for _, tape, pauses in days
            if (before := _movement(tape, _SHOCK - _WINDOW))
        ),
        **{name: _percent(day[0] <= span * MINUTE for day in waits) for name, span in AGAIN_AFTER_FIRST.items()},
        **{name: _percent(w <= span * MINUTE for day in waits for w in day) for name, span in AGAIN_AFTER_ANY.items()},
        **{name: _percent(length == 300 for at, length in lengths if at == venue) for name, venue in ON_TIME.items()},
        NYSE_MEDIAN: _median(length for at, length in lengths if at == "NYSE"),
        LONG: _percent(length > 330 for _, length in lengths),
        LATE: _percent(pause.resumed < scenarios[0].day_rules().close_at for pause in late),
    }


async def measure_correlation(scenarios: Sequence[Scenario]) -> dict[str, float | None]:
    """The mean over the pairs among four symbols on calm days."""
    found = []
    for scenario in scenarios:
        tapes, _ = await tapes_of(listed_on(scenario, "NYSE", "NASDAQ", "BZX", "ARCA"))
        found += [correlation_of(*pair) for pair in combinations([returns(tape, _WINDOW) for tape in tapes], 2)]
    known = [figure for figure in found if figure is not None]
    return {CORRELATION: fmean(known) if known else None}


def _pauses(tape: DayTape) -> list[_Pause]:
    pauses: list[_Pause] = []
    began = resumed = None
    for status in tape.statuses:
        if status.state == "waiting":
            resumed = status.time
        elif status.state != "trading" and status.reason == "luld":
            began = status.time
        elif status.state == "trading" and began is not None:
            pauses.append(_Pause(began, resumed or status.time, status.time))
            began = resumed = None
    return pauses


def _shares(tape: DayTape, start: Time) -> int:
    return max(sum(sale.qty for sale in tape.sales if start <= sale.time < start + _WINDOW), 1)


def _movement(tape: DayTape, start: Time) -> float:
    return sqrt(sum(change**2 for change in returns(tape, 10 * SECOND, start, start + _WINDOW)))


def _median(figures: Iterable[float]) -> float | None:
    return median(found) if (found := list(figures)) else None


def _percent(cases: Iterable[bool]) -> float | None:
    return 100 * fmean(found) if (found := list(cases)) else None
