"""What a fill costs, worked out in whole numbers."""

from .commands import Tif
from .events import Auction
from .rulebook import Rulebook
from .units import FEE_STEPS, WHOLE, Fee, Price

_OPENINGS = "open", "ipo", "halt"
_CLOSES = "close", "volatility_close"


class Fees:
    """Each rate in millionths of a dollar a share. An amount rounds down to $0.0001, so it never passes a cap."""

    def __init__(self, rules: Rulebook) -> None:
        self._added, self._removed = _millionths(rules.fee_added), _millionths(rules.fee_removed)
        self._routed, self._auction = _millionths(rules.fee_routed), _millionths(rules.fee_auction)
        self._open_auction = self._auction if rules.fee_open_auction is None else _millionths(rules.fee_open_auction)
        self._book_in_auction = None if rules.fee_book_in_auction is None else _millionths(rules.fee_book_in_auction)
        self._sub_dollar_below = rules.sub_dollar_below
        self._sub_dollar_added, self._sub_dollar_removed = rules.fee_sub_dollar_added, rules.fee_sub_dollar_removed

    def in_trade(self, price: Price, qty: int) -> tuple[Price, Price]:
        """The fees of a continuous trade: for removing, and for adding."""
        removed = self._removed * qty // FEE_STEPS
        if price >= self._sub_dollar_below:
            return removed, self._added * qty // FEE_STEPS
        return self._capped(removed, price * qty), self._sub_dollar_added * price * qty // WHOLE

    def for_routing(self, price: Price, qty: int) -> Price:
        """The fee of a fill on another venue."""
        amount = self._routed * qty // FEE_STEPS
        return amount if price >= self._sub_dollar_below else self._capped(amount, price * qty)

    def in_auction(self, auction: Auction, tif: Tif, qty: int) -> Price:
        """The fee in an auction or a cross. The time in force tells whether an order came from the continuous book."""
        from_book = tif not in ("open", "rho") if auction == "open" else auction in _CLOSES and tif != "close"
        if from_book and self._book_in_auction is not None:
            return self._book_in_auction * qty // FEE_STEPS
        return (self._open_auction if auction in _OPENINGS else self._auction) * qty // FEE_STEPS

    def _capped(self, amount: Price, value: Price) -> Price:
        """Rule 610(c): below $1, the fee for reaching a quote is at most a percentage of the value."""
        return min(amount, self._sub_dollar_removed * value // WHOLE)


def _millionths(rate: Fee) -> int:
    numerator, denominator = rate.as_integer_ratio()
    return numerator * FEE_STEPS // denominator
