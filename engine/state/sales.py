"""What has traded in one symbol, and what still stands once trades are broken.

A trade on another venue, or between two background owners, can never be broken: call it *firm*. Nothing before the
latest firm sale can become the last sale again, so only that one is kept between two reviewable trades. Memory thus
grows with the reviewable trades alone, and not with those either on a day that has somewhere to store them.
"""

from collections.abc import Iterator

from ..events import Trade
from ..units import Price, Time
from .reviewable import PAGE, PageStore, ReviewableTrade, StoredTrades


class Sales:
    """The last sale on any venue, and BZX's own last trade. Only `trading.trades` and a review write them."""

    __slots__ = ("_round_lot", "firm_sale", "firm_trade", "last_sale", "last_trade", "matches", "reviewable", "stored")

    def __init__(self, base_price: Price, round_lot: int) -> None:
        self._round_lot = round_lot
        self.matches = 0  # How many trades BZX has made.
        self.last_sale = base_price
        self.last_trade: tuple[Time, Price] | None = None  # In regular hours, of any size.
        self.reviewable: list[ReviewableTrade] = []  # Those that come after the `stored` ones.
        self.stored: StoredTrades | None = None
        # The latest firm ones since the last reviewable trade.
        self.firm_sale: Price | None = base_price
        self.firm_trade: tuple[Time, Price] | None = None

    def keep_for_review(self, trade: Trade, regular: bool, bands: tuple[Price | None, Price | None]) -> ReviewableTrade:
        """Keep a trade, with what would take its place if it were broken."""
        position = len(self.reviewable) + (self.stored.count if self.stored else 0)
        kept = ReviewableTrade(trade, position, regular, bands, self.firm_sale, self.firm_trade, position)
        self.reviewable.append(kept)
        self.firm_sale = self.firm_trade = None
        return kept

    def put_away(self, store: PageStore) -> list[ReviewableTrade]:
        """Move the oldest page of reviewable trades out of memory, and return it."""
        page, self.reviewable = self.reviewable[:PAGE], self.reviewable[PAGE:]
        self.stored = self.stored or StoredTrades(store)
        self.stored.add(page)
        return page

    def newest_first(self) -> Iterator[ReviewableTrade]:
        """Every reviewable trade."""
        return map(self._at, reversed(range(self._count)))

    def sale_before(self, kept: ReviewableTrade) -> Price:
        """The last sale before a trade, leaving out all that has been broken."""
        return self._latest_sale(kept.position, kept.firm_sale)

    def void(self, kept: ReviewableTrade) -> None:
        """Break a trade. The last sale and the last trade become what they would be if it had never been made."""
        self._to_change(kept.position).broken = True
        self._to_change(kept.carrier).sale_qty -= kept.trade.qty
        self.last_sale = self._latest_sale(self._count, self.firm_sale)
        self.last_trade = self.firm_trade
        for earlier in self.newest_first():
            if self.last_trade is not None:
                break
            stands = earlier.regular and not earlier.broken
            self.last_trade = (earlier.trade.time, earlier.trade.price) if stands else earlier.firm_trade

    @property
    def _count(self) -> int:
        return self.reviewable[-1].position + 1 if self.reviewable else 0

    def _at(self, position: int) -> ReviewableTrade:
        if self.stored and position < self.stored.count:
            return self.stored.at(position)
        return self.reviewable[position - self._count]

    def _to_change(self, position: int) -> ReviewableTrade:
        kept = self._at(position)
        if self.stored and position < self.stored.count:
            self.stored.changed[position] = kept
        return kept

    def _latest_sale(self, position: int, firm_sale: Price | None) -> Price:
        """Search back from a position. It ends at the first trade at the latest, which has a firm sale before it."""
        while firm_sale is None:
            position -= 1
            earlier = self._at(position)
            if earlier.sale_qty >= self._round_lot:
                return earlier.trade.price
            firm_sale = earlier.firm_sale
        return firm_sale
