"""The numbers that a sweep keeps of a run of several days."""

from collections import defaultdict
from collections.abc import Sequence
from math import fsum
from statistics import fmean

from msgspec import structs

from ...engine.units import DOLLAR
from ...feeds import Feed
from ...feeds.port.feed import FeedFunction
from ..results.costs.figures import PARTS
from ..results.summary import Day
from ..runtime.days import DaySequence
from ..scenario import Scenario
from .figures import Measure, figures_of

_SUMMED = frozenset(("messages", "trades", "volume", "auction_volume", "pnl", "findings", "shortfall", *PARTS))


async def figures_of_days(
    scenario: Scenario, count: int, feeds: Sequence[Feed | FeedFunction], measure: Measure | None
) -> dict[str, float]:
    """Run the days. Counts and money are summed; ratios, and the measure's figures, are means of the days with one."""
    daily: defaultdict[str, list[float]] = defaultdict(list)
    measured: set[str] = set()
    whole_script = (*scenario.script, *(step for _, steps in scenario.later_steps for step in steps))
    each_day = structs.replace(scenario, script=whole_script, expect=None)

    def on_day(day: Day) -> None:
        own = measure(day) if measure else {}
        for name, value in figures_of(day, each_day, lambda _: own).items():
            daily[name].append(value)
        measured.update(map(str, own))

    days = await DaySequence(scenario, count, feeds, keep_events=measure is not None).run(on_day=on_day)
    figures = {name: fmean(values) if name in measured else _joined(name, values) for name, values in daily.items()}
    ratios = (day.mark / days.first_prices[symbol] for symbol, day in days.last.symbols.items())
    whole = {"change": round(100 * (fmean(ratios) - 1), 6), "halts": sum(day.halts for day in days.by_day)}
    for owner in days.owners:
        if f"pnl.{owner}" in figures:
            whole[f"worst_day.{owner}"] = min(days.pnl_by_day(owner).values()) / DOLLAR
    if scenario.expect is not None:
        whole["unmet"] = len(days.unmet)
    return figures | {name: float(value) for name, value in whole.items() if name not in measured}


def _joined(name: str, values: list[float]) -> float:
    kind = name.partition(".")[0]
    return round(fsum(values), 4) if kind in _SUMMED else max(values) if kind == "widest_gap_bp" else fmean(values)
