"""The fee schedule, in exact fractions."""

from fractions import Fraction
from math import floor

from .prices import share


def fee(rules, liquidity, price, shares):
    """For adding, removing or routing."""
    amount = Fraction(getattr(rules, f"fee_{liquidity}")) * shares
    if price >= rules.sub_dollar_below:
        return floor(amount)
    if liquidity == "added":
        return floor(share(price * shares, rules.fee_sub_dollar_added))
    return floor(min(amount, share(price * shares, rules.fee_sub_dollar_removed)))


def auction_fee(rules, auction, order, shares):
    """The first rate that applies and is set."""
    rates = []
    if (auction == "open" and order.place == "book") or (auction.endswith("close") and order.tif != "close"):
        rates.append(rules.fee_book_in_auction)
    if auction in ("open", "ipo", "halt"):
        rates.append(rules.fee_open_auction)
    return floor(Fraction(next((rate for rate in rates if rate is not None), rules.fee_auction)) * shares)
