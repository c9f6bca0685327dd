"""The prices that hold one symbol's orders in: the NBBO, the LULD bands and the short sale price test."""

from ..events import Bands, Nbbo
from ..units import NO_LIMIT, Price


class NationalBest:
    """The NBBO. `update_nbbo` writes the prices, and `apply_consequences` publishes them."""

    __slots__ = ("ask", "bid", "last_bid", "published")

    def __init__(self, published: Nbbo) -> None:
        self.published = published
        self.bid, self.ask = 0, NO_LIMIT
        self.last_bid = 0  # The latest bid that there was, for the short sale price test in an auction.

    def midpoint(self) -> Price | None:
        """The midpoint, unless the NBBO is one-sided or crossed. Below $1 it rounds down."""
        return (self.bid + self.ask) // 2 if 0 < self.bid <= self.ask < NO_LIMIT else None


class PriceLimits:
    """What the SIP has said. `day.market_data` writes it, and an opening fills in the bands that are awaited."""

    __slots__ = ("bands", "bands_awaited", "published_bands", "restricted")

    def __init__(self, published_bands: Bands, restricted: bool) -> None:
        self.published_bands = published_bands
        self.restricted = restricted  # Whether short sales must pass the price test.
        self.bands: tuple[Price | None, Price | None] = (None, None)  # The lower and upper bands that are in force.
        self.bands_awaited = False  # The SIP has withdrawn them until the next opening or re-opening.
