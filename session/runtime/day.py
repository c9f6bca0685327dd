"""Running a day."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from functools import partial

from msgspec import structs

from ...engine import Event, NewOrder, Shock
from ...engine.commands import SCRIPT
from ...feeds import Feed
from ...feeds.human import to_human
from ...feeds.live.disk_pages import store_for
from ...feeds.log import Log
from ...feeds.port.feed import FeedFunction
from ...feeds.tracking import positions_from
from ..results.conduct import Conduct
from ..results.costs.recorder import CostRecorder
from ..results.expect import Referee
from ..results.summary import Day
from ..results.tally import Tally
from ..scenario import Scenario
from ..scenario.positions import with_owners
from .actor import Actor, Recorder
from .clock import Clock
from .lineup import Inheritance, lineup
from .postponed import Postponed


async def run(
    scenario: Scenario,
    feeds: Sequence[Feed | FeedFunction] = (),
    *,
    clock: Clock | None = None,
    recorders: Sequence[Recorder] = (),
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    keep_events: bool = True,
) -> Day:
    """Run a scenario to the end of its day, in the caller's event loop, with any more feeds beside its own.

    Time is virtual unless `clock` is a `PacedClock`. Each recorder is called with every command and its events. `out`
    is a folder for the journal, which replaces an earlier one only with `overwrite`. Without `keep_events`, memory
    does not grow with the day, and the result has no `events` or `fills`.

    Raises `BadInput` for a file that cannot be used, and `FeedError` if a feed raises.
    """
    session = Session(scenario, feeds, keep_events=keep_events)
    return await session.run(clock=clock, recorders=recorders, out=out, overwrite=overwrite)


class Session:
    """One run of a scenario, for a caller that wants to watch it from another task.

    `inheritance` is for a day that follows another.
    """

    def __init__(
        self,
        scenario: Scenario,
        feeds: Sequence[Feed | FeedFunction] = (),
        *,
        keep_events: bool,
        inheritance: Inheritance | None = None,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError(f"run takes a Scenario, such as Scenario.load(path), not {type(scenario).__name__}")
        self.rules = scenario.day_rules()
        inheritance = inheritance or Inheritance()
        self._modules = inheritance.modules
        self._actor: Actor | None = None
        self._watchdog = None
        if scenario.limits is not None:
            from .watchdog import Watchdog

            self._watchdog = Watchdog(scenario.limits.spin, lambda: self.now, len(scenario.symbols))
        with self._watchdog.watching() if self._watchdog else nullcontext():  # A strategy's file is run here.
            self.feeds = lineup(scenario, feeds, inheritance)
        if scenario.positions and not inheritance.carried.days_before:
            strategies = [feed.name for feed in self.feeds if not (feed.background or feed.live or feed.name == SCRIPT)]
            scenario = structs.replace(scenario, positions=with_owners(scenario.positions, strategies, scenario.name))
        scenario.refuse_streams()
        self.scenario = scenario
        self._carried = structs.replace(inheritance.carried, positions=scenario.positions)
        self._log = Log(lambda: self.now)
        background = [feed.name for feed in self.feeds if feed.background]
        # A live feed may be a gateway, whose clients are judged as strategies are.
        has_strategy = any(feed.live or not (feed.background or feed.name == SCRIPT) for feed in self.feeds)
        held = positions_from(scenario.positions)
        self.conduct = (
            Conduct(scenario.symbols, self.rules, scenario.limits, background=background, positions=held)
            if has_strategy
            else None
        )
        self._store = store_for(self.feeds)
        self.tally = Tally(
            scenario.date,
            scenario.symbols,
            self.rules,
            background=background,
            owners=[feed.name for feed in self.feeds if not feed.background],
            positions=scenario.positions,
            keep_events=keep_events,
            conduct=self.conduct,
            store=self._store,
            on_timeline=partial(_log_event, self._log),
        )

    @property
    def now(self) -> int:
        """The simulated time."""
        return self._actor.now if self._actor else 0

    async def run(
        self,
        *,
        clock: Clock | None = None,
        recorders: Sequence[Recorder] = (),
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
    ) -> Day:
        """Run the day."""
        if isinstance(clock, type):
            raise TypeError(f"clock takes an instance, such as {clock.__name__}(), not the class")
        scenario = self.scenario
        referee = scenario.expect and Referee(scenario.expect, scenario.script, scenario.date)
        with ExitStack() as stack:
            stack.enter_context(self._modules.visible())
            recording: list[Recorder] = [self.tally, *([referee] if referee else []), *recorders]
            late: list[Recorder] = [self.conduct] if self.conduct else []  # They are read only after the day.
            postponed = None
            if costs := self._cost_recorder():
                if self._store is not None:
                    postponed = Postponed(costs, self._store, [feed.name for feed in self.feeds if feed.background])
                late.append(postponed or costs)
            if out is not None:
                from ..journal.writer import JournalWriter

                sync = any(feed.live for feed in self.feeds)
                journal = JournalWriter(out, scenario, self.feeds, overwrite=overwrite, sync=sync)
                recording.insert(0, stack.enter_context(journal))
            self._actor = Actor(
                scenario.date,
                scenario.symbols,
                self.rules,
                self.feeds,
                seed=scenario.seed,
                clock=clock,
                recorders=recording,
                late_recorders=late,
                until=max((step.time for step in scenario.script), default=0),
                carried=self._carried,
            )
            self._log.info("day begins", date=str(scenario.date), seed=scenario.seed, symbols=len(scenario.symbols))
            for warning in filter(None, (scenario.rules_warning(), scenario.steps_warning(scenario.date))):
                self._log.warning(warning)
            self._warn_of_idle_shocks(self._actor)
            if self._watchdog:
                self._watchdog.follow(self._actor, self.feeds)
                stack.enter_context(self._watchdog.watching())
            await self._actor.run()
            self._log.info("day ends", messages=self.tally.messages)
        if postponed:
            postponed.catch_up()
        day = self.tally.day(referee.unmet() if referee else (), self._actor.unanswered)
        return costs.added_to(day) if costs else day

    def _cost_recorder(self) -> CostRecorder | None:
        """None for a day on which only background feeds can trade, which is then spared the work."""
        scenario, background = self.scenario, [feed.name for feed in self.feeds if feed.background]
        script_is_idle = bool(scenario.script) and not any(type(step) is NewOrder for step in scenario.script)
        traders = len(self.feeds) - len(background) - script_is_idle
        return CostRecorder(scenario.symbols, self.rules, background) if traders else None

    def _warn_of_idle_shocks(self, actor: Actor) -> None:
        """Warn at the first shock, whoever sends it, if no feed follows shocks."""

        def warn(shock: object) -> None:
            self._log.warning('a shock moves the simulated market, and there is none: add { kind = "market" } to feeds')
            stop()

        if not any(getattr(feed.run, "follows_shocks", False) for feed in self.feeds):
            stop = actor.listen(Shock, warn)


def _log_event(log: Log, event: Event) -> None:
    fields = {name: value for name, value in to_human(event).items() if value is not None and name != "time"}
    log.info(fields.pop("type"), **fields)
