"""The smallest scenario that shows a finding.

What goes is what can go without making the day unfair: other strategies, other symbols, the scenario's own steps, and
other strikes. The market stays, and so does the end of each halt, so that a mended strategy can pass the same file.
"""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from msgspec import structs

from ...feeds import BadInput, FeedError
from ..runtime.lineup import python_feed_names
from .draft import Draft, Table
from .plans.stage import Plan
from .trial import Flaw, Trial, add_silences, try_calm, try_day

Part = tuple[Literal["feeds", "symbols", "script", "strikes"], int]

_MOST_TRIES = 16  # Each takes one or two days.
_SHORT_PATIENCE = 1  # Seconds. The place of a spin is known by now, so a slow start cannot be taken for it.


def impatient(draft: Draft, flaw: Flaw) -> Draft:
    """For showing a spin again, sooner."""
    return draft.with_table("limits", spin=_SHORT_PATIENCE) if flaw[1] == "spin" else draft


async def shrink(plan: Plan, base: Draft, trial: Trial, flaw: Flaw) -> tuple[Plan, Trial]:
    """Leave out all that the flaw does not need: everything at once if that works, and else by halves."""
    gone: list[Part] = []
    best, halted = (plan, trial), trial.trace.left_halted()
    waiting = [parts] if (parts := _parts(plan, trial, flaw[0])) else []
    for _ in range(_MOST_TRIES):
        if not waiting:
            break
        group = waiting.pop(0)
        smaller = _without(plan, [*gone, *group])
        usual = _without(Plan(base), [*gone, *group]).setting if smaller.strikes else None
        # A day that has lost all its strikes is the calm one, which is known not to show it.
        if (smaller.strikes or not plan.strikes) and (shown := await _shows(smaller, usual, flaw, halted)):
            gone += group
            best = smaller, shown
        elif len(group) > 1:
            waiting += [group[: len(group) // 2], group[len(group) // 2 :]]
    return best


def _parts(plan: Plan, trial: Trial, owner: str) -> list[Part]:
    keys, scenario = plan.setting.keys, trial.scenario
    rivals = set(trial.strategies) - {owner}
    parts: list[Part] = [("feeds", index) for index, name in python_feed_names(scenario).items() if name in rivals]
    # A symbol in which it traded stays: a mended strategy will need it, even if the flaw shows without.
    # A calm day that ended early does not show which those are.
    names = [security.symbol for security in scenario.symbols][: len(keys["symbols"])]
    used = names if trial.failure and not plan.strikes else trial.trace.symbols[owner]
    parts += [("symbols", index) for index, name in enumerate(names) if name not in used and len(names) > 1]
    parts += [("strikes", index) for index in range(len(plan.strikes)) if len(plan.strikes) > 1]
    # Scripted quotes and orders are the market of a day that has no other.
    has_market = any(feed["kind"] not in ("python", "halts") for feed in keys["feeds"])
    return parts + [("script", index) for index in range(len(keys["script"])) if has_market]


def _without(plan: Plan, gone: Sequence[Part]) -> Plan:
    keys = plan.setting.keys
    dropped = {_symbol(keys["symbols"][index]) for name, index in gone if name == "symbols"}
    kept = {
        name: [item for index, item in enumerate(keys[name]) if (name, index) not in gone]
        for name in ("feeds", "symbols", "script")
    }
    setting = plan.setting.with_keys(**kept).with_items("script", partial(_unless_in, dropped))
    strikes = [
        structs.replace(strike, steps=[step for step in strike.steps if _unless_in(dropped, step.keys)])
        for index, strike in enumerate(plan.strikes)
        if ("strikes", index) not in gone and (strike.symbol or "").upper() not in dropped
    ]
    return Plan(setting, strikes)


def _symbol(table: Table) -> str:
    return str(table.get("symbol", "")).strip().upper()


def _unless_in(dropped: set[str], step: Table) -> Table | None:
    return None if _symbol(step) in dropped else step


async def _shows(plan: Plan, base: Draft | None, flaw: Flaw, halted: set[str]) -> Trial | None:
    """The smaller day, if it has the flaw for the drill's sake, and not because something that it needs has gone."""
    try:
        trial = await try_day(impatient(plan.draft, flaw))
        if not trial.failure and not (plan.happened(trial.trace) and trial.trace.left_halted() <= halted):
            return None
        if base is not None:
            usual, calm = await try_calm(base)
            if usual.failure or usual.showing(flaw):
                return None
            add_silences(trial, plan, calm)
    except (BadInput, FeedError):
        return None
    return trial if trial.showing(flaw) else None
