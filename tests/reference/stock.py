"""One symbol's state: a plain list of its live orders, and what it knows of the rest of the market."""

from dataclasses import dataclass

from bzxsim.engine import Cancelled, Instructions, Trade

from .fees import auction_fee, fee
from .prices import BUY, SELL, best, round_lot

REGULAR_HOURS = ("regular", "close_lock")


@dataclass(eq=False)
class Order:
    id: str
    owner: str
    side: str
    qty: int
    limit: int | None
    tif: str
    terms: Instructions
    leaves: int
    filled: int = 0
    stamp: int = 0
    place: str | None = None  # "book", "queue", "asleep" or "away"; None while it is the incoming order
    rank: int | None = None
    display: int | None = None
    shown: int = 0
    collar: int | None = None  # of a market order
    late_price: int | None = None
    late_since: int = 0
    has_rested: bool = False
    announced: tuple | None = None  # where its owner last heard that it ranks and displays
    shown_above_bid: bool = False
    woken_at: int | None = None
    venue: str | None = None
    sign: int = 0

    def __post_init__(self):
        self.sign = BUY if self.side == "buy" else SELL

    @property
    def is_market(self):
        return self.limit is None and not self.terms.peg

    @property
    def is_displayed(self):
        return not (self.terms.hidden or self.terms.peg)

    @property
    def is_post_only(self):
        return self.terms.post_only or self.terms.max_remove_pct is not None

    @property
    def minimum(self):
        """SR-BatsBZX-2017-62: honoured on a book-only limit order that is hidden or IOC."""
        if not self.terms.min_qty or self.is_market or self.terms.route != "book_only" or self.tif in ("open", "close"):
            return 0
        return min(self.terms.min_qty, self.leaves) if self.tif == "ioc" or not self.is_displayed else 0


@dataclass
class Sale:
    """A trade on BZX, with what a review needs to know."""

    trade: Trade
    prints_before: int
    in_regular_hours: bool
    before_the_close: bool
    inside_bands: bool
    broken: bool = False


class Stock:
    def __init__(self, day, security):
        self.day, self.rules, self.ticks = day, day.rules, day.ticks
        self.security, self.symbol = security, security.symbol
        self.listed_here = security.listing == "BZX"
        self.round_lot = round_lot(security, day.rules)
        self.orders = []
        self.away = {BUY: {}, SELL: {}}  # venue: [price, shares]
        self.nbbo = {BUY: None, SELL: None}  # it holds still while an order trades
        self.published = (None, None)
        self.last_bid = None
        self.bands = {SELL: None, BUY: None}  # by the side that each holds back
        self.published_bands = self.bands
        self.awaits_bands = self.has_closed = False
        self.restricted = security.restricted
        self.sales = []
        self.woken = []
        self.prints = []  # the whole tape of regular hours: a price, its shares, and the BZX trades that made it up
        self.unprinted = []
        self.opened = False
        self.listing_auction_due = True  # the opening or re-opening of a security listed elsewhere
        self.awaits_ipo = security.ipo is not None
        self.state, self.reason = ("quote_only", "ipo") if security.ipo else ("trading", None)
        self.own_halt = None
        self.halted_at = None
        self.pause = None
        self.call = None
        self.watch = None

    def say(self, kind, *fields):
        self.day.events.append(kind(self.day.now, self.symbol, *fields))

    def tell(self, kind, order, *fields):
        self.say(kind, order.id, order.owner, *fields)

    def at(self, *places, sign=None):
        """The orders in some places, oldest first."""
        found = [order for order in self.orders if order.place in places and sign in (None, order.sign)]
        return sorted(found, key=lambda order: order.stamp) if len(found) > 1 else found

    def put(self, order, place):
        order.place, order.stamp = place, self.day.next_stamp()

    @property
    def halted(self):
        return self.state != "trading"

    @property
    def trading(self):
        return not self.halted and self.day.phase not in ("closed", "queueing")

    def last_sale_among(self, prints):
        """Rule 11.17: a broken trade is null and void, so its shares were never part of any print."""
        for price, shares, sales in reversed(prints):
            if shares - sum(sale.trade.qty for sale in sales if sale.broken) >= self.round_lot:
                return price
        return self.security.ipo.price if self.security.ipo else self.security.prev_close

    @property
    def last_sale(self):
        return self.last_sale_among(self.prints)

    @property
    def last_trade(self):
        """BZX's own, in regular hours."""
        return next((sale.trade for sale in reversed(self.sales) if sale.before_the_close and not sale.broken), None)

    def band(self, sign):
        return self.bands[sign] if self.day.phase in REGULAR_HOURS else None

    def best_away(self, sign):
        """The SIP leaves out a bid above the upper band, and an offer below the lower, until the close is made."""
        band = self.bands[sign] if self.day.phase == "after_hours" and not self.has_closed else self.band(sign)
        prices = [price for price, _ in self.away[sign].values() if band is None or sign * price <= sign * band]
        return best(sign, *prices) if prices else None

    def displayed(self, sign):
        """Displayed shares by price."""
        shares = {}
        for order in self.orders:
            if order.place == "book" and order.sign == sign and order.shown:
                shares[order.display] = shares.get(order.display, 0) + order.shown
        return shares

    def national_best(self, sign):
        lots = [price for price, shares in self.displayed(sign).items() if shares >= self.round_lot]
        return best(sign, self.best_away(sign), *([] if self.halted else lots))

    def work_out_nbbo(self):
        self.nbbo = {sign: self.national_best(sign) for sign in (BUY, SELL)}
        self.last_bid = self.nbbo[BUY] or self.last_bid

    @property
    def crossed(self):
        return None not in self.nbbo.values() and self.nbbo[BUY] > self.nbbo[SELL]

    @property
    def midpoint(self):
        if self.crossed or None in self.nbbo.values():
            return None
        return (self.nbbo[BUY] + self.nbbo[SELL]) // 2

    def is_restricted(self, order):
        return self.restricted and order.side == "short"

    def reduce(self, order, shares):
        order.leaves -= shares
        order.shown = min(order.shown, order.leaves)
        if not order.leaves:
            order.place = None
            self.orders.remove(order)

    def cancel(self, order, reason, shares=None):
        shares = shares or order.leaves
        self.reduce(order, shares)
        order.qty -= shares
        self.tell(Cancelled, order, shares, reason, order.leaves)

    def fill(self, order, shares):
        order.filled += shares
        self.reduce(order, shares)

    def trade(self, buy, sell, price, shares, kind, taker=None):
        flags = ["auction" if taker is None else "removed" if order is taker else "added" for order in (buy, sell)]
        if taker is None:
            fees = [auction_fee(self.rules, kind, order, shares) for order in (buy, sell)]
        else:
            fees = [fee(self.rules, flag, price, shares) for flag in flags]
        self.say(Trade, price, shares, buy.id, sell.id, kind, len(self.sales) + 1, buy.owner, sell.owner, *flags, *fees)
        regular = self.day.phase in REGULAR_HOURS or kind in ("close", "volatility_close")
        inside = None not in self.bands.values() and self.bands[SELL] <= price <= self.bands[BUY]
        self.sales.append(Sale(self.day.events[-1], len(self.prints), regular, self.day.phase in REGULAR_HOURS, inside))
        self.unprinted.append(self.sales[-1])
        self.fill(buy, shares)
        self.fill(sell, shares)

    def tape(self, price, shares, closing=False):
        """A trade on any venue: it may be the last sale, and wake stop orders."""
        sales, self.unprinted = self.unprinted, []
        if shares < self.round_lot:
            return
        if closing or self.day.phase in REGULAR_HOURS:
            self.prints.append((price, shares, sales))
        if self.day.phase in REGULAR_HOURS and self.state not in ("halted", "quote_only"):
            for order in self.at("asleep"):
                if order.woken_at is None and order.sign * price >= order.sign * order.terms.stop_price:
                    order.woken_at = price
                    self.woken.append(order)
