"""What a fill costs, worked out in whole numbers."""

from .commands import Tif
from .events import Auction
from .rulebook import Rulebook
from .units import FEE_STEPS, WHOLE, Fee, Price

_OPENINGS = "open", "ipo", "halt"
_CLOSES = "close", "volatility_close"


class Fees:
    """Each rate in millionths of a dollar a share. An amount rounds down to $0.0001, so it never passes a cap."""

    __slots__ = (
        "_sub_dollar_added", "_sub_dollar_below", "_sub_dollar_removed", "added", "auction", "book_in_auction",
        "open_auction", "removed", "routed",
    )  # fmt: skip

    def __init__(self, rules: Rulebook) -> None:
        self.added, self.removed, self.routed = map(_millionths, (rules.fee_added, rules.fee_removed, rules.fee_routed))
        self.auction = _millionths(rules.fee_auction)
        self.open_auction = self.auction if rules.fee_open_auction is None else _millionths(rules.fee_open_auction)
        self.book_in_auction = None if rules.fee_book_in_auction is None else _millionths(rules.fee_book_in_auction)
        self._sub_dollar_below = rules.sub_dollar_below
        self._sub_dollar_added, self._sub_dollar_removed = rules.fee_sub_dollar_added, rules.fee_sub_dollar_removed

    def for_adding(self, price: Price, qty: int) -> Price:
        """The fee of the resting order in a continuous trade."""
        if price < self._sub_dollar_below:
            return self._sub_dollar_added * price * qty // WHOLE
        return self.added * qty // FEE_STEPS

    def for_taking(self, rate: int, price: Price, qty: int) -> Price:
        """The fee for removing or routing. Rule 610(c) caps it, below $1, at a percentage of the value."""
        amount = rate * qty // FEE_STEPS
        if price < self._sub_dollar_below:
            return min(amount, self._sub_dollar_removed * price * qty // WHOLE)
        return amount

    def in_auction(self, auction: Auction, tif: Tif, qty: int) -> Price:
        """The fee in an auction or a cross. The time in force tells whether an order came from the continuous book."""
        from_book = tif not in ("open", "rho") if auction == "open" else auction in _CLOSES and tif != "close"
        if from_book and self.book_in_auction is not None:
            return self.book_in_auction * qty // FEE_STEPS
        return (self.open_auction if auction in _OPENINGS else self.auction) * qty // FEE_STEPS


def _millionths(rate: Fee) -> int:
    numerator, denominator = rate.as_integer_ratio()
    return numerator * FEE_STEPS // denominator
