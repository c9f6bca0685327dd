"""Which days the exchange is open, which of them close early, and how its clock relates to UTC."""

import datetime
from functools import cache

from ..engine.units import MICROSECOND, Time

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


def closes_early(date: datetime.date) -> bool:
    """Whether regular hours end early, as on the day after Thanksgiving."""
    return date in _special_days(date.year, "half_day")


def moment(date: datetime.date, time: Time) -> datetime.datetime:
    """A simulated time as an aware datetime in US Eastern, standard or daylight, to the microsecond."""
    from zoneinfo import ZoneInfo

    midnight = datetime.datetime.combine(date, datetime.time(), ZoneInfo("America/New_York"))
    return midnight + datetime.timedelta(microseconds=time // MICROSECOND)


@cache
def _special_days(year: int, category: str) -> dict[datetime.date, str]:
    import holidays

    return dict(holidays.financial_holidays("XNYS", years=year, categories=category, language="en_US"))
