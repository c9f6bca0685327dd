"""Values as the pages take them: JSON, with prices in dollars and times in milliseconds."""

from typing import Any

from ...engine.units import DOLLAR, MILLISECOND, Price, Time

Json = dict[str, Any]


def in_milliseconds(time: Time | None) -> int | None:
    """A time as the pages take it."""
    return None if time is None else time // MILLISECOND


def in_dollars(price: Price | None) -> float | None:
    """A price as the pages take it."""
    return None if price is None else price / DOLLAR
