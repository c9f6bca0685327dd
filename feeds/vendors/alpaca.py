"""Alpaca's codes. They are the tape's letters, but for these differences."""

from collections.abc import Sequence

from ...engine.security import Venue
from . import tape_codes

_NOT_FIRM = frozenset("CILNUXZ4")  # Closed, not firm, manual, an imbalance or an influx of orders, in an auction.


def venue(letter: str) -> Venue | None:
    """A venue by its letter, or None for no market. Raises ValueError if the letter is unknown."""
    return "NASDAQ" if letter.strip().upper() == "S" else tape_codes.venue(letter)


def firm_sides(conditions: Sequence[str]) -> tuple[bool, bool]:
    """Whether a quote's bid and its offer are firm. Of two conditions, the first is the bid's."""
    return (conditions[0] not in _NOT_FIRM, conditions[-1] not in _NOT_FIRM) if conditions else (True, True)


def stands(update: str) -> bool:
    """Whether a trade counts, by its `u` field. A correction comes as an `incorrect` trade and a `corrected` one."""
    return update.lower() not in ("canceled", "incorrect")
