"""A sweep's results as CSV."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

from ..export import as_text
from .estimates import Sweep

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def write_runs(sweep: Sweep, file: TextIO) -> None:
    """A row for each run. A figure that is named like another column is headed `figure.NAME`."""
    keys = [*sweep.runs[0].settings, "seed"]
    figures = list(dict.fromkeys(figure for run in sweep.runs for figure in run.figures))
    headings = [f"figure.{figure}" if figure in (*keys, "error") else figure for figure in figures]
    rows = ([*run.settings.values(), run.seed, *map(run.figures.get, figures), run.error] for run in sweep.runs)
    _write(file, [*keys, *headings, "error"], rows)


def write_summary(sweep: Sweep, file: TextIO) -> None:
    """A row for each figure at each point of the grid."""
    rows = ([e.figure, *e.settings.values(), e.runs, e.mean, e.low, e.high] for e in sweep.estimates())
    _write(file, ["figure", *sweep.runs[0].settings, "runs", "mean", "low", "high"], rows)


def _write(file: TextIO, headings: list[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file)
    writer.writerow(map(_cell, headings))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    """Text is made safe as in an export. A setting that is a signed number stays a number."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return as_text(value) if isinstance(value, str) and not _NUMBER.fullmatch(value) else value
