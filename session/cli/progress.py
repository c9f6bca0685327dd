"""Running a day for someone who is waiting."""

import sys
from collections.abc import Sequence
from pathlib import Path

import anyio

from ...engine import format_time
from ..results.summary import Day
from ..runtime.actor import Recorder
from ..runtime.day import Session
from ..scenario import Scenario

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

    async def run() -> Day | BaseException:
        try:
            async with anyio.create_task_group() as group:
                if not quiet:
                    group.start_soon(_draw_bar if sys.stderr.isatty() else _write_lines, session)
                day = await session.run(recorders=recorders, out=out, overwrite=overwrite)
                group.cancel_scope.cancel()
        except BaseExceptionGroup as errors:  # Raised later: a loop that is shutting down would also log it.
            return errors.exceptions[0]
        return day

    if isinstance(outcome := anyio.run(run), BaseException):
        raise outcome
    return outcome


def _position(session: Session) -> str:
    return f"{format_time(session.now)[:8]}, {session.tally.messages:,} order messages"


async def _write_lines(session: Session) -> None:
    while True:
        await anyio.sleep(_LINE_INTERVAL)
        print(f"running: {_position(session)}", file=sys.stderr)


async def _draw_bar(session: Session) -> None:
    await anyio.sleep(_SHORT_RUN)
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task = bar.add_task("", total=session.rules.close_at - session.rules.open_at)
        while True:
            done = max(session.now - session.rules.open_at, 0)
            bar.update(task, completed=done, description=_position(session), refresh=True)
            await anyio.sleep(0.2)
