"""Running a day for someone who is waiting."""

import sys
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import anyio

from ...engine import format_time
from ..results.days import Days
from ..results.summary import Day
from ..runtime.actor import Recorder
from ..runtime.day import Session
from ..runtime.days import DaySequence
from ..scenario import Scenario
from .printer import EventPrinter

T = TypeVar("T")
Position = Callable[[], tuple[float, str]]
"""Says how far a run has got, as a fraction and in words."""

_SHORT_RUN = 0.5  # Seconds before a bar appears.
_LINE_INTERVAL = 3.0  # Seconds between lines, where standard error is not a terminal.


def run_with_progress(
    scenario: Scenario,
    *,
    recorders: Sequence[Recorder] = (),
    out: Path | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Day:
    """Run a day in a new event loop. If it takes a while, show on standard error how far it has got."""
    session = Session(scenario, keep_events=False)
    return watch_day(session, partial(session.run, recorders=recorders, out=out, overwrite=overwrite), quiet=quiet)


def watch_day(session: Session, run: Callable[[], Awaitable[Day]], *, quiet: bool) -> Day:
    """The same, for a caller that needs the session afterwards."""
    return _watch(run, None if quiet else partial(_position, session))


def run_days_with_progress(
    scenario: Scenario,
    days: int,
    printer: EventPrinter | None = None,
    *,
    out: Path | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Days:
    """The same for days in sequence."""
    sequence = DaySequence(scenario, days)

    def position() -> tuple[float, str]:
        if (session := sequence.session) is None:
            return 0, "between days"
        done, words = _position(session)
        return (sequence.dates.index(session.scenario.date) + done) / days, f"{session.scenario.date} {words}"

    run = partial(sequence.run, out=out, overwrite=overwrite)
    if printer:
        run = partial(run, recorders=[printer], on_date=printer.begin_day)
    return _watch(run, None if quiet else position)


def _watch(work: Callable[[], Awaitable[T]], position: Position | None) -> T:
    async def run() -> T | BaseException:
        try:
            async with anyio.create_task_group() as group:
                if position:
                    group.start_soon(_draw_bar if sys.stderr.isatty() else _write_lines, position)
                results = await work()
                group.cancel_scope.cancel()
        except BaseExceptionGroup as errors:  # Raised later: a loop that is shutting down would also log it.
            return errors.exceptions[0]
        return results

    if isinstance(outcome := anyio.run(run), BaseException):
        raise outcome
    return outcome


def _position(session: Session) -> tuple[float, str]:
    rules = session.rules
    done = min(max(session.now - rules.open_at, 0) / (rules.close_at - rules.open_at), 1)
    return done, f"{format_time(session.now)[:8]}, {session.tally.messages:,} order messages"


async def _write_lines(position: Position) -> None:
    while True:
        await anyio.sleep(_LINE_INTERVAL)
        print(f"running: {position()[1]}", file=sys.stderr)


async def _draw_bar(position: Position) -> None:
    await anyio.sleep(_SHORT_RUN)
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)
        while True:
            done, words = position()
            bar.update(task, completed=done, description=words, refresh=True)
            await anyio.sleep(0.2)
