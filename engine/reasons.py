"""The stable reason codes of order events, each with its meaning and the rule behind it."""

from typing import NamedTuple


class Reason(NamedTuple):
    """What a code means, in plain words, and its source."""

    meaning: str
    rule: str


_HOURS = "BZX trading hours"
_ORDERS = "Rule 11.9"
_AUCTIONS = "Rule 11.23"
_RHO = "Rule 11.23(b), SR-BatsBZX-2016-81"
_REOPENING = "Rule 11.24(e), SR-BatsBZX-2016-25"
_MIN_QTY = "Rule 11.9(c)(5), SR-BatsBZX-2017-62"
_REPLACE = "Rule 11.9(e)(3), SR-BatsBZX-2017-62"
_SLIDING = "Rule 11.9(g)"
_ROUTING = "Rule 11.13(b)"
_SHORTS = "Regulation SHO Rule 201, SR-BatsBZX-2016-65"
_LULD = "LULD Plan"
_LINK = "the scenario's outage"
_REVIEW = "Rule 11.17"

REASONS: dict[str, Reason] = {
    # An order's own terms
    "unknown_symbol": Reason("the symbol is not traded today", _ORDERS),
    "duplicate_id": Reason("a live order has the same id", _ORDERS),
    "bad_qty": Reason("the size is not between one share and the largest order", _ORDERS),
    "bad_price": Reason("a price is below $0.0001 or above the highest allowed", _ORDERS),
    "off_tick": Reason("a price is not a multiple of the tick", "Regulation NMS Rule 612"),
    "bad_expire": Reason("a gtd order needs an expiry in the future, and no other order has one", _ORDERS),
    "bad_max_floor": Reason("the max floor is negative", _ORDERS),
    "bad_min_qty": Reason("the minimum quantity is negative", _MIN_QTY),
    "bad_max_remove_pct": Reason("the percentage to remove is not between 0 and 100", _ORDERS),
    "bad_peg_offset": Reason("a peg offset is negative, or the order is not pegged", _ORDERS),
    "bad_discretion": Reason("discretion is negative or not a multiple of the tick", _ORDERS),
    "bad_instruction": Reason("a replace names an instruction or a value that does not exist", _REPLACE),
    "late_needs_auction_limit": Reason("only a limit order for the open or the close can be late", _AUCTIONS),
    "auction_order_instruction": Reason(
        "an order for the open or the close cannot be pegged, Post Only, an ISO, a stop or discretionary", _AUCTIONS
    ),
    "reserve_not_displayed": Reason("a hidden, pegged or market order cannot have a max floor", _ORDERS),
    "post_only_immediate": Reason("a Post Only order cannot be IOC or FOK", _ORDERS),
    "post_only_market": Reason("a Post Only order needs a price", _ORDERS),
    "post_only_twice": Reason("an order cannot be both Post Only and Partial Post Only at Limit", _ORDERS),
    "discretion_needs_limit": Reason("a market or pegged order cannot have discretion", _ORDERS),
    "discretion_immediate": Reason("an IOC or FOK order cannot have discretion", _ORDERS),
    "discretion_post_only": Reason("a Post Only order cannot have discretion", _ORDERS),
    "iso_needs_limit": Reason("a market, pegged or stop order cannot be an ISO", _ORDERS),
    "stop_immediate": Reason("a stop order cannot be IOC or FOK", _ORDERS),
    "stop_pegged": Reason("a stop order cannot be pegged", _ORDERS),
    "not_routable": Reason("a Post Only, ISO, pegged or FOK order cannot be routed", _ROUTING),
    "post_away_needs_venue": Reason("post_away needs another exchange as its venue", _ROUTING),
    "post_away_needs_limit": Reason("post_away needs a limit order that can rest", _ROUTING),
    "venue_needs_post_away": Reason("only a post_away order names a venue", _ROUTING),
    "rooc_immediate": Reason("a rooc order cannot be IOC", _ROUTING),
    "min_qty_each_unavailable": Reason("this rulebook has no minimum for each contra order", _MIN_QTY),
    "partial_post_only_unavailable": Reason("this rulebook has no Partial Post Only at Limit", _ORDERS),
    # The time of day and the symbol's state
    "exchange_closed": Reason("the exchange is closed", _HOURS),
    "not_trading_yet": Reason("nothing trades yet, so an IOC or FOK order cannot", _HOURS),
    "after_close": Reason("this time in force ended at the close", _HOURS),
    "market_outside_regular_hours": Reason("market orders are for regular hours", _ORDERS),
    "no_auction_here": Reason("BZX holds no auction in a security listed elsewhere", "Rule 11.24"),
    "auction_over": Reason("the auction has already run", _AUCTIONS),
    "auction_locked": Reason("the auction book is locked", _RHO),
    "late_too_early": Reason("late orders are taken only during the lock", _AUCTIONS),
    "halted": Reason("IOC, FOK, Post Only and minimum quantity orders have no part in a halt", _REOPENING),
    # Cancel and replace
    "unknown_order": Reason("the sender has no live order with this id", _ORDERS),
    "not_replaceable": Reason("a replace cannot change this term", _REPLACE),
    "user": Reason("its owner cancelled it", _ORDERS),
    "replaced_below_filled": Reason("a replace cut its size to no more than had filled", _REPLACE),
    # What the exchange cancels
    "expired": Reason("its time in force ran out", _ORDERS),
    "ioc": Reason("an IOC order's rest is cancelled", _ORDERS),
    "fok": Reason("an FOK order could not fill in full", _ORDERS),
    "market_unfilled": Reason("a market order found nothing more within its collar and the away quotes", _ORDERS),
    "would_remove": Reason("a Post Only order would have taken more liquidity than it allows", _ORDERS),
    "would_lock": Reason("it would have locked or crossed an away quote, and may not slide", _SLIDING),
    "self_trade": Reason("it would have traded with its own firm", _ORDERS),
    "auction_unfilled": Reason(
        "it was good only for an auction or cross, which left it unfilled", "Rules 11.23, 11.24"
    ),
    "beyond_collar": Reason("the collar held the opening price, and this RHO order was priced through it", _RHO),
    # An outage
    "link_down": Reason("the sender's link to the exchange is down", _LINK),
    "disconnected": Reason("its owner's link went down, with cancel on disconnect", _LINK),
    # Why an order is repriced
    "away_quote": Reason("it would lock or cross an away quote", _SLIDING),
    "band": Reason("it is priced through a LULD band", _LULD),
    "short_sale": Reason("a restricted short sale must be above the national best bid", _SHORTS),
    "min_qty": Reason("it would cross a resting order that is too small for its minimum", _MIN_QTY),
    "late_order": Reason("a late auction order is priced no better than its side of the NBBO", _RHO),
    "limit": Reason("nothing keeps it from its limit any more", _SLIDING),
    # Clearly erroneous review
    "no_trade": Reason("the order has no trade to review", _REVIEW),
    "halt_auction": Reason("a halt auction's trades cannot be reviewed", "Rule 11.17, SR-BatsBZX-2016-61"),
    "outside_regular_hours": Reason("only regular-hours trades are reviewed", _REVIEW),
    "inside_bands": Reason("this rulebook reviews no trade inside the LULD bands", "Rule 11.17, SR-CboeBZX-2022-037"),
    "within_guidelines": Reason("the trade was too near the last sale before it", _REVIEW),
}
