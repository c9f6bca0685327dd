"""`bzxsim drill`."""

import shutil
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import anyio
import msgspec
import typer

from ...engine import format_time
from ...feeds.log import printable
from ..results.words import wrapped
from ..scenario import Scenario
from .endings import complain
from .options import Overwrite, ScenarioFile, Seed, Set

if TYPE_CHECKING:
    from ..drill import DrillFinding, Drills


def command(
    path: ScenarioFile,
    json: Annotated[
        bool, typer.Option("--json", help="Print each finding as a line of JSON, and nothing else.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write a page, and a scenario for each finding, here.")
    ] = None,
    seeds: Annotated[int, typer.Option("--seeds", metavar="N", help="How many seeds, from the scenario's up.")] = 3,
    only: Annotated[
        list[str] | None, typer.Option("--only", metavar="DRILL", help="Run this drill. Repeatable.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", help="Days at a time. By default, one for each core.")
    ] = None,
    seed: Seed = None,
    settings: Set = None,
    overwrite: Overwrite = False,
) -> None:
    """Put a scenario's Python strategies through fifteen bad days, and say what they did wrong.

    The drills are calm, gap_open, late_open, news_halt, limit_down, limit_up, pause_extends, halt_into_close,
    market_crash, short_restriction, broken_trade, early_close, thin_market, slow_link and outage.

    The exit status is 1 if there is a finding, or if a strategy sent nothing and so is untested.
    """
    from ..drill import drill
    from ..drill.wording import untested_line
    from ..scale.meter import showing_progress

    scenario = Scenario.load(path, settings or (), seed)
    drilling = partial(drill, scenario, seeds=seeds, only=only, out=out, overwrite=overwrite, workers=workers)
    with showing_progress("days", from_the_start=False) as progress:
        drills = anyio.run(partial(drilling, progress=progress))
    if json:
        for found in drills.findings:
            print(_line(found))
        for name in drills.untested:
            complain(untested_line(name))
        for name, reason in {day.drill: day.skipped for day in drills.days if day.skipped}.items():
            complain(f"{name} was skipped: {reason}")
    else:
        _print(drills, scenario, seeds)
    if drills.findings or drills.untested:
        raise typer.Exit(1)


def _line(found: "DrillFinding") -> str:
    fields = {name: getattr(found, name) for name in ("drill", "seed", "owner", "finding")}
    fields |= {"time": format_time(found.time), "message": found.message.encode(errors="backslashreplace").decode()}
    return msgspec.json.encode(fields | {"scenario": found.scenario and str(found.scenario)}).decode()


def _print(drills: "Drills", scenario: Scenario, seeds: int) -> None:
    from .drill_verdicts import print_verdicts

    which = f"seeds {scenario.seed} to {scenario.seed + seeds - 1}" if seeds > 1 else f"seed {scenario.seed}"
    title = f"Drills for {', '.join(drills.strategies)} on {Path(scenario.name).name}, {which}"
    typer.secho("\n".join([*wrapped(title, shutil.get_terminal_size().columns), ""]), bold=True)
    print_verdicts(drills)
    if drills.page is not None:
        print(f"Page  {printable(str(drills.page))}")
    elif drills.findings:
        print("With --out DIR, each finding gets a chart and a scenario that shows it again.")
