"""Polygon's (Massive's) numbers for venues and conditions."""

from collections.abc import Iterable

from ...engine.security import Venue
from .tape_codes import SaleConditions

_VENUES: dict[int, Venue | None] = {
    1: "AMERICAN", 2: "BX", 3: "NATIONAL", 4: "FINRA", 5: None, 6: "ISE", 7: "EDGA", 8: "EDGX", 9: "CHICAGO",
    10: "NYSE", 11: "ARCA", 12: "NASDAQ", 13: None, 14: "LTSE", 15: "IEX", 16: "CBOE", 17: "PSX", 18: "BYX", 19: "BZX",
    20: "MIAX", 21: "MEMX",
}  # fmt: skip
# Closing and closed quotes, indications, quotes that are not firm, the kinds of halt, and a cancelled quote.
_NOT_FIRM = frozenset((14, 15, *range(18, 33), 36, 37, 38, 40, 43, 80, 89))

HALTED, RESUMED = 17, 18
"""The indicators on a LULD message that begin and end a halt or a pause."""

SALE_CONDITIONS = SaleConditions(
    no_trade=frozenset((15, 16, 38)),
    auction=frozenset((8, 17, 18, 19, 25, 28)),
    not_regular_way=frozenset((2, 5, 7, 10, 13, 20, 21, 22, 29, 33, 52, 53)),
    no_last_sale=frozenset((12, 37)),  # Form T, and an odd lot.
)


def venue(id: int) -> Venue | None:
    """A venue by its id, or None for the SIPs themselves. Raises ValueError if the id is unknown."""
    if id not in _VENUES:
        raise ValueError("is not the id of a venue")
    return _VENUES[id]


def firm_sides(conditions: Iterable[int]) -> tuple[bool, bool]:
    """Whether a quote's bid and its offer are firm."""
    firm = _NOT_FIRM.isdisjoint(conditions)
    return firm, firm
