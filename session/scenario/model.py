"""A scenario: everything that decides a day."""

import datetime
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from msgspec import Struct, field, structs

from ...engine import Command, Rulebook, Security
from ...feeds import BadInput
from ...feeds.built_in import ONLY_SERVED, BuiltIn
from ...feeds.tracking import StartingPosition
from ...feeds.vendors.keys import without_keys
from ..calendar import rules_on, trading_days_until
from .limits import RiskLimits
from .loader import read_file, read_source
from .patterns import Expect
from .presets import DEFAULT, Preset, preset_fields, warning_without_preset
from .python_feed import PythonFeed


class Scenario(Struct, frozen=True, kw_only=True):
    """A day to run, in the engine's units. `script` is in time order, and `later_steps` has those of later dates.

    `source` is the text that it was read from, `overrides` the settings applied to that, and `name` its file.
    `preset` is the one that it named, if it did, and `rules_set` are the keys of `rules` that it set itself.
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
    limits: RiskLimits | None = None
    preset: Preset | None = DEFAULT
    rules_set: tuple[str, ...] = ()
    positions: tuple[StartingPosition, ...] = ()
    later_steps: tuple[tuple[datetime.date, tuple[Command, ...]], ...] = ()

    @staticmethod
    def load(path: str | os.PathLike[str], overrides: Sequence[str] = (), seed: int | None = None) -> "Scenario":
        """Read a file. `overrides` are settings as `--set` takes them. Raises `BadInput` if it cannot be used."""
        with _hiding_keys():
            return Scenario(**read_file(os.fspath(path), overrides, seed))

    @staticmethod
    def loads(
        text: str, overrides: Sequence[str] = (), seed: int | None = None, *, folder: str | os.PathLike[str] = "."
    ) -> "Scenario":
        """Read TOML text, whose paths are relative to `folder`."""
        with _hiding_keys():
            return Scenario(**read_source(text, "scenario", os.fspath(folder), overrides, seed))

    def day_rules(self) -> Rulebook:
        """The rules with this date's timetable, which is another if it closes early."""
        return rules_on(self.date, self.rules)

    def on(self, date: datetime.date) -> "Scenario":
        """This scenario on another trading day. Under the preset "dated" it has that day's rules, with its own changes.

        Raises `BadInput` if those rules are not known, or do not fit with the changes.
        """
        rules = self.rules
        try:
            if self.preset == "dated":
                before, after = preset_fields("dated", self.date), preset_fields("dated", date)
                # A field that is not as the preset gave it was changed too, by a program.
                untouched = (name for name in after if getattr(rules, name) == before[name])
                rules = structs.replace(
                    rules, **{name: after[name] for name in untouched if name not in self.rules_set}
                )
            rules_on(date, rules)
        except ValueError as error:
            raise BadInput(f"{self.name}: on {date}, {error}") from None
        return structs.replace(self, date=date, rules=rules)

    def rules_warning(self) -> str | None:
        """The warning that a run gives if the scenario names no preset, and its date had other rules."""
        return None if self.preset else warning_without_preset(self.date, self.rules, self.rules_set)

    def days_needed(self) -> int:
        """How many trading days it takes to reach the last date that a step or `[expect]` names."""
        patterns = self.expect.events + self.expect.never if self.expect else ()
        dates = [self.date, *(date for date, _ in self.later_steps), *(each.date for each in patterns if each.date)]
        return trading_days_until(self.date, max(dates))

    def steps_warning(self, last: datetime.date) -> str | None:
        """The warning that a run gives if it ends on `last`, before the date of some steps."""
        if not (left_out := [date for date, steps in self.later_steps if date > last for _ in steps]):
            return None
        steps = f"{len(left_out):,} steps from {left_out[0]} on are" if left_out[1:] else f"a step on {left_out[0]} is"
        return f"the run ends on {last}, so {steps} left out: --days {self.days_needed()} runs the whole script"

    def refuse_streams(self) -> None:
        """Raise `BadInput` if a feed is a live stream. A server takes those out, and runs them itself."""
        for place, listed in enumerate(self.feeds):
            if isinstance(listed, BuiltIn) and listed.live:
                raise BadInput(f"{self.name}: feeds[{place}]: {ONLY_SERVED}")

    def without_warning(self) -> "Scenario":
        """The same day with its preset named, for the runs after the first, which need not be warned of it again."""
        return structs.replace(self, preset=self.preset or DEFAULT)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.date}, {len(self.symbols)} symbols, seed {self.seed}>"


@contextmanager
def _hiding_keys() -> Iterator[None]:
    """An error quotes the setting or the value at fault, in which somebody may have put a vendor's key."""
    try:
        yield
    except BadInput as error:
        error.args = (without_keys(str(error)),)
        raise
