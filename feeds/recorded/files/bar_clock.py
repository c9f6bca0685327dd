"""What the times in a file of bars mean: their zone, the bars' length, and which end of a bar is stamped.

Few files say. But a stock trades mostly in regular hours, and far more just after 09:30 than just before.
"""

import datetime
import re
from collections import Counter
from itertools import pairwise
from math import gcd
from typing import Literal, NamedTuple

from ....engine.units import HOUR, MILLISECOND, MINUTE, Duration, Time
from .timestamps import Timestamps, midnight_in_new_york
from .values import DAY, Dates, Numbers, ParseCache, time_of_day

Zone = Literal["Eastern", "UTC"]
Stamped = Literal["start", "end"]

OPEN, CLOSE = 9 * HOUR + 30 * MINUTE, 16 * HOUR
_EARLIEST, _LATEST = 4 * HOUR, 20 * HOUR
_EPOCH = datetime.date(1970, 1, 1)
_NO_SECONDS = re.compile(r"(?<=[ T])\d\d?:\d\d(?![:\d])")
_CLEAR_LEAD = 0.1  # How much more of the trading one zone must put in regular hours than the other.
_SURGE = 2.5  # The least ratio of volumes on the two sides of the open or the close.


class Reading(NamedTuple):
    """What a clock showed, and how far New York was then behind UTC. If the file gave a zone, the clock is UTC's."""

    time: Time
    behind: Duration
    zoned: bool

    def eastern(self, zone: Zone) -> Time:
        """The time in New York, from the same date's midnight. It is negative on the evening before."""
        return self.time - self.behind if self.zoned or zone == "UTC" else self.time


Stamp = tuple[datetime.date, Reading]


class Stamps:
    """Reads a file's times. One that has no date is on `undated`. Lean's are milliseconds since midnight."""

    def __init__(self, dates: Dates, undated: datetime.date, *, lean: bool) -> None:
        self._dates, self._undated, self._lean = dates, undated, lean
        self._timestamps = Timestamps(dates)
        self._behind = ParseCache[datetime.date, Duration](lambda date: midnight_in_new_york(date) % DAY)

    def __call__(self, text: str) -> Stamp:
        text, zoned = text.strip(), False
        if self.lacks_date(text):
            date, time = (
                self._undated,
                time_of_day(text) if ":" in text else Numbers().since_midnight(text, MILLISECOND),
            )
        elif ":" not in text and not re.fullmatch(r"\d{10,}(\.0)?|.*E\+\d+", text, re.IGNORECASE):
            date, time = self._dates(text), 0
        else:
            self._timestamps.zoneless = None
            stamp = self._timestamps(_NO_SECONDS.sub(r"\g<0>:00", text, count=1))
            if stamp >= 100_000 * DAY:
                raise ValueError("is centuries ahead")
            date, time = _EPOCH + datetime.timedelta(stamp // DAY), stamp % DAY
            zoned = self._timestamps.zoneless is None
        return date, Reading(time, self._behind[date], zoned)

    def lacks_date(self, text: str) -> bool:
        """Whether a cell is a time of day alone."""
        return ":" not in text if self._lean else re.match(r"\s*\d\d?:", text) is not None


def date_and_time(stamp: Stamp, zone: Zone) -> tuple[datetime.date, Time]:
    """A stamp's date and time of day."""
    days, time = divmod(stamp[1].eastern(zone), DAY)
    return stamp[0] + datetime.timedelta(days), time


class TradingHours:
    """A whole file's volume by time of day, over all its symbols and dates, so that each is read the same way."""

    def __init__(self) -> None:
        self.volumes = Counter[Reading]()
        self.dates: set[datetime.date] = set()
        self.has_volume = False  # If not, `volumes` only counts the bars.

    def is_daily(self) -> bool:
        """Whether there is one bar a day. Vendors stamp it at midnight, in New York or in UTC, or at the close."""
        if all(reading.time == 0 for reading in self.volumes):
            return True
        for zone in ("Eastern", "UTC"):
            times = set(self._by_time(zone))
            if len(times) == 1 and (len(self.dates) > 1 or times <= {0, CLOSE}):
                return True
        return False

    def zone(self) -> Zone | None:
        """The zone of the times that have none, if the trading hours show it."""
        if all(reading.zoned for reading in self.volumes):
            return "UTC"
        eastern, utc = self._by_time("Eastern"), self._by_time("UTC")
        shares = [_regular_share(eastern), _regular_share(utc)]
        if abs(shares[0] - shares[1]) > _CLEAR_LEAD and max(shares) > 0.5:
            return "Eastern" if shares[0] > shares[1] else "UTC"
        fits = [min(volumes) >= _EARLIEST and max(volumes) <= _LATEST for volumes in (eastern, utc)]
        return None if fits[0] == fits[1] else "Eastern" if fits[0] else "UTC"

    def length(self, zone: Zone) -> Duration:
        """How long a bar is: the usual step between times or, where most bars are missing, what divides every step."""
        steps = Counter(later - earlier for earlier, later in pairwise(sorted(self._by_time(zone))))
        if not steps:
            return MINUTE
        [(usual, count)] = steps.most_common(1)
        return usual if 2 * count > steps.total() else gcd(*steps)

    def stamped(self, zone: Zone, length: Duration) -> Stamped | None:
        """Which end is stamped, if the volume at the open or the close, or the day's ends, show it and none differs."""
        volumes = self._by_time(zone)
        signs = _signs_in_volume(volumes, length) if self.has_volume else set()
        first, last = min(volumes), max(volumes)
        if first == _EARLIEST:
            signs |= set() if last == _LATEST else {"start"}
        elif last == _LATEST:
            signs.add("end")
        if not self.has_volume and last - first == CLOSE - OPEN - length and (first == OPEN or last == CLOSE):
            signs.add("start" if first == OPEN else "end")
        return signs.pop() if len(signs) == 1 else None

    def likelier_stamp(self, zone: Zone, length: Duration) -> Stamped:
        """A guess. Most vendors stamp the start, but the last bar of regular hours is busier than the one before."""
        volumes = self._by_time(zone)
        return "end" if volumes[CLOSE] > volumes[CLOSE - length] > 0 else "start"

    def _by_time(self, zone: Zone) -> Counter[Time]:
        volumes = Counter[Time]()
        for reading, volume in self.volumes.items():
            volumes[reading.eastern(zone) % DAY] += volume
        return volumes


def _signs_in_volume(volumes: Counter[Time], length: Duration) -> set[Stamped]:
    """The ends to which the surge at the open and the drop at the close point."""
    opening = OPEN - (OPEN - max(volumes, key=volumes.__getitem__)) % length
    before, at, after, *later = (volumes[opening + step * length] for step in range(-1, 4))
    signs: set[Stamped] = set()
    # A listing that opens late has its surge later, which tells nothing.
    if after > _SURGE * at and _SURGE * after > max(later):
        signs.add("end")
    elif at > _SURGE * before and _SURGE * at > max(later):
        signs.add("start")
    final = volumes[CLOSE - length]
    # A file with no bar at the close may have been cut there, so that can only bear out the open or cast doubt on it.
    if (volumes[CLOSE] or signs) and final > _SURGE * volumes[CLOSE] and final * len(volumes) > volumes.total():
        signs.add("start")
    return signs


def _regular_share(volumes: Counter[Time]) -> float:
    """The share of trading in regular hours: the mean of that of the volume and that of the times."""
    regular = [volume for time, volume in volumes.items() if OPEN <= time <= CLOSE]
    return (sum(regular) / volumes.total() + len(regular) / len(volumes)) / 2
