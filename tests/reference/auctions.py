"""BZX's auctions, their updates, and the midpoint match of securities listed elsewhere."""

from dataclasses import dataclass

from bzxsim.engine import AuctionBook, AuctionResult, AuctionUpdate, Depth

from .matching import refill
from .prices import BUY, SELL, auction_price, cross_at, reaches, share, tier
from .ranking import peg_price


@dataclass
class Call:
    """An auction that is being called."""

    auction: str
    since: int
    published: tuple | None = None


def counted_price(stock, order):
    """None for a market order, and False for one that takes no part."""
    if order.minimum:
        return False
    if order.terms.peg:
        price = peg_price(stock, order, banded=False)
        if price is None or stock.nbbo[BUY] is not None:
            return price or False
    else:
        price = order.late_price or order.limit
    if stock.is_restricted(order) and stock.last_bid and not (order.shown_above_bid and order.display == order.limit):
        return max(price or 0, stock.ticks.behind(SELL, stock.last_bid))
    return price


def taking_part(stock, auction):
    """The resting and waiting orders of an auction or a re-opening, oldest first."""
    before_open = (stock.pause.due if stock.pause else stock.day.now) < stock.rules.open_at
    left_out = {
        "open": ["close"],
        "ipo": ["close"],
        "close": [],
        "volatility_close": [],
    }.get(auction, ["close", "open", "rho"] if before_open else ["close"])
    return [order for order in stock.at("book", "queue") if order.tif not in left_out]


def priced(stock, orders):
    return [(order, price) for order in orders if (price := counted_price(stock, order)) is not False]


def on_ticks(stock, orders):
    return [(order, price and stock.ticks.inward(order.sign, price)) for order, price in priced(stock, orders)]


def interest(stock, orders):
    return tuple((order.sign, price, order.leaves) for order, price in on_ticks(stock, orders))


def final_last_sale(stock):
    moment = stock.halted_at if stock.halted and stock.halted_at is not None else stock.rules.close_at
    trade = stock.last_trade
    recent = trade is not None and 0 <= moment - trade.time <= stock.rules.last_sale_window
    return trade.price if recent else stock.last_sale


def valid_midpoint(stock):
    middle = stock.midpoint
    if middle is None:
        return None
    half_spread = (stock.nbbo[SELL] - stock.nbbo[BUY]) / 2
    return middle if half_spread < share(middle, tier(stock.rules.max_percentage, middle)) else None


def volume_tie_breaker(stock):
    return valid_midpoint(stock) or final_last_sale(stock)


def price_range(stock, middle):
    width = share(middle, tier(stock.rules.collar, middle))
    return stock.ticks.up(middle - width), stock.ticks.down(middle + width)


def collar(stock, auction):
    if auction == "halt" and stock.pause.collars:
        return tuple(stock.ticks.nearest(stock.pause.collars[sign]) for sign in (SELL, BUY))
    if auction in ("halt", "ipo") and not stock.security.etp:
        return None, None
    return price_range(stock, stock.security.ipo.price if auction == "ipo" else volume_tie_breaker(stock))


def tie_breaker(stock, auction):
    if auction == "ipo":
        return stock.security.ipo.price
    return volume_tie_breaker(stock) if auction in ("open", "close") else final_last_sale(stock)


def _price(stock, shares, lower, upper, near):
    return auction_price(stock.ticks, shares, lower, upper, near, stock.rules.minimize_imbalance)


def indicative(stock, shares):
    cross = _price(stock, shares, None, None, volume_tie_breaker(stock))
    return cross if cross.paired else None


def market_shares(shares, sign):
    return sum(qty for side, price, qty in shares if side == sign and price is None)


def publish_update(stock):
    auction = stock.call.auction
    orders = taking_part(stock, auction)
    shares = interest(stock, orders)
    whole = indicative(stock, shares)
    alone = indicative(stock, interest(stock, [order for order in orders if order.place == "queue"]))
    reference = None
    if valid_midpoint(stock):
        reference = _price(stock, shares, stock.nbbo[BUY], stock.nbbo[SELL], volume_tie_breaker(stock))
    reference = reference or cross_at(final_last_sale(stock), shares)
    update = (
        auction,
        whole and whole.price,
        alone and alone.price,
        whole.paired if whole else 0,
        whole.buys - whole.sells if whole else market_shares(shares, BUY) - market_shares(shares, SELL),
        reference.price,
        *collar(stock, auction),
        reference.buys,
        reference.sells,
    )
    if update != stock.call.published:
        stock.call.published = update
        stock.say(AuctionUpdate, *update)


def _depth(shares, sign):
    prices = {price for side, price, _ in shares if side == sign}
    ordered = sorted(prices, key=lambda price: (price is not None, -sign * (price or 0)))
    return tuple(Depth(each, sum(qty for *key, qty in shares if key == [sign, each])) for each in ordered)


def _allocation_line(stock, orders, sign, price):
    """(order, shares, whether they are displayed), in the order in which they are served."""
    parts = []
    for order, counted in priced(stock, orders):
        if order.sign != sign or not reaches(sign, counted, price):
            continue
        if counted is None:
            parts.append(((0, 0, 0), order, order.leaves, True))
        elif order.tif in ("open", "close"):
            parts.append(((1, -sign * counted, 0), order, order.leaves, True))
        elif not order.is_displayed:
            parts.append(((1, -sign * counted, 1), order, order.leaves, False))
        else:
            shown = order.shown if order.place == "book" else min(order.terms.max_floor or order.leaves, order.leaves)
            parts.append(((1, -sign * counted, 0), order, shown, True))
            parts.append(((1, -sign * counted, 2), order, order.leaves - shown, False))
    return [part[1:] for part in sorted(parts, key=lambda part: part[0]) if part[2]]


def _pair_off(stock, auction, price, buys, sells, trigger=None):
    total = min(sum(shares for _, shares, _ in line) for line in (buys, sells))
    stock.say(AuctionResult, auction, price, total, trigger)
    while buys and sells:
        shares = min(buys[0][1], sells[0][1])
        pair = buys[0][0], sells[0][0]
        for line in buys, sells:
            order, left, displayed = line.pop(0)
            if displayed:
                order.shown = max(order.shown - shares, 0)
            if left > shares:
                line.insert(0, (order, left - shares, displayed))
        stock.trade(*pair, price, shares, auction)
    refill(stock)
    return total


def run(stock, auction):
    """Returns the official price, the shares traded, and the price that there would have been with no collar."""
    stock.work_out_nbbo()
    orders = taking_part(stock, auction)
    shares = interest(stock, orders)
    lower, upper = collar(stock, auction)
    near = tie_breaker(stock, auction)
    stock.say(AuctionBook, auction, _depth(shares, BUY), _depth(shares, SELL), lower, upper, near)
    cross, free = _price(stock, shares, lower, upper, near), _price(stock, shares, None, None, near)
    if cross and cross.paired:
        price = cross.price
        lines = [_allocation_line(stock, orders, sign, price) for sign in (BUY, SELL)]
    else:
        price, lines = stock.security.prev_close if auction == "open" else final_last_sale(stock), [[], []]
    stock.call = None
    held = [sign for sign, end in ((BUY, upper), (SELL, lower)) if free.paired and not reaches(sign, end, free.price)]
    return price, _pair_off(stock, auction, price, *lines), held


def match_at_midpoint(stock, auction, orders, price, trigger):
    executable = [order for order, counted in priced(stock, orders) if reaches(order.sign, counted, price)]
    lines = [[(order, order.leaves, True) for order in executable if order.sign == sign] for sign in (BUY, SELL)]
    return _pair_off(stock, auction, price, *lines, trigger)
