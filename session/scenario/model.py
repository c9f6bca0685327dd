"""A scenario: everything that decides a day."""

import datetime
import os
from collections.abc import Sequence

from msgspec import Struct, field

from ...engine import Command, Rulebook, Security
from ...feeds.built_in import BuiltIn
from ..calendar import rules_on
from .loader import read_file, read_source
from .patterns import Expect
from .python_feed import PythonFeed


class Scenario(Struct, frozen=True, kw_only=True):
    """A day to run, in the engine's units. `script` is in time order.

    `source` is the text that it was read from, `overrides` the settings applied to that, and `name` its file.
    """

    date: datetime.date
    symbols: tuple[Security, ...]
    seed: int = 0
    sip: bool = True
    rules: Rulebook = field(default_factory=Rulebook)
    feeds: tuple[BuiltIn | PythonFeed, ...] = ()
    script: tuple[Command, ...] = ()
    expect: Expect | None = None
    source: str = ""
    overrides: tuple[str, ...] = ()
    name: str = "scenario"

    @staticmethod
    def load(path: str | os.PathLike[str], overrides: Sequence[str] = (), seed: int | None = None) -> "Scenario":
        """Read a file. `overrides` are settings as `--set` takes them. Raises `BadInput` if it cannot be used."""
        return Scenario(**read_file(os.fspath(path), overrides, seed))

    @staticmethod
    def loads(
        text: str, overrides: Sequence[str] = (), seed: int | None = None, *, folder: str | os.PathLike[str] = "."
    ) -> "Scenario":
        """Read TOML text, whose paths are relative to `folder`."""
        return Scenario(**read_source(text, "scenario", os.fspath(folder), overrides, seed))

    def day_rules(self) -> Rulebook:
        """The rules with this date's timetable, which is another if it closes early."""
        return rules_on(self.date, self.rules)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.date}, {len(self.symbols)} symbols, seed {self.seed}>"
