"""A journal's first and last lines."""

import datetime
from typing import Literal, get_args

from msgspec import Struct

from ...engine import BookChange, Depth, Instructions, Ipo, Lot, Rulebook, Security, Tier
from ...engine.commands import AnyCommand
from ...engine.events import AnyEvent
from ...engine.units import Duration
from ...feeds.tracking import StartingPosition
from ..scenario.limits import RiskLimits

FILE_NAME = "journal.jsonl.gz"
FORMAT = "bzxsim journal"
VERSION = 1

Fields = dict[str, tuple[str, ...]]
_PARTS = Depth, Instructions, Ipo, Lot, Rulebook, Security, Tier


def this_release() -> str:
    """The version of bzxsim that is running."""
    from importlib.metadata import version

    return version("bzxsim")


def name_of(kind: type[Struct]) -> str:
    """What a vocabulary calls a type."""
    return str(kind.__struct_config__.tag or kind.__name__.lower())


class Vocabulary(Struct, frozen=True):
    """Every type and field that a release can write, by name. `parts` are the types inside the others."""

    commands: Fields
    events: Fields
    parts: Fields

    @classmethod
    def current(cls) -> "Vocabulary":
        """This release's."""
        events = [kind for kind in get_args(AnyEvent) if kind is not BookChange]
        groups = get_args(AnyCommand), events, _PARTS
        return cls(*({name_of(kind): kind.__struct_fields__ for kind in group} for group in groups))

    def names(self) -> set[str]:
        """Each field as `type.field`."""
        groups = self.commands, self.events, self.parts
        return {f"{kind}.{field}" for group in groups for kind, fields in group.items() for field in fields}


class FeedInfo(Struct, frozen=True):
    """A feed of the recorded day: the settings of its `Feed`."""

    name: str
    background: bool = False
    live: bool = False
    latency_out: Duration = 0
    latency_in: Duration = 0


class Header(Struct, frozen=True, kw_only=True):
    """What a day began with. `rules` have any early close applied, and `source` is the scenario's text."""

    format: str = FORMAT
    version: int = VERSION
    release: str
    vocabulary: Vocabulary
    date: datetime.date
    seed: int
    securities: tuple[Security, ...]
    rules: Rulebook
    feeds: tuple[FeedInfo, ...]
    source: str
    overrides: tuple[str, ...]
    limits: RiskLimits | None = None
    positions: tuple[StartingPosition, ...] = ()

    @property
    def background(self) -> frozenset[str]:
        """The names of the feeds that are scenery."""
        return frozenset(feed.name for feed in self.feeds if feed.background)


class Ending(Struct, frozen=True):
    """How a run ended. `problem` is the error of one that failed."""

    outcome: Literal["finished", "interrupted", "failed"]
    problem: str = ""
