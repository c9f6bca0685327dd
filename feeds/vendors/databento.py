"""Databento's numbers for publishers, flags and trading statuses."""

from typing import Literal

from ...engine.security import Venue

# A record's flags.
LAST = 128
TOP_OF_BOOK = 64
SNAPSHOT = 32
PRICE_LEVEL = 16
MAYBE_BAD_BOOK = 4

_PUBLISHERS: dict[Venue, tuple[int, ...]] = {
    "NASDAQ": (2, 46, 47, 52, 66, 81), "BX": (3, 75, 86, 88), "PSX": (4, 76, 87, 89), "BZX": (5, 71), "BYX": (6, 72),
    "EDGA": (7, 73), "EDGX": (8, 74), "NYSE": (9, 44, 45, 53, 67, 92), "NATIONAL": (10, 13, 14, 40, 49, 63, 91),
    "AMERICAN": (11, 78), "CHICAGO": (12, 39, 48, 62), "MEMX": (15, 77), "MIAX": (16, 42, 51, 65),
    "FINRA": (17, 18, 19, 54, 55, 56, 68, 69, 70, 82, 83), "IEX": (38, 41, 50, 64), "ARCA": (43, 79), "LTSE": (80,),
}  # fmt: skip
VENUES = {publisher: venue for venue, publishers in _PUBLISHERS.items() for publisher in publishers}
"""Each publisher's venue. One that stands for several venues together has none."""

_PRE_OPEN, _PRE_CROSS, _QUOTING, _TRADING, _HALT, _PAUSE, _SUSPEND, _NOT_AVAILABLE = 1, 2, 3, 7, 8, 9, 10, 15
_NO_REASON, _SCHEDULED, _LULD = 0, 1, 50
_REASONS = {
    "regulatory": (2, 10, 11, 12, 13, 14, 70), "ipo": (15, 110), "order_imbalance": (40,), "luld": (_LULD,),
    "operational": (6, 60), "merger_effective": (80,), "etf": (90,), "corporate_action": (100,),
    "mwcb": (120, 121, 122, 123),
}  # fmt: skip


def halt_state(action: int, reason: int, is_trading: bool | None) -> Literal["halted", "quoting", "trading"] | None:
    """What a status record says of a halt, if anything. A venue's own hours are none."""
    if action in (_HALT, _PAUSE, _SUSPEND) or (action == _NOT_AVAILABLE and reason != _NO_REASON):
        return None if reason == _SCHEDULED else "halted"
    if action == _TRADING or is_trading:
        return "trading"
    return "quoting" if action in (_PRE_OPEN, _PRE_CROSS, _QUOTING) else None


def halt_reason(action: int, reason: int) -> str:
    """A status record's reason, as a `Halt` gives it."""
    unnamed = "luld" if action == _PAUSE else "news"
    return next((name for name, codes in _REASONS.items() if reason in codes), unnamed)
