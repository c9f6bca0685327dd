"""What the commands that read a journal share."""

from pathlib import Path
from typing import Annotated

import typer

from ..journal import Journal
from .endings import complain

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by --out.", show_default=False)]


def open_journal(directory: Path) -> Journal:
    """Open a journal, and say on standard error if it is incomplete."""
    journal = Journal.open(directory)
    if journal.warning:
        complain(journal.warning)
    return journal
