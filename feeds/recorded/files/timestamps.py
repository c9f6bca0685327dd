"""Moments that carry their own date, as vendors and data frames write them."""

import datetime
import re
from contextlib import suppress
from zoneinfo import ZoneInfo

from ....engine.units import SECOND, format_time
from .values import Dates, ParseCache, time_of_day

_NEW_YORK = "America/New_York"
_EPOCH = datetime.date(1970, 1, 1)
_STAMP = re.compile(
    r"(.+?)[T :]+?(\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[AP]M)?) ?(?:(Z|UTC)|([-+])(\d\d):?(\d\d)?)?", re.ASCII
)
_DIGITS = (10, 13, 16, 19)  # Seconds, milliseconds, microseconds and nanoseconds since 1970.


def midnight_in_new_york(date: datetime.date) -> int:
    """When a day begins, in nanoseconds since 1970. No trading day has a change of clocks."""
    return int(datetime.datetime.combine(date, datetime.time(), ZoneInfo(_NEW_YORK)).timestamp()) * SECOND


def date_in_new_york(stamp: int) -> datetime.date:
    """The date of a moment in nanoseconds since 1970."""
    return datetime.datetime.fromtimestamp(stamp // SECOND, ZoneInfo(_NEW_YORK)).date()


def in_new_york(text: str) -> tuple[str, str] | None:
    """The date and the time of day in a timestamp, still as text. One with no zone is Eastern already.

    None if the text is no timestamp, or a time of day on a made-up date.
    """
    if len(text) > 60 or not (found := _STAMP.fullmatch(text.strip().upper())):
        return None
    with suppress(ValueError):
        time_of_day(text)
        return None
    if found[3] or found[4]:
        with suppress(ValueError):
            date = date_in_new_york(stamp := Timestamps()(text))
            return str(date), format_time(stamp - midnight_in_new_york(date))
        return None
    return found[1], found[2]


class Timestamps:
    """Timestamps as nanoseconds since 1970. One with no zone is in UTC, or else `eastern`; `zoneless` holds the first.

    `dates` reads the date in one. Without it, a date that could be day first is refused.
    """

    def __init__(self, dates: Dates | None = None, *, eastern: bool = False) -> None:
        self.zoneless: str | None = None
        self._dates, self._may_guess, self._eastern = dates or Dates(), dates is not None, eastern
        self._seconds = ParseCache(self._parse)

    def __call__(self, text: str) -> int:
        # Fast path: in Databento's and in pandas' spelling, each whole second is parsed only once. Held equal by
        # `test_the_vendors_timestamp_is_read_as_any_other_is`.
        if len(text) == 30 and text[19] == "." and text[29] == "Z" and text[20:29].isdecimal():
            return self._seconds[text[:19] + "Z"] + int(text[20:29])
        if len(text) == 32 and text[19] == "." and text[26] in "+-" and text[20:26].isdecimal():
            return self._seconds[text[:19] + text[26:]] + int(text[20:26]) * 1000
        return self._parse(text)

    def _parse(self, text: str) -> int:
        text = text.strip().upper()
        if (count := text.removesuffix(".0")).isdecimal() and len(count) in _DIGITS:
            return int(count.ljust(19, "0"))
        if len(text) > 60 or not (found := _STAMP.fullmatch(text)):
            if re.fullmatch(r"\d[.,]\d+E\+\d+|\d\d:\d\d[.,]\d", text):
                raise ValueError("has been rounded, as a spreadsheet does: go back to the original file")
            raise ValueError("is not a time such as 2025-07-17T13:30:00.000000000Z, or nanoseconds since 1970")
        date = self._dates(found[1])
        if self._dates.guessed and not self._may_guess:
            raise ValueError("could be day first or month first: write the year first")
        if not 0 <= (days := (date - _EPOCH).days) < 100_000:
            raise ValueError("is before 1970 or centuries ahead")
        if not (found[3] or found[4]):
            self.zoneless = self.zoneless or text
            if self._eastern:
                return midnight_in_new_york(date) + time_of_day(found[2])
        east = (int(found[5] or 0) * 3600 + int(found[6] or 0) * 60) * (-1 if found[4] == "-" else 1)
        return (days * 86_400 - east) * SECOND + time_of_day(found[2])
