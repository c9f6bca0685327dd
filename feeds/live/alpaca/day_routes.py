"""The routes that are the same for every account: the clock, the calendar and the assets."""

import datetime
from collections.abc import Callable

from ....engine import format_time
from ....engine.units import Time
from ...port import Port
from .assets import asset_view, find_asset
from .call import Call, Routes
from .errors import AlpacaError, Json, not_served
from .values import DayTimes, one_of

Calendar = Callable[[datetime.date], tuple[Time, Time] | None]
"""A date's regular hours, or None if the exchange is shut."""

_YEAR = 366
_MOST_DAYS = 150 * _YEAR  # From the simulated day. No calendar reaches as far.


class DayRoutes:
    """Every time is the simulated day's."""

    def __init__(self, port: Port, calendar: Calendar) -> None:
        self._port, self._calendar, self._times = port, calendar, DayTimes(port.date)

    def routes(self) -> Routes:
        """The API."""
        return {
            "GET /v2/clock": self._clock,
            "GET /v2/calendar": self._days,
            "GET /v2/assets": self._assets,
            "GET /v2/assets/{asset:path}": self._asset,
        }

    async def _clock(self, call: Call) -> Json:
        now, rules = self._port.now, self._port.rules
        today = rules.open_at, rules.close_at
        later = ((date, hours) for date in map(self._date, range(1, 15)) if (hours := self._calendar(date)))
        next_date, next_hours = next(later, (self._date(1), today))
        opens, closes = (
            self._times.eastern(time) if now < time else self._times.eastern(next_time, next_date)
            for time, next_time in zip(today, next_hours, strict=True)
        )
        is_open = rules.open_at <= now < rules.close_at
        return {"timestamp": self._times.eastern(now), "is_open": is_open, "next_open": opens, "next_close": closes}

    async def _days(self, call: Call) -> list[Json]:
        """Without bounds, a year either side of the day."""
        start, end = (self._days_ahead(name, call.query.get(name)) for name in ("start", "end"))
        first = min(end or 0, 0) - _YEAR if start is None else start
        last = max(start or 0, 0) + _YEAR if end is None else end
        days = []
        for date in map(self._date, range(first, last + 1)):
            today = self._port.rules.open_at, self._port.rules.close_at
            if hours := today if date == self._port.date else self._calendar(date):
                days.append({"date": str(date), "open": format_time(hours[0])[:5], "close": format_time(hours[1])[:5]})
        return days

    async def _assets(self, call: Call) -> list[Json]:
        query = call.query
        if (kind := query.get("asset_class") or "us_equity") != "us_equity":
            raise not_served(f"the asset class {kind[:20]} is")
        if one_of(query, "status", ("active", "inactive")) == "inactive" or query.get("attributes"):
            return []
        assets = map(asset_view, self._port.securities.values())
        return [asset for asset in assets if query.get("exchange") in (None, "", asset["exchange"])]

    async def _asset(self, call: Call) -> Json:
        return asset_view(find_asset(self._port, call.path["asset"]))

    def _date(self, days_ahead: int) -> datetime.date:
        return self._port.date + datetime.timedelta(days_ahead)

    def _days_ahead(self, name: str, text: str | None) -> int | None:
        try:
            date = datetime.date.fromisoformat(text[:10]) if text else None
        except ValueError:
            raise AlpacaError("malformed", f"invalid {name}: it must be YYYY-MM-DD") from None
        return None if date is None else max(-_MOST_DAYS, min((date - self._port.date).days, _MOST_DAYS))
