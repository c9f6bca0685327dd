"""`bzxsim report`."""

import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from ...feeds.log import printable
from ..journal.folder import day_folders
from ..report.days import write_days_report
from ..report.page import write_page
from .scenario_days import DayPath, is_scenario, journal_of


def command(
    directory: DayPath,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it, if not DIR/report.html or SCENARIO.html.")
    ] = None,
    show: Annotated[bool, typer.Option("--open", help="Open it in the browser.")] = False,
) -> None:
    """Write a journal's day, or a run's days, as one HTML page that works offline, and print its path."""
    if folders := day_folders(directory):
        path = write_days_report(folders, out)
    else:
        beside = directory.with_suffix(".html") if is_scenario(directory) else None
        with journal_of(directory) as journal:
            path = write_page(journal, out or beside)
    typer.echo(printable(str(path)))
    if show:
        webbrowser.open(path.resolve().as_uri())
