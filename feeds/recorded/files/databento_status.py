"""Databento's status records as a day's halts and short sale restrictions."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ....engine.security import Venue
from ....engine.units import Time
from ...vendors.databento import VENUES, halt_reason, halt_state
from .databento_records import RecordChooser, StatusRecord
from .databento_rows import records
from .file_log import FileLog
from .halt_list import ListedHalt, Moment
from .halts_on_date import HaltOnDate, halts_on
from .timestamps import date_in_new_york, midnight_in_new_york

_History = list[tuple[Moment, StatusRecord]]


class Statuses(NamedTuple):
    """One symbol's day. `restrictions` are the times at which the price test starts (True) and ends."""

    halts: list[HaltOnDate]
    restrictions: list[tuple[Time, bool]]


def statuses(date: datetime.date, listings: Mapping[str, Venue], file_log: FileLog) -> dict[str, Statuses]:
    """The statuses of some symbols on a date. The file's earlier dates show whether a halt is carried in."""
    unit, everything = records(file_log.path)
    chooser = RecordChooser(file_log.path, unit, listings)
    histories: defaultdict[str, defaultdict[int, _History]] = defaultdict(lambda: defaultdict(list))
    for record in everything:
        if isinstance(record, StatusRecord):
            day = date_in_new_york(stamp := chooser.stamp(record))
            if symbol := chooser.symbol(record, day):
                histories[symbol][record.publisher].append(((day, stamp - midnight_in_new_york(day)), record))
    found, absent = {}, []
    for symbol, listing in listings.items():
        history = _most_telling(histories[symbol], listing, file_log, unit)
        found[symbol] = Statuses(halts_on(date, list(_halts(symbol, history))), list(_restrictions(date, history)))
        if not found[symbol].halts and all(day != date for (day, _), _ in history):
            absent.append(symbol)
    if absent:
        file_log.warn(f"the file has no status of some of the day's symbols on {date}", absent[0], len(absent))
    return found


def _most_telling(by_publisher: dict[int, _History], listing: Venue, file_log: FileLog, unit: str) -> _History:
    """Every venue reports a halt, each at its own time. The listing market's word counts, or else BZX's."""
    ranked = sorted(by_publisher, key=lambda id: (VENUES.get(id) != listing, VENUES.get(id) != "BZX", id))
    for other in map(by_publisher.__getitem__, ranked[1:]):
        file_log.note("other publishers' statuses were left out", f"{unit} {other[0][1].number}", len(other))
    return sorted(by_publisher[ranked[0]], key=lambda entry: entry[0]) if ranked else []


def _halts(symbol: str, history: _History) -> Iterator[ListedHalt]:
    halt: ListedHalt | None = None
    quoting_on = None
    for moment, record in history:
        state = halt_state(record.action, record.reason, record.is_trading)
        reason = halt_reason(record.action, record.reason)
        if halt and halt.reason == "luld" and halt.start[0] < moment[0]:  # A pause ends with its day.
            yield halt
            halt = None
        if halt is None:
            # A venue that takes quotes through a pause may report it as quoting, with no halt before.
            if state == "halted" or (state == "quoting" and reason == "luld"):
                halt = ListedHalt(symbol, None, reason, moment, None, None, False)
        elif state == "trading":
            yield halt._replace(resume=moment, quoting=halt.quoting if quoting_on == moment[0] else None)
            halt = None
        elif state == "quoting" and (halt.quoting is None or quoting_on != moment[0]):
            halt, quoting_on = halt._replace(quoting=moment[1]), moment[0]
        elif state == "halted" and halt.reason == "luld" != reason and record.reason:
            yield halt._replace(continues=True)
            halt = ListedHalt(symbol, None, reason, moment, None, None, False)
        elif state == "halted":
            halt = halt._replace(quoting=None)
    if halt:
        yield halt


def _restrictions(date: datetime.date, history: _History) -> Iterator[tuple[Time, bool]]:
    restricted = False
    for (day, time), record in history:
        if day == date and record.is_restricted not in (None, restricted):
            restricted = not restricted
            yield time, restricted
