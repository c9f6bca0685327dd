"""The consolidated tape's own letters and units, which TAQ and Alpaca pass on as they are."""

import datetime
from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from ...engine.security import Venue

QuoteSizes = Literal["lots", "shares"]

SHARES_FROM = datetime.date(2025, 11, 3)
"""Quote sizes are round lots until this day, when round lots began to vary with the price, and shares from it."""
LOT = 100

UNKNOWN_VENUE: Venue = "FINRA"
"""Where a quote or trade goes if its venue is not known. FINRA lists nothing, so it cannot open or close a symbol."""

_VENUES: dict[str, Venue] = {
    "A": "AMERICAN", "B": "BX", "C": "NATIONAL", "D": "FINRA", "F": "TXSE", "G": "24X", "H": "MIAX", "I": "ISE",
    "J": "EDGA", "K": "EDGX", "L": "LTSE", "M": "CHICAGO", "N": "NYSE", "P": "ARCA", "Q": "NASDAQ", "T": "NASDAQ",
    "U": "MEMX", "V": "IEX", "W": "CBOE", "X": "PSX", "Y": "BYX", "Z": "BZX",
    "NYSE AMERICAN": "AMERICAN", "NYSE MKT": "AMERICAN", "AMEX": "AMERICAN", "NYSE ARCA": "ARCA", "CBOE BZX": "BZX",
    "BATS": "BZX", "NYSE CHICAGO": "CHICAGO", "NYSE TEXAS": "CHICAGO", "NYSE NATIONAL": "NATIONAL",
    **{name: name for name in get_args(Venue)},
}  # fmt: skip

FIRM_QUOTES = frozenset(("", *"ABHORWY"))
"""Regular, opening, slow and one-sided quotes. The other conditions are closed, halted or not firm."""


def venue(text: str) -> Venue | None:
    """A venue from its letter on the tape or its name. None for S and E, which mark the SIP's own messages."""
    name = " ".join(text.upper().split())
    if name in ("S", "E"):
        return None
    if name not in _VENUES:
        raise ValueError("is not the letter or the name of a venue")
    return _VENUES[name]


def tape_of(listing: str) -> str:
    """The consolidated tape that carries a market's listings."""
    return {"NYSE": "A", "NASDAQ": "C"}.get(listing, "B")


def shares_per_unit(date: datetime.date, sizes: QuoteSizes | None = None) -> int:
    """How many shares a quote's size of 1 stands for. Unless `sizes` says, the date decides."""
    return LOT if sizes == "lots" or (sizes is None and date < SHARES_FROM) else 1


class Sale(NamedTuple):
    """What a trade's conditions make of it.

    `regular_way` is None for a trade that is no last sale, though it was made on a venue's book like any other.
    """

    is_trade: bool
    auction: bool
    regular_way: bool | None


class SaleConditions(NamedTuple):
    """A vendor's sale conditions, by their effect."""

    no_trade: frozenset[object]
    auction: frozenset[object]
    not_regular_way: frozenset[object]
    no_last_sale: frozenset[object]

    def sale(self, conditions: Iterable[object]) -> Sale:
        """The effect of all of a trade's conditions together."""
        given = set(conditions)
        auction = bool(given & self.auction)
        last_sale = auction or not given & self.no_last_sale
        return Sale(not given & self.no_trade, auction, not given & self.not_regular_way and (last_sale or None))


SALE_CONDITIONS = SaleConditions(
    no_trade=frozenset("MQ9"),  # A venue's official open or close, which repeats a trade.
    auction=frozenset("O56"),
    not_regular_way=frozenset("BCGHNPRUVWZ47"),  # Average price, cash, out of sequence, contingent, ...
    no_last_sale=frozenset("T"),  # Form T: outside regular hours, even if it is reported within them.
)


def stands(correction: int) -> bool:
    """Whether a trade's row counts, by its correction code.

    A corrected trade is two rows: 1, at its own time with the right terms, and 12, with the wrong ones. 2 corrects only
    the symbol. 7 and 8 are trades that were later voided, and 10 and 11 the notices of that.
    """
    return correction in (0, 1, 2)
