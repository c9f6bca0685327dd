"""The engine's integer units, and their exact conversion from and to what people write."""

import datetime
import re
from decimal import Decimal, InvalidOperation
from typing import Annotated

Price = Annotated[int, "dollars"]
"""$0.0001: $25.01 is 250_100. Amounts of money use the same unit."""
Time = Annotated[int, "clock"]
"""Nanoseconds since midnight, US Eastern."""
Duration = Annotated[int, "seconds"]
"""Nanoseconds."""
Percent = Annotated[int, "percent"]
"""Hundredths of a percent: 2.5% is 250."""
Fee = Annotated[int | Decimal, "fee"]
"""$0.0001 a share, like a price, but it may have hundredths of that: $0.00075 is Decimal("7.5")."""

DOLLAR = 10_000
CENT = 100
FEE_STEPS = 100
"""How many of a fee's finest steps make $0.0001."""
PERCENT = 100
WHOLE = 100 * PERCENT
MICROSECOND = 1_000
MILLISECOND = 1_000_000
SECOND = 1_000_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
NEVER = 1 << 62
"""Later than any time."""
NO_LIMIT = 1 << 60
"""Above any price: the limit of a market order, and the best offer when there is none."""
NO_PRICE = -NO_LIMIT
"""Below any price, and any negated price: the best price of an empty side of the book."""

Number = int | float | str | Decimal

_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE | re.ASCII)


def dollars(amount: Number) -> Price:
    """`dollars("25.01") == 250_100`. Raises ValueError for anything finer than $0.0001."""
    return _scaled(amount, DOLLAR, "an amount of dollars", "$0.0001")


def fee(amount: Number) -> Fee:
    """A fee a share, from dollars: `fee("0.003") == 30`, and `fee("0.00075") == Decimal("7.5")`."""
    steps = _scaled(amount, DOLLAR * FEE_STEPS, "an amount of dollars", "$0.000001")
    return Decimal(f"{steps}e-2") if steps % FEE_STEPS else steps // FEE_STEPS


def seconds(amount: Number) -> Duration:
    """`seconds(0.25) == 250_000_000`."""
    return _scaled(amount, SECOND, "a number of seconds", "a nanosecond")


def percent(amount: Number) -> Percent:
    """`percent(2.5) == 250`."""
    return _scaled(amount, PERCENT, "a percentage", "0.01%")


def clock(text: str | datetime.time) -> Time:
    """A time of day from `"09:30"`, `"09:30:00.115000001"`, `"9:35:12 AM"` or a `datetime.time`."""
    found = _CLOCK.fullmatch(str(text).strip())
    if found:
        hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
        if minute < 60 and second < 60 and (1 <= hour <= 12 if found[5] else hour < 24):
            if found[5]:
                hour = hour % 12 + (12 if found[5] in "pP" else 0)
            return hour * HOUR + minute * MINUTE + second * SECOND + int((found[4] or "").ljust(9, "0"))
    raise ValueError(f"{str(text)[:40]!r} is not a time of day such as 09:30:00")


def format_time(time: Time) -> str:
    """`"09:30:00.115000000"`."""
    whole, nanoseconds = divmod(time, SECOND)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}.{nanoseconds:09}"


def format_price(price: Price) -> str:
    """Dollars with two decimals, or as many more as it takes: `"25.00"`, `"158.445"`."""
    whole, rest = divmod(abs(price), DOLLAR)
    return f"{'-' if price < 0 else ''}{whole}.{f'{rest:04}'.rstrip('0'):0<2}"


def _scaled(amount: Number, scale: int, what: str, finest: str) -> int:
    text = str(amount).strip()
    try:
        exact = Decimal(text)
    except InvalidOperation:
        exact = Decimal("NaN")
    if not exact.is_finite() or len(text) > 24 or exact.adjusted() > 11:
        raise ValueError(f"{text[:40]!r} is not {what}")
    if (exact and exact.adjusted() < -12) or exact * scale % 1:
        raise ValueError(f"{text} is finer than {finest}")
    return int(exact * scale)
