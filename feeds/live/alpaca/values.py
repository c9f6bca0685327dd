"""Numbers, times and ids as Alpaca writes them, and a request's parameters."""

import datetime
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from uuid import NAMESPACE_URL, uuid5
from zoneinfo import ZoneInfo

from ....engine.units import DOLLAR, MICROSECOND, SECOND, Price, Time
from .errors import AlpacaError

EASTERN = ZoneInfo("America/New_York")
_FRACTION = re.compile(r"[.,](\d+)")
_FAR = 10**18  # Beyond any time of the day, and within a 64-bit integer.


class DayTimes:
    """Converts between the simulated day's times and the world's."""

    def __init__(self, date: datetime.date) -> None:
        self.date = date
        self.midnight = int(datetime.datetime.combine(date, datetime.time(), EASTERN).timestamp()) * SECOND
        """In nanoseconds since 1970."""

    def utc(self, time: Time) -> str:
        """RFC 3339, to the nanosecond."""
        whole, nanoseconds = divmod(self.midnight + time, SECOND)
        return f"{_utc_second(whole)}.{nanoseconds:09}Z" if nanoseconds else f"{_utc_second(whole)}Z"

    def eastern(self, time: Time, date: datetime.date | None = None) -> str:
        """RFC 3339 in New York, on the day's date or another."""
        midnight = datetime.datetime.combine(date or self.date, datetime.time(), EASTERN)
        return (midnight + datetime.timedelta(microseconds=time // MICROSECOND)).isoformat()

    def read(self, name: str, text: str, *, end_of_date: bool = False) -> Time:
        """A time in RFC 3339, or the first or last instant of a date. Another day's is before or after all of this."""
        try:
            if len(text) <= len("2017-10-16"):
                date = datetime.date.fromisoformat(text)
                days = (date - self.date).days + end_of_date
                return max(-_FAR, min(days * 86_400 * SECOND - end_of_date, _FAR))
            text = text[:11] + text[11:].replace(" ", "+")  # An offset's plus sign that was not escaped.
            fraction = _FRACTION.search(text)
            moment = datetime.datetime.fromisoformat(text).replace(microsecond=0)
            whole = int(moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp())
        except (ValueError, OverflowError):
            raise AlpacaError("malformed", f"invalid {name}: it must be RFC 3339 or YYYY-MM-DD") from None
        nanoseconds = int(fraction[1][:9].ljust(9, "0")) if fraction else 0
        return max(-_FAR, min(whole * SECOND + nanoseconds - self.midnight, _FAR))


@lru_cache(maxsize=64)
def _utc_second(since_1970: int) -> str:
    return datetime.datetime.fromtimestamp(since_1970, datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S")


def money(amount: Price | float, per: int = 1) -> str:
    """Dollars as text with no trailing zeros, such as `"25.1"`, of an amount or of an amount for each of `per`."""
    return ratio(amount, per * DOLLAR)


def ratio(numerator: float, denominator: float) -> str:
    """A quotient as text, to nine places. It is 0 where there is nothing to divide by."""
    if not (numerator and denominator):
        return "0"
    return f"{Decimal(numerator) / Decimal(denominator):.9f}".rstrip("0").rstrip(".")


@lru_cache(maxsize=20_000)
def named_id(kind: str, name: str) -> str:
    """The UUID of an asset or an account, which is the same every day."""
    return str(uuid5(NAMESPACE_URL, f"bzxsim:{kind}:{name}"))


def number(name: str, value: float | str) -> Decimal:
    """A number above zero, which a client may give as a JSON number or as text."""
    try:
        exact = Decimal(str(value)[:400])
    except InvalidOperation:
        exact = Decimal("NaN")
    if not exact.is_finite():
        raise AlpacaError("malformed", f"{name} must be a number")
    if exact <= 0:
        raise AlpacaError("malformed", f"{name} must be > 0")
    if not -20 < exact.adjusted() < 12:
        raise AlpacaError("malformed", f"{name} is out of range")
    return exact


def one_of(query: Mapping[str, str], name: str, choices: Sequence[str]) -> str:
    """A parameter that is one of some words, and the first of them if it is absent."""
    value = query.get(name, "").lower() or choices[0]
    if value not in choices:
        raise AlpacaError("malformed", f"invalid {name}: it must be one of {', '.join(filter(None, choices))}")
    return value


def flag(query: Mapping[str, str], name: str) -> bool:
    """A parameter that is true or false."""
    return one_of(query, name, ("false", "true", "0", "1")) in ("true", "1")


def limit(query: Mapping[str, str], usual: int, most: int) -> int:
    """The parameter `limit`, cut to the most that a page holds."""
    text = query.get("limit") or str(usual)
    if not (text.isascii() and text.isdigit() and len(text) < 16 and int(text)):
        raise AlpacaError("malformed", "invalid limit: it must be a whole number above zero")
    return min(int(text), most)
