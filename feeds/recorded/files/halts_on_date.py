"""The rows of a halt list that bear on one date, each cut to that date."""

import datetime
from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from ....engine.units import NEVER, Time
from .file_log import FileLog
from .halt_list import ListedHalt, Moment, listed_halts
from .values import ParseCache, symbol_key


class HaltOnDate(NamedTuple):
    """The part of a halt that falls on one day: from midnight if it is carried in, and to NEVER if it is not over."""

    row: ListedHalt
    start: Time
    end: Time


def halts_by_symbol(
    path: str, date: datetime.date, file_log: FileLog, day_first: bool | None
) -> dict[str, list[HaltOnDate]]:
    """Each symbol's halts on a date, by symbol and then by time, whatever the file's order."""
    rows: defaultdict[str, dict[Moment, ListedHalt]] = defaultdict(dict)
    # NYSE lists an overnight halt twice, once with no resumption. The row that says more is sorted last, and wins.
    halts, keys = listed_halts(path, file_log, day_first), ParseCache(symbol_key)
    for row in sorted(halts, key=lambda row: (row.start, row.resume or (), row.continues, row.reason)):
        if row.start in rows[keys[row.symbol]]:
            file_log.note("halts that are listed twice were taken once", f"{row.symbol} on {row.start[0]}")
        rows[keys[row.symbol]][row.start] = row
    halts_on_date = {key: halts_on(date, list(rows[key].values())) for key in sorted(rows)}
    return {key: found for key, found in halts_on_date.items() if found}


def halts_on(date: datetime.date, rows: list[ListedHalt]) -> list[HaltOnDate]:
    """A symbol's halts on a date.

    With no resumption, a halt lasts for good. But one that a later halt shows to have ended, at a time that the list
    does not give, ends with its day. So does any pause, since LULD holds in regular hours only.
    """
    found = []
    for row, following in zip_longest(rows, rows[1:]):
        until = row.resume
        if until is None and following and (row.continues or following.start[0] == row.start[0]):
            until = following.start[0], following.start[1] + 1  # They overlap, so that nothing resumes in between.
        if (row.reason == "luld" and (until is None or until[0] > row.start[0])) or (until is None and following):
            until = row.start[0], NEVER
        if row.start[0] <= date and (until is None or until > (date, 0)):
            start = row.start[1] if row.start[0] == date else 0
            found.append(HaltOnDate(row, start, until[1] if until and until[0] == date else NEVER))
    return found
