"""The drills' verdicts on a terminal."""

import shutil
from collections import Counter

import typer

from ..drill import Drills
from ..drill.plans import DRILLS
from ..drill.verdicts import remark
from ..drill.wording import finding_lines, note_lines, untested_line
from ..results.words import counted, wrapped

_COLOURS = {"failed": "red", "untested": "yellow", "passed": "green", "skipped": None}
_NAME, _VERDICT = max(map(len, DRILLS)) + 2, 10  # The widths of the first two columns.


def print_verdicts(drills: Drills) -> None:
    """Print the table, the findings and the notes, within the width of the terminal."""
    width, verdicts = shutil.get_terminal_size().columns, drills.verdicts
    typer.secho(f"{'Drill':{_NAME}}{'Verdict':{_VERDICT}}Why, or what it came through", bold=True)
    for name, days in drills.by_drill():
        verdict = verdicts[name]
        first, *rest = wrapped(remark(days) or DRILLS[name].about, width, _NAME + _VERDICT, first=_NAME + _VERDICT)
        word = typer.style(f"{verdict.upper() if verdict == 'failed' else verdict:{_VERDICT}}", _COLOURS[verdict])
        typer.echo("\n".join([f"{name:{_NAME}}{word}{first.lstrip()}", *rest]))
    for heading, lines in (("Findings", finding_lines(drills, width)), ("Notes", note_lines(drills, width))):
        if lines:
            typer.secho(f"\n{heading}", bold=True)
            typer.echo("\n".join(lines))
    counts = Counter[str](verdicts.values())
    totals = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _COLOURS if counts[verdict])
    typer.secho(f"\n{counted(len(verdicts), 'drill')}: {totals}", bold=True)
    for name in drills.untested:
        typer.echo("\n".join(wrapped(untested_line(name), width)))
