"""The prices that hold one symbol's orders in: the NBBO, the LULD bands and the short sale price test."""

from msgspec import Struct

from ..events import Bands, Nbbo
from ..units import NO_LIMIT, Price


class NationalBest(Struct):
    """The NBBO. `update_nbbo` writes the prices, and `apply_consequences` publishes them."""

    published: Nbbo
    bid: Price = 0
    ask: Price = NO_LIMIT
    last_bid: Price = 0  # The latest bid that there was, for the short sale price test in an auction.

    def midpoint(self) -> Price | None:
        """The midpoint, unless the NBBO is one-sided or crossed. Below $1 it rounds down."""
        return (self.bid + self.ask) // 2 if 0 < self.bid <= self.ask < NO_LIMIT else None


class PriceLimits(Struct):
    """What the SIP has said. `day.market_data` writes it, and an opening fills in the bands that are awaited."""

    published_bands: Bands
    restricted: bool  # Whether short sales must pass the price test.
    bands: tuple[Price | None, Price | None] = (None, None)  # The lower and upper bands that are in force.
    bands_awaited: bool = False  # The SIP has withdrawn them until the next opening or re-opening.
