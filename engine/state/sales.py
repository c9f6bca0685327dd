"""What has traded in one symbol, and what still stands once trades are broken.

A trade on another venue, or between two background owners, can never be broken: call it *firm*. Nothing before the
latest firm sale can become the last sale again, so only that one is kept between two reviewable trades. Memory thus
grows with the reviewable trades alone.
"""

from msgspec import Struct

from ..events import Trade
from ..units import Price, Time


class ReviewableTrade(Struct, gc=False):
    """A BZX trade with a party who may ask for its review."""

    trade: Trade
    position: int  # Its index in `Sales.reviewable`.
    regular: bool  # Whether it was made while the phase was in regular hours.
    bands: tuple[Price | None, Price | None]  # The LULD bands when it was made.
    firm_sale: Price | None  # The latest firm sale since the reviewable trade before it, if there was one.
    firm_trade: tuple[Time, Price] | None  # Likewise, BZX's latest firm trade.
    # A cross is one sale of all its shares, which its last reviewable trade carries.
    carrier: int  # The position of the trade that carries this one's sale.
    sale_qty: int = 0  # The unbroken shares of the sale that this one carries.
    broken: bool = False


class Sales:
    """The last sale on any venue, and BZX's own last trade. Only `trading.trades` and a review write them."""

    __slots__ = ("_round_lot", "firm_sale", "firm_trade", "last_sale", "last_trade", "matches", "reviewable")

    def __init__(self, base_price: Price, round_lot: int) -> None:
        self._round_lot = round_lot
        self.matches = 0  # How many trades BZX has made.
        self.last_sale = base_price
        self.last_trade: tuple[Time, Price] | None = None  # In regular hours, of any size.
        self.reviewable: list[ReviewableTrade] = []
        # The latest firm ones since the last reviewable trade.
        self.firm_sale: Price | None = base_price
        self.firm_trade: tuple[Time, Price] | None = None

    def keep_for_review(self, trade: Trade, regular: bool, bands: tuple[Price | None, Price | None]) -> ReviewableTrade:
        """Keep a trade, with what would take its place if it were broken."""
        position = len(self.reviewable)
        kept = ReviewableTrade(trade, position, regular, bands, self.firm_sale, self.firm_trade, position)
        self.reviewable.append(kept)
        self.firm_sale = self.firm_trade = None
        return kept

    def sale_before(self, kept: ReviewableTrade) -> Price:
        """The last sale before a trade, leaving out all that has been broken."""
        return self._latest_sale(kept.position, kept.firm_sale)

    def void(self, kept: ReviewableTrade) -> None:
        """Break a trade. The last sale and the last trade become what they would be if it had never been made."""
        kept.broken = True
        self.reviewable[kept.carrier].sale_qty -= kept.trade.qty
        self.last_sale = self._latest_sale(len(self.reviewable), self.firm_sale)
        self.last_trade = self.firm_trade
        for earlier in reversed(self.reviewable):
            if self.last_trade is not None:
                break
            stands = earlier.regular and not earlier.broken
            self.last_trade = (earlier.trade.time, earlier.trade.price) if stands else earlier.firm_trade

    def _latest_sale(self, position: int, firm_sale: Price | None) -> Price:
        """Search back from a position. It ends at the first trade at the latest, which has a firm sale before it."""
        while firm_sale is None:
            position -= 1
            earlier = self.reviewable[position]
            if earlier.sale_qty >= self._round_lot:
                return earlier.trade.price
            firm_sale = earlier.firm_sale
        return firm_sale
