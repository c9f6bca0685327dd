"""Which days the exchange is open, which of them close early, and how its clock relates to UTC."""

import datetime
import re
from functools import cache

from msgspec import structs

from ..engine import Rulebook
from ..engine.units import MICROSECOND, Time, clock
from ..feeds import BadInput

FIRST_YEAR, LAST_YEAR = 1990, 2099


def why_closed(date: datetime.date) -> str | None:
    """What keeps the exchange shut on a date, such as "a Saturday"; None on a trading day."""
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        return f"outside the calendar, which covers {FIRST_YEAR} to {LAST_YEAR}"
    if date.weekday() >= 5:
        return ("a Saturday", "a Sunday")[date.weekday() - 5]
    holiday = _special_days(date.year, "public").get(date)
    return holiday and f"an exchange holiday ({holiday})"


def next_trading_day(date: datetime.date) -> datetime.date | None:
    """The first trading day after a date, if the calendar has one within two weeks."""
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        return None
    days = (date + datetime.timedelta(ahead) for ahead in range(1, 15))
    return next((day for day in days if why_closed(day) is None), None)


def trading_days(first: datetime.date, count: int) -> list[datetime.date]:
    """A trading day and those that follow it, `count` in all. Raises BadInput if there are not so many."""
    if type(count) is not int or count < 1:
        raise BadInput(f"the number of days is a whole number from 1, not {count!r}")
    dates = [first]
    while len(dates) < count:
        if (date := next_trading_day(dates[-1])) is None:
            raise BadInput(f"the calendar ends in {LAST_YEAR}, and has only {len(dates):,} trading days from {first}")
        dates.append(date)
    return dates


def trading_days_until(first: datetime.date, last: datetime.date) -> int:
    """How many trading days there are from one date to another, with both."""
    return sum(why_closed(first + datetime.timedelta(ahead)) is None for ahead in range((last - first).days + 1))


def closes_early(date: datetime.date) -> bool:
    """Whether regular hours end early, as on the day after Thanksgiving."""
    return date in _special_days(date.year, "half_day")


def rules_on(date: datetime.date, rules: Rulebook) -> Rulebook:
    """The rules with a date's own timetable.

    An early close is at 13:00, except on five days of 1990-94, whose time the calendar gives with the holiday's name.
    Rules that set their own `early_close_by` keep it.
    """
    if not closes_early(date):
        return rules
    usual = Rulebook()
    stated = re.search(r"close at (\d):(\d\d)pm", _special_days(date.year, "half_day")[date])
    if stated and rules.early_close_by == usual.early_close_by:
        close_at = clock(f"{int(stated[1]) + 12}:{stated[2]}")
        rules = structs.replace(rules, early_close_by=usual.close_at - close_at)
    return rules.closing_early()


def moment(date: datetime.date, time: Time) -> datetime.datetime:
    """A simulated time as an aware datetime in US Eastern, standard or daylight, to the microsecond."""
    from zoneinfo import ZoneInfo

    midnight = datetime.datetime.combine(date, datetime.time(), ZoneInfo("America/New_York"))
    return midnight + datetime.timedelta(microseconds=time // MICROSECOND)


@cache
def _special_days(year: int, category: str) -> dict[datetime.date, str]:
    import holidays

    return dict(holidays.financial_holidays("XNYS", years=year, categories=category, language="en_US"))
