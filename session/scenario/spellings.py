"""Numbers, flags and dates, as TOML has them or as people type them in quotes."""

import datetime
import math
import re
from contextlib import suppress
from decimal import Decimal

from .problem import shown

_SIGNS = {"percent": "%", "seconds": "s"}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LARGEST = 10**30


def read_number(value: object, unit: str = "") -> Decimal:
    """An exact number. Text may have its unit's sign, a decimal comma, or thousands separators."""
    if isinstance(value, str):
        number = _typed_number(value.strip().removesuffix(_SIGNS.get(unit, "")), unit)
    elif type(value) is int or (type(value) is float and math.isfinite(value)):
        number = Decimal(str(max(-_LARGEST, min(value, _LARGEST))))
    else:
        raise ValueError(f"expected a number, not {shown(value)}")
    if abs(number) >= _LARGEST:
        raise ValueError(f"{shown(value)} is too large")
    return number


def read_flag(value: object) -> bool:
    """True or false."""
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and value.strip().lower() in _FLAGS:
        return _FLAGS[value.strip().lower()]
    raise ValueError(f"expected true or false, not {shown(value)}")


def read_date(value: object) -> datetime.date:
    """A date."""
    if type(value) is datetime.date:
        return value
    if isinstance(value, str | datetime.datetime) or (type(value) is int and value.bit_length() < 32):
        from ...feeds.recorded.files.values import Dates

        dates = Dates([text := str(value)[:60]])
        with suppress(ValueError):
            date = dates(text)
            if dates.guessed is None:
                return date
        if dates.guessed:
            raise ValueError(f"{text} could be {date} or {date:%Y-%d-%m}: write one of those")
    raise ValueError(f"expected a date such as 2017-10-16, not {shown(value)}")


def _typed_number(text: str, unit: str) -> Decimal:
    from ...feeds.recorded.files.values import Numbers

    # In dollars, 25,500 could be 25500 or 25.5, and so could 25.500 as a count of shares. Both are refused.
    either_way = re.fullmatch(r"\$?(-?[1-9]\d{0,2})([.,])(\d{3})", text)
    if either_way and either_way[2] == ("," if unit else "."):
        whole, _, rest = either_way.groups()
        raise ValueError(f"{text} could be {whole}{rest} or {whole}.{rest}: write one of those")
    try:
        return Numbers(usual="." if either_way else None).exact(text)
    except ValueError:
        raise ValueError(f"expected a number, not {shown(text)}") from None
