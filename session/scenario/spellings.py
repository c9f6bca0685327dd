"""Numbers, flags and dates, as TOML has them or as people type them in quotes."""

import datetime
import re
from decimal import Decimal

from .problem import shown

_SIGNS = {"dollars": "$", "percent": "%", "seconds": "s"}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LARGEST = 10**30


def read_number(value: object, unit: str = "") -> Decimal:
    """An exact number. Text may have its unit's sign, a decimal comma, or thousands separators that are no riddle."""
    if type(value) is int and abs(value) >= _LARGEST:
        raise ValueError(f"{shown(value)} is too large")
    text = str(value) if type(value) in (int, float, str) else ""
    if isinstance(value, str):
        text = _plain_digits(text.replace(_SIGNS.get(unit, " "), "", 1).strip().replace("\N{MINUS SIGN}", "-"), unit)
    if not re.fullmatch(r"[-+]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?\d{1,3})?", text, re.ASCII):
        raise ValueError(f"expected a number, not {shown(value)}")
    if abs(number := Decimal(text)) >= _LARGEST:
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
    if isinstance(value, str):
        return datetime.date.fromisoformat(value)
    raise ValueError(f"expected a date such as 2017-10-16, not {shown(value)}")


def _plain_digits(text: str, unit: str) -> str:
    if len(text) > 60 or "," not in text:
        return text
    if unit and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"{text} could be {text.replace(',', '')} or {text.replace(',', '.')}: write one of those")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
        return text.replace(",", "")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3})+,\d+", text):
        text = text.replace(".", "")
    return text.replace(",", ".")
