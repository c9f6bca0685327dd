"""What a symbol remembers while it is halted, calling an auction, or waiting for its listing market.

A timer belongs to one of these objects, and does nothing once the symbol has another. So a timer from an earlier halt
never acts on a later one.
"""

from typing import Literal

from msgspec import Struct

from ..events import Auction, AuctionUpdate
from ..units import Price, Time

TriggerName = Literal["trade_and_quote", "quote_alone", "trade", "quote"]


class Halting(Struct):
    """From the start of a halt, or of an IPO's day, until trading begins."""

    began: Time
    own: str | None = None  # The reason of a halt that only a `Resume` ends.
    market_wide_until: Time = 0


class HaltCollars(Struct):
    """The bands at a LULD pause, and how many steps each collar has moved beyond its band."""

    lower_band: Price
    upper_band: Price
    step: int  # In ten-thousandths of a price unit, so that steps add up exactly.
    lower_steps: int
    upper_steps: int


class Call(Struct):
    """A BZX auction that is coming. Its updates fall at intervals from `start`."""

    auction: Auction
    start: Time
    due: Time
    collars: HaltCollars | None = None
    extensions: int = 0
    earlier_price: Price | None = None  # The Indicative Price shortly before the auction is due.
    published: AuctionUpdate | None = None
    checked_at: Time = -1
    pending: bool = False  # Whether the next update's timer is set.


class Trigger(Struct):
    """What the listing market has done since the open or the resumption."""

    auction: Literal["midpoint_open", "midpoint_reopen"]
    traded: bool = False
    quoted: bool = False
    midpoint_when_quoted: Price | None = None
    fired: TriggerName | None = None
    price: Price | None = None  # Set where the cross is not at the current midpoint.
