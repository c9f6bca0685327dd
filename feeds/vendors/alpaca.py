"""Alpaca's codes. They are the tape's letters, but for these differences."""

from collections.abc import Sequence

from ...engine.security import Venue
from . import tape_codes

_NOT_FIRM = frozenset("CILNUXZ4")  # Closed, not firm, manual, an imbalance or an influx of orders, in an auction.
_REASON_CODES = {
    "luld": "M LUDP LUDS", "mwcb": "1 2 3 MWC0 MWC1 MWC2 MWC3", "ipo": "IPO1", "order_imbalance": "I",
    "operational": "X", "regulatory": "T12 H4 H9 H10 H11",
}  # fmt: skip
_HALT_REASONS = {code: reason for reason, codes in _REASON_CODES.items() for code in codes.split()}

RESUMED = ("3", "T")
"""The status codes that end a halt: on tapes A and B, and on tape C."""
RESTRICTED = "E"
"""The status code of a short sale restriction."""


def venue(letter: str) -> Venue | None:
    """A venue by its letter, or None for no market. Raises ValueError if the letter is unknown."""
    return "NASDAQ" if letter.strip().upper() == "S" else tape_codes.venue(letter)


def firm_sides(conditions: Sequence[str]) -> tuple[bool, bool]:
    """Whether a quote's bid and its offer are firm. Of two conditions, the first is the bid's."""
    return (conditions[0] not in _NOT_FIRM, conditions[-1] not in _NOT_FIRM) if conditions else (True, True)


def stands(update: str) -> bool:
    """Whether a trade counts, by its `u` field. A correction comes as an `incorrect` trade and a `corrected` one."""
    return update.lower() not in ("canceled", "incorrect")


def halt_reason(status: str, reason: str) -> str | None:
    """The reason for the halt that a status message announces, as a `Halt` gives it. None if it announces no halt."""
    if status == "P":
        return "luld"
    return _HALT_REASONS.get(reason, "news") if status in ("2", "H") else None
