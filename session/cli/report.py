"""`bzxsim report`."""

import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from ..journal import Journal
from ..logs import printable
from ..report.page import write_page


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that a run wrote with --out.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write it, if not DIR/report.html.")] = None,
    show: Annotated[bool, typer.Option("--open", help="Open it in the browser.")] = False,
) -> None:
    """Write a journal's day as one HTML page that works offline, and print its path."""
    journal = Journal.open(directory)
    if journal.warning:
        typer.echo(printable(journal.warning), err=True)
    path = write_page(journal, out)
    typer.echo(printable(str(path)))
    if show:
        webbrowser.open(path.resolve().as_uri())
