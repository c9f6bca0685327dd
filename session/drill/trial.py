"""Running one day of a drill, and judging it."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor

from msgspec import Struct

from ...engine.commands import SCRIPT
from ...engine.units import Time
from ...feeds import FeedError
from ..results import conduct
from ..results.conduct import Finding
from ..results.summary import Day
from ..runtime.actor import Recorder
from ..runtime.day import Session
from ..scenario import Scenario
from .draft import Draft
from .exposure import Exposure
from .moments import BUSY, Calm, study
from .plans import DRILLS
from .plans.stage import ATTEMPTS, NotApplicable, Plan, Stage
from .trace import Trace, count_between

Flaw = tuple[str, str, str]
"""What makes two findings the same: the owner, the code, and for `raised` and `spin` the file and line."""


class Trial(Struct, frozen=True):
    """A day that has been run. `failure` is what ended it early, if anything did."""

    scenario: Scenario
    trace: Trace
    findings: list[Finding]
    notes: list[Finding]
    strategies: list[str]
    failure: FeedError | None = None
    day: Day | None = None

    @property
    def idle(self) -> list[str]:
        """The strategies that sent nothing."""
        return [name for name in self.strategies if not self.trace.requests.get(name)]

    def flaw(self, finding: Finding) -> Flaw:
        """What identifies one of this day's findings on another day."""
        place = self.failure.place if self.failure and finding.finding in ("raised", "spin") else ""
        return finding.owner, finding.finding, place

    def showing(self, flaw: Flaw) -> Finding | None:
        """This day's finding of a flaw, if it has one."""
        return next((finding for finding in self.findings if self.flaw(finding) == flaw), None)


async def try_day(
    draft: Draft, watch: Callable[[Scenario, Collection[str]], Sequence[Recorder]] | None = None
) -> Trial:
    """Run a day with a fresh copy of the strategies. `watch` makes more recorders, given who is no strategy."""
    scenario = draft.load()
    try:
        session = Session(scenario, keep_events=False)
    except FeedError as error:  # The strategy's file raised or stuck while it was being imported.
        return Trial(scenario, Trace(scenario, ()), [conduct.failure(error)], [], [error.feed], error)
    others = others_than_strategies(session)
    trace, failure = Trace(scenario, others), None
    try:
        day = await session.run(recorders=[trace, *(watch(session.scenario, others) if watch else ())])
    except FeedError as error:
        if error.feed in others:
            raise
        day, failure = session.tally.day(failure=error), error
        # The loop would wait at its end for a thread that the strategy left blocked.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor())
    names = [feed.name for feed in session.feeds if feed.name not in others]
    return judged(scenario, trace, day, names, failure)


def others_than_strategies(session: Session) -> set[str]:
    """The owners that a drill does not judge. The exchange's own work has no owner."""
    return {"", SCRIPT, *(feed.name for feed in session.feeds if feed.background)}


def judged(scenario: Scenario, trace: Trace, day: Day, feeds: Sequence[str], failure: FeedError | None) -> Trial:
    """A day's results for its strategies. A Python feed that only supplies quotes or halts is not one of them."""
    traders = [name for name in feeds if name in trace.requests or name not in trace.suppliers] or feeds
    strategies = list(dict.fromkeys([*traders, *trace.requests]))
    findings, notes = (
        [each for each in found if each.owner not in trace.others] for found in (day.findings, day.notes)
    )
    return Trial(scenario, trace, findings, notes, strategies, failure, day)


async def try_calm(draft: Draft, start: Time = 0) -> tuple[Trial, Calm]:
    """Run a calm day, and study it for the moments from `start` on at which to strike."""
    exposures = [Exposure(())]

    def watch(scenario: Scenario, others: Collection[str]) -> list[Recorder]:
        exposures.append(Exposure(others, scenario.positions))
        return [exposures[-1]]

    trial = await try_day(draft, watch)
    return trial, study(trial.scenario, trial.trace, exposures[-1], start)


async def try_drill(name: str, draft: Draft, calm: Calm, turn: int) -> tuple[Plan, Trial]:
    """Run a drill's day, and again more bluntly until it does what it says. Raises `NotApplicable` if it never does."""
    for attempt in range(ATTEMPTS):
        plan = DRILLS[name].plan(Stage(name, draft, calm, turn, attempt))
        trial = await try_day(plan.draft)
        if trial.failure or plan.happened(trial.trace):
            add_silences(trial, plan, calm)
            return plan, trial
    raise NotApplicable(f"in {ATTEMPTS} attempts this scenario's market or script kept it from happening")


def add_silences(trial: Trial, plan: Plan, calm: Calm) -> None:
    """Add a finding for each strategy that never came back. A day that ended early shows nothing of that."""
    if trial.failure or trial.day is None:
        return
    close_at = trial.scenario.day_rules().close_at
    returns = sorted(time for strike in plan.strikes if (time := strike.back(trial.trace)))
    for owner, usual in calm.requests.items():
        sent = trial.trace.requests.get(owner)
        held = {symbol: position.shares for symbol, position in trial.day.positions.get(owner, {}).items()}
        order = calm.parent_orders.get(owner)
        for back in () if trial.showing((owner, "silent", "")) else returns:
            finished_early = order is not None and order.shares == held and order.done > back
            count = count_between(usual, back, close_at)
            if count >= BUSY and not finished_early and (not sent or sent[-1] < back):
                trial.findings.append(conduct.silent(owner, back, count))
                break
