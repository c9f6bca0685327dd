"""What a built-in feed tells the session about itself, so that the session needs to know none by name."""

import datetime
from collections.abc import Collection, Sequence
from typing import Annotated, ClassVar, Self

from msgspec import Struct

from ..engine import Security
from .port import Port

FilePath = Annotated[str, "path"]
"""A file's path. In a scenario it is relative to the scenario's own file."""

ONLY_SERVED = "a feed with a url is a live stream, which only `bzxsim serve` can play"


class BuiltIn(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="kind"):
    """The base of the built-in feeds. A subclass's fields are its scenario keys, and an instance is a feed function.

    An instance serves every run of its scenario, so whatever changes during a day belongs in `__call__`.
    """

    follows_shocks: ClassVar[bool] = False
    """Whether a `Shock` moves this feed's prices."""
    sees_all: ClassVar[bool] = False
    """Whether it hears everybody's order events and the parties to each trade, as a `Feed` with `sees_all` does."""
    splits_by_symbol: ClassVar[bool] = True
    """Whether a symbol gets the same commands from this feed whichever other symbols are in the day."""

    async def __call__(self, port: Port) -> None:
        raise NotImplementedError

    @property
    def live(self) -> bool:
        """Whether it stands for a live stream, which only a served day can play."""
        return False

    def with_defaults_from(self, feeds: Sequence["BuiltIn"]) -> Self:
        """This feed, with any defaults that depend on the scenario's other built-in feeds filled in."""
        return self

    def more_securities(self, date: datetime.date) -> list[Security]:
        """Securities that this feed adds to the scenario, where the scenario does not list them itself."""
        return []

    def sole_symbol(self, symbols: Collection[str]) -> str | None:
        """Which of the day's symbols this feed plays, if it plays only one. Raises `BadInput` if it cannot tell."""
        return None

    def why_inseparable(self, symbols: Collection[str]) -> str | None:
        """Why a feed that `splits_by_symbol` cannot have these particular symbols run apart, if it cannot."""
        return None

    def fewest_symbols_in_part(self) -> int:
        """The fewest symbols with which a part of a split day gets from this feed what the whole day would."""
        return 1
