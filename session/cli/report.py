"""`bzxsim report`."""

import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from ...feeds.log import printable
from ..report.page import write_page
from .journals import Directory, open_journal


def command(
    directory: Directory,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write it, if not DIR/report.html.")] = None,
    show: Annotated[bool, typer.Option("--open", help="Open it in the browser.")] = False,
) -> None:
    """Write a journal's day as one HTML page that works offline, and print its path."""
    path = write_page(open_journal(directory), out)
    typer.echo(printable(str(path)))
    if show:
        webbrowser.open(path.resolve().as_uri())
