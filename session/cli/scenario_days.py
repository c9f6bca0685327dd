"""A scenario in place of a journal, for the commands that tell about one day."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from ...feeds import FeedError
from ...feeds.errors import describe
from ..journal import Journal
from .endings import complain
from .journals import open_journal

DayPath = Annotated[
    Path,
    typer.Argument(
        metavar="DIR", help="A folder written by --out, or a .toml scenario to run first.", show_default=False
    ),
]


def is_scenario(path: Path) -> bool:
    """Only by its name, so that no journal is ever taken for something that may run code."""
    return path.suffix.lower() == ".toml" and not path.is_dir()


@contextmanager
def journal_of(path: Path) -> Iterator[Journal]:
    """A folder's journal, or that of a scenario's day, as far as its strategies let it get."""
    if not is_scenario(path):
        yield open_journal(path)
        return
    from ..scenario import Scenario
    from .progress import run_with_progress

    with TemporaryDirectory() as folder:
        try:
            run_with_progress(Scenario.load(path), out=Path(folder))
        except FeedError as error:
            if not any(Path(folder).iterdir()):
                raise
            complain(describe(error))
        yield Journal.open(folder)
