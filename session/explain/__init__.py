"""Answers, in plain words and with the rule, to why an order, an auction or a halt went as it did."""

from .auctions import explain_auction
from .halts import explain_halt
from .orders import explain_order

__all__ = ["explain_auction", "explain_halt", "explain_order"]
