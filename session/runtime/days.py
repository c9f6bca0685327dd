"""Running trading days in sequence."""

import datetime
import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from msgspec import structs

from ...engine import Security
from ...feeds import BadInput, Feed, FeedError, dated_paths
from ...feeds.built_in import BuiltIn
from ...feeds.log import Log
from ...feeds.port.feed import FeedFunction
from ..calendar import trading_days
from ..results.days import Days, DaysTally
from ..results.expect import Referee
from ..results.summary import Day
from ..scenario import Scenario
from .actor import Recorder
from .day import Session
from .lineup import Inheritance
from .overnight import Overnight


async def run_days(
    scenario: Scenario,
    days: int,
    feeds: Sequence[Feed | FeedFunction] = (),
    *,
    recorders: Sequence[Recorder] = (),
    on_day: Callable[[Day], object] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    keep_events: bool = True,
) -> Days:
    """Run `days` trading days from the scenario's date, each beginning where the one before ended.

    Each feed is called anew every day. Recorders hear all the days, and `on_day` gets each day's results. `out` is a
    folder for a journal a day, each in a folder named for its date. Without `keep_events`, memory does not grow with
    the days, and the result has each day's figures but only the last `Day`.

    Raises `BadInput` and `FeedError` as `run` does.
    """
    sequence = DaySequence(scenario, days, feeds, keep_events=keep_events, keep_days=keep_events)
    return await sequence.run(recorders=recorders, on_day=on_day, out=out, overwrite=overwrite)


class DaySequence:
    """One run of several days, for a caller that wants to watch it. `session` is the day in progress, if one is."""

    def __init__(
        self,
        scenario: Scenario,
        days: int,
        feeds: Sequence[Feed | FeedFunction] = (),
        *,
        keep_events: bool = False,
        keep_days: bool = False,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError(f"run_days takes a Scenario, such as Scenario.load(path), not {type(scenario).__name__}")
        self.dates = trading_days(scenario.date, days)
        for date in self.dates:
            scenario.on(date)  # Rules that do not fit the last day are refused before the first is run.
        self.session: Session | None = None
        self._scenario, self._feeds, self._keep_events = scenario, feeds, keep_events
        self._scripts = {scenario.date: scenario.script, **dict(scenario.later_steps)}
        self._symbols, self._positions = scenario.symbols, scenario.positions
        self._inheritance = Inheritance()
        self._tally = DaysTally(keep_days)
        steps = [step for date in self.dates for step in self._scripts.get(date, ())]
        self._referee = scenario.expect and Referee(scenario.expect, steps, scenario.date)

    async def run(
        self,
        *,
        recorders: Sequence[Recorder] = (),
        on_date: Callable[[datetime.date], object] | None = None,
        on_day: Callable[[Day], object] | None = None,
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
    ) -> Days:
        """Run the days. `on_date` is called before each, and `on_day` after it."""
        from ..journal.folder import OutputFolder

        log = Log(lambda: 0)
        if warning := self._scenario.steps_warning(self.dates[-1]):
            log.warning(warning)
        with nullcontext() if out is None else OutputFolder(out, overwrite=overwrite), _collector() as collect:
            for date in self.dates:
                try:
                    await self._run_day(date, recorders, on_date, on_day, None if out is None else Path(out, str(date)))
                except (BadInput, FeedError):
                    if date != self.dates[0]:
                        log.warning(f"the run stops on {date}, day {self.dates.index(date) + 1} of {len(self.dates)}")
                    raise
                if date != self.dates[-1]:
                    collect()
        return self._tally.days(self._referee.unmet() if self._referee else ())

    async def _run_day(
        self,
        date: datetime.date,
        recorders: Sequence[Recorder],
        on_date: Callable[[datetime.date], object] | None,
        on_day: Callable[[Day], object] | None,
        out: Path | None,
    ) -> None:
        before = self._inheritance
        session = Session(self._scenario_on(date), self._feeds, keep_events=self._keep_events, inheritance=before)
        background = [feed.name for feed in session.feeds if feed.background]
        recordings = {feed.name for feed in session.feeds if getattr(feed.run, "is_recording", False)}
        overnight = Overnight(session.scenario.positions, background, recordings)
        if self._referee:
            self._referee.begin_day(date)
            recorders = [self._referee, *recorders]
        if on_date:
            on_date(date)
        self.session = session
        try:
            day = await session.run(recorders=[overnight, *recorders], out=out)
        finally:
            self.session = None
        self._symbols, self._positions = overnight.securities(day), overnight.positions(day)
        carried = structs.replace(before.carried, days_before=before.carried.days_before + 1, halts=overnight.halts())
        self._inheritance = structs.replace(before, carried=carried)
        self._tally.add(day, is_last=date == self.dates[-1])
        if on_day:
            on_day(day)

    def _scenario_on(self, date: datetime.date) -> Scenario:
        """One day as a scenario of its own. `[expect]` is left out, since it is judged over all the days."""
        scenario, symbols = self._scenario, self._symbols
        if date != scenario.date:
            scenario, symbols = scenario.on(date).without_warning(), self._symbols_on(date)
        script = self._scripts.get(date, ())
        return structs.replace(
            scenario, symbols=symbols, positions=self._positions, script=script, later_steps=(), expect=None
        )

    def _symbols_on(self, date: datetime.date) -> tuple[Security, ...]:
        """The last day's symbols, and those that a feed adds for this one."""
        symbols = {security.symbol: security for security in self._symbols}
        for feed in self._scenario.feeds:
            for security in dated_paths.on_date(feed, date).more_securities(date) if isinstance(feed, BuiltIn) else ():
                symbols.setdefault(security.symbol, security)
        return tuple(symbols.values())


@contextmanager
def _collector() -> Iterator[Callable[[], None]]:
    """A way to free a finished day, whose objects refer to each other and are too old for Python to look at soon.

    What outlives the first day is mostly modules. It is frozen for the run, so that later collections pass it over,
    unless the program has frozen objects of its own, which could not be told apart when thawing.
    """
    froze = False

    def collect() -> None:
        nonlocal froze
        gc.collect()
        if not (froze or gc.get_freeze_count()):
            gc.freeze()
            froze = True

    try:
        yield collect
    finally:
        if froze:
            gc.unfreeze()
