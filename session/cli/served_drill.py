"""`bzxsim serve --drill`: what is said before the day, and after it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import anyio
import typer

from ...engine.units import Time
from ...feeds import FeedError
from ..drill import Drills
from ..drill.served import ServedDrill
from ..results.words import wrapped
from ..scenario import Scenario
from ..serve import Server, usual_start
from .drill_verdicts import print_verdicts

_TURNS = 6  # After so many seeds, the directions and the re-openings have all come round.


def rehearse(scenario: Scenario, name: str, start: Time | None, seeds_up: int) -> ServedDrill:
    """Plan the day. `seeds_up` is how far `--seed` is from the scenario's own."""
    start = usual_start(scenario.day_rules()) if start is None else start
    return anyio.run(ServedDrill.rehearse, scenario, name, start, seeds_up % _TURNS)


def announce(served: ServedDrill) -> None:
    """Say what will happen."""
    story = f"drill  {served.name}. {served.story}"
    typer.echo("\n".join(wrapped(story, shutil.get_terminal_size().columns, len("drill  "))))


@contextmanager
def judging_if_cut_short(served: ServedDrill, server: Server) -> Iterator[None]:
    """Give the verdict so far if Ctrl-C or a strategy's error ends the day."""
    try:
        yield
    except (KeyboardInterrupt, FeedError) as error:
        failure = error if isinstance(error, FeedError) else None
        if (day := server.day_so_far(failure)) is not None:
            typer.echo()
            print_verdicts(served.verdict(day, failure, is_over=False))
        raise


def end_with(drills: Drills) -> None:
    """Print the verdict, and exit as `drill` does."""
    typer.echo()
    print_verdicts(drills)
    if drills.findings or drills.untested:
        raise typer.Exit(1)
