"""The feeds that a scenario can name by `kind`. Each is imported only when a scenario uses it."""

import datetime
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, ClassVar, Self

from msgspec import Struct

from ..engine import Security
from .port import Port

FilePath = Annotated[str, "path"]
"""A file's path. In a scenario it is relative to the scenario's own file."""


class BuiltIn(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="kind"):
    """The base of the built-in feeds. A subclass's fields are its scenario keys, and an instance is a feed function."""

    splits_by_symbol: ClassVar[bool] = True
    """Whether a symbol gets the same commands from this feed whichever other symbols are in the day."""

    async def __call__(self, port: Port) -> None:
        raise NotImplementedError

    def beside(self, feeds: Sequence["BuiltIn"]) -> Self:
        """This feed, with any defaults that depend on the scenario's other built-in feeds filled in."""
        return self

    def more_securities(self, date: datetime.date) -> list[Security]:
        """Securities that this feed adds to the scenario, where the scenario does not list them itself."""
        return []


KINDS = {
    "market": (".simulated.market", "Market"),
    "flow": (".simulated.flow", "Flow"),
    "taq": (".recorded.taq", "Taq"),
    "halts": (".recorded.halts", "Halts"),
    "lobster": (".recorded.lobster", "Lobster"),
    "pitch": (".recorded.pitch", "Pitch"),
    "databento": (".recorded.databento", "Databento"),
    "lean": (".recorded.lean", "Lean"),
}


def built_in(kind: str) -> type[BuiltIn]:
    """The class of a feed kind."""
    module, name = KINDS[kind]
    found: type[BuiltIn] = getattr(import_module(module, __package__), name)
    return found
