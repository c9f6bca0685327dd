"""`bzxsim sweep`."""

import shutil
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import anyio
import msgspec
import typer

from ...feeds.log import printable
from ..results.words import counted
from .options import DayCount, LogFormat, Overwrite, ScenarioFile, start_logging
from .summary import fitted, table

if TYPE_CHECKING:
    from ..scale import Estimate, Sweep

MAX_FAILURES = 20

Seeds = Annotated[
    str, typer.Option("--seeds", metavar="N|LIST", help="How many seeds, from the scenario's up; or 1-20, or 3,5,8.")
]
Grid = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=A,B", help="Try each value of a key. Repeatable: every combination is run."),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Runs at a time. By default, one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster, such as tcp://host:8786.")
]
Folder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Keep the runs and CSV tables here; run again to resume.")
]
Rows = Annotated[bool, typer.Option("--json", help="Print each run as a line of JSON, and nothing else.")]


def command(
    path: ScenarioFile,
    seeds: Seeds = "10",
    settings: Grid = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Folder = None,
    overwrite: Overwrite = False,
    json: Rows = False,
    days: DayCount = None,
) -> None:
    """Run a scenario over many seeds and a grid of settings, and print means with 95% confidence intervals.

    The exit status is 1 if any run failed.
    """
    from ..scale import sweep
    from ..scale.grid import parse_grid, parse_seeds
    from ..scale.meter import showing_progress

    start_logging(LogFormat.warnings)
    sweeping = partial(sweep, path, parse_seeds(seeds), parse_grid(settings or ()), workers=workers, days=days or 1)
    with showing_progress("runs", from_the_start=True) as progress:
        results = anyio.run(partial(sweeping, scheduler=scheduler, out=out, overwrite=overwrite, progress=progress))
    if json:
        for run in results.runs:
            print(msgspec.json.encode(run).decode())
    else:
        print(*_summary(results), sep="\n")
        if out is not None:
            print("\nTables ", *(printable(str(out / name)) for name in ("summary.csv", "runs.csv")))
    if results.failed:
        raise typer.Exit(1)


def _summary(results: "Sweep") -> Iterator[str]:
    runs, failed, width = results.runs, results.failed, shutil.get_terminal_size().columns
    keys = [key for key, value in runs[0].settings.items() if any(run.settings[key] != value for run in runs)]
    rows: list[list[str]] = []
    for _, estimates in groupby(results.estimates(), lambda estimate: estimate.figure):
        rows += _figure_rows(list(estimates), keys)
    yield f"{counted(len(runs), 'run')}{f', {len(failed):,} failed' if failed else ''}"
    if rows:
        yield from ("", *_figures_table(_headings(keys, width), rows, width))
    if failed:
        rows = [[str(run.seed), *(run.settings[key] for key in keys), run.error or ""] for run in failed[:MAX_FAILURES]]
        heading = ["Seed", *_headings(keys, width), "Error"]
        for section in fitted([heading, *rows], "<" * len(heading), width, keys=1 + len(keys)):
            yield from ("", *section)
        if len(failed) > MAX_FAILURES:
            yield f"and {len(failed) - MAX_FAILURES:,} more, which --json and --out list"


def _figures_table(keys: list[str], rows: list[list[str]], width: int) -> Iterator[str]:
    """Where it is too wide, each figure's name gets a line of its own, so that a mean stays beside its interval."""
    rows, align = [["Figure", *keys, "Runs", "Mean", "95% interval"], *rows], "<" * (1 + len(keys)) + ">>>"
    if max(map(len, lines := table(rows, align))) <= width:
        yield from lines
        return
    heading, *lines = table([["", *row[1:]] for row in rows], align)
    yield heading
    for (figure, *_), line in zip(rows[1:], lines, strict=True):
        yield from (printable(figure), line) if figure else (line,)


def _headings(keys: list[str], width: int) -> list[str]:
    """Keys that would take over half of the width go by their last words, if those tell them apart."""
    short = [key.rpartition(".")[2] for key in keys]
    return short if len(set(short)) == len(keys) and len("  ".join(keys)) > width // 2 else keys


def _figure_rows(estimates: list["Estimate"], keys: list[str]) -> Iterator[list[str]]:
    """One figure at each point of the grid, with fewer decimals if it is large."""
    size = max(abs(value or 0) for estimate in estimates for value in (estimate.mean, estimate.low, estimate.high))
    show = f"{{:z,.{0 if size >= 1_000 else 2 if size >= 0.1 or not size else 5}f}}".format
    for number, estimate in enumerate(estimates):
        interval = "-" if estimate.low is None else f"{show(estimate.low)} to {show(estimate.high)}"
        settings = (estimate.settings[key] for key in keys)
        yield ["" if number else estimate.figure, *settings, f"{estimate.runs:,}", show(estimate.mean), interval]
