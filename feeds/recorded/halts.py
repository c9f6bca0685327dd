"""The `halts` feed: a published halt list, applied to the scenario's date."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from ...engine import Command, Halt, Resume, Security
from ...engine.units import DOLLAR, NEVER, Price, Time
from ..kinds import BuiltIn, FilePath
from ..port import Port
from .files.halt_list import ListedHalt, Moment, listed_halts
from .files.ordering import by_key
from .files.remarks import Remarks, remarks_on
from .files.values import Memo, symbol_key


class Halts(BuiltIn, frozen=True, tag="halts"):
    """NYSE's halt history (CSV) or Nasdaq's halt feed (RSS).

    `add_symbols` adds every symbol that is halted on the day, in Tier 2 and at `prev_close`, since a list has no
    prices. `day_first` goes by the file's dates unless it is set.
    """

    path: FilePath
    add_symbols: bool = False
    prev_close: Price = 25 * DOLLAR
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.prev_close <= 0:
            raise ValueError("prev_close must be above zero")

    def more_securities(self, date: datetime.date) -> list[Security]:
        if not self.add_symbols:
            return []
        rows = [spells[0].row for spells in self._spells(date, Remarks(self.path)).values()]
        return [Security(row.symbol, row.listing or "NYSE", self.prev_close, tier=2) for row in rows]

    async def __call__(self, port: Port) -> None:
        with remarks_on(self.path, port.log) as remarks:
            listed, symbols = self._spells(port.date, remarks), by_key(port.securities)
            known = [key for key in listed if key in symbols]
            if not known:
                others = (
                    f"it has {len(listed):,} other symbols, which add_symbols would add" if listed else "any symbol"
                )
                remarks.warn(f"the list has no halt of the day's symbols on {port.date}", others)
            for key in known:
                if self.add_symbols and listed[key][0].row.listing is None:
                    remarks.warn("symbols with no known listing market were taken to be NYSE's", symbols[key])
                port.stream(_commands(port, port.securities[symbols[key]], listed[key]))

    def _spells(self, date: datetime.date, remarks: Remarks) -> dict[str, list["_Spell"]]:
        """Each symbol's halts on a date, by symbol and then by time, whatever the file's order."""
        rows: defaultdict[str, dict[Moment, ListedHalt]] = defaultdict(dict)
        # NYSE lists an overnight halt twice, once with no resumption. The row that says more is sorted last, and wins.
        halts, keys = listed_halts(self.path, remarks, self.day_first), Memo(symbol_key)
        for row in sorted(halts, key=lambda row: (row.start, row.resume or (), row.continues, row.reason)):
            rows[keys[row.symbol]][row.start] = row
        spells = {key: list(_on(date, list(rows[key].values()))) for key in sorted(rows)}
        return {key: found for key, found in spells.items() if found}


class _Spell(NamedTuple):
    """The part of a halt that falls on one day: from midnight if it is carried in, and to NEVER if it is not over."""

    row: ListedHalt
    start: Time
    end: Time


def _on(date: datetime.date, rows: list[ListedHalt]) -> Iterator[_Spell]:
    """A symbol's halts on a date.

    With no resumption, a halt lasts for good. But one that a later halt shows to have ended, at a time that the list
    does not give, ends with its day. So does any pause, since LULD holds in regular hours only.
    """
    for row, following in zip_longest(rows, rows[1:]):
        until = row.resume
        if until is None and following and (row.continues or following.start[0] == row.start[0]):
            until = following.start[0], following.start[1] + 1  # They overlap, so that nothing resumes in between.
        if (row.reason == "luld" and (until is None or until[0] > row.start[0])) or (until is None and following):
            until = row.start[0], NEVER
        if row.start[0] <= date and (until is None or until > (date, 0)):
            start = row.start[1] if row.start[0] == date else 0
            yield _Spell(row, start, until[1] if until and until[0] == date else NEVER)


def _commands(port: Port, security: Security, spells: list[_Spell]) -> Iterator[Command]:
    """Halts at their real times, and a resumption wherever no other halt still holds."""
    symbol, here = security.symbol, security.listing == "BZX"
    resume_at: Time | None = None
    for row, start, end in spells:
        if resume_at is not None and resume_at <= start:
            yield Resume(resume_at, symbol)
            resume_at = None
        if here and row.reason == "luld":
            yield Halt(start, symbol, "luld")  # BZX ends its own pause, with an auction.
            continue
        yield Halt(start, symbol, row.reason, await_resume=True)
        if here and row.resume and end != NEVER:
            # A resumption starts the quote-only period, so that the auction falls when trading really resumed.
            end = max(start, end - port.rules.quote_only_period if row.quoting is None else row.quoting)
        resume_at = max(end, resume_at or 0)
    if resume_at is not None and resume_at != NEVER:
        yield Resume(resume_at, symbol)
