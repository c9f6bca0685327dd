"""What the commands that read a journal share."""

from pathlib import Path
from typing import Annotated

import typer

from ..journal import Journal
from ..journal.header import this_release
from .endings import complain

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by --out.", show_default=False)]


def open_journal(directory: Path) -> Journal:
    """Open a journal, and say on standard error if it is incomplete."""
    journal = Journal.open(directory)
    if journal.warning:
        complain(journal.warning)
    return journal


def note_other_version(journal: Journal, consequence: str) -> None:
    """Say on standard error if another version wrote a journal, since a rule may have been corrected in between."""
    if (release := journal.header.release) != this_release():
        complain(f"this journal is from another version: release {release!r} wrote it, and this is {this_release()!r}")
        complain(f"a rule may have been corrected in between, so {consequence}")
