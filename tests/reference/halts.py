"""Halts, quote-only periods and their extensions."""

from dataclasses import dataclass

from bzxsim.engine import AuctionExtended

from . import auctions
from .openings import Watch, bands_around, reopen, send_to_listing_market, set_state
from .prices import BUY, SELL, beyond, share


@dataclass
class Pause:
    """A BZX listing's quote-only period."""

    due: int
    collars: dict | None = None  # exact, by the side that each holds back
    step: int = 0
    extensions: int = 0
    price_before: int | None = None


def _stop_trading(stock, state, reason):
    if not stock.halted:
        stock.halted_at = stock.day.now
    stock.away = {BUY: {}, SELL: {}}
    stock.pause = stock.watch = stock.call = None
    stock.listing_auction_due = True
    set_state(stock, state, reason)
    for order in stock.at("book", "queue", "asleep"):
        if order.is_post_only or order.minimum:
            stock.cancel(order, "halted")
    send_to_listing_market(stock)


def halt(stock, reason, band):
    pause = reason == "luld"
    if pause and (stock.awaits_ipo or stock.state == "halted"):
        return
    if stock.state == "halted" and stock.reason == reason:
        return
    if pause and stock.listed_here:
        _stop_trading(stock, "quote_only", reason)
        _quote_only(stock, stock.day.now + stock.rules.quote_only_period)
        if stock.rules.halt_collars:
            _set_collars(stock, band)
    else:
        stock.own_halt = reason
        _stop_trading(stock, "halted", reason)


def halt_with_the_market(stock):
    if stock.own_halt == "luld":
        stock.own_halt = None
    _stop_trading(stock, "halted", "mwcb")


def resume(stock):
    if stock.own_halt:
        stock.own_halt = None
        if not stock.day.holds(stock):
            start_reopening(stock)
        elif stock.reason != "mwcb":
            set_state(stock, "halted", "mwcb")


def start_reopening(stock):
    if stock.own_halt:
        if stock.reason != stock.own_halt:
            set_state(stock, "halted", stock.own_halt)
    elif stock.awaits_ipo:
        set_state(stock, "quote_only", stock.reason)
        await_ipo(stock, stock.day.now + stock.rules.quote_only_period)
    elif stock.listed_here:
        set_state(stock, "quote_only", stock.reason)
        _quote_only(stock, stock.day.now + stock.rules.quote_only_period)
    else:
        set_state(stock, "waiting", stock.reason)
        stock.watch = Watch(needs_quote=stock.rules.await_listing_quote)


def await_ipo(stock, earliest):
    stock.pause = Pause(max(stock.security.ipo.at, stock.rules.open_at, earliest))
    stock.call = auctions.Call("ipo", max(stock.day.now, stock.rules.pre_open_at))


def _quote_only(stock, due):
    stock.pause = Pause(due)
    stock.call = auctions.Call("halt", stock.day.now)


def _set_collars(stock, band):
    rules = stock.rules
    bands = {sign: stock.published_bands[sign] or price for sign, price in bands_around(stock, stock.last_sale).items()}
    nearer = min((SELL, BUY), key=lambda sign: sign * (bands[sign] - stock.last_sale))
    cause = {"lower": SELL, "upper": BUY, None: nearer}[band]
    low = bands[cause] <= rules.halt_collar_low_price
    stock.pause.step = rules.halt_collar_low_step if low else share(bands[cause], rules.halt_collar_step)
    bands[cause] += cause * stock.pause.step
    stock.pause.collars = bands


def _is_checked_early(pause):
    return pause.collars and pause.extensions > 1


def _next_chance(stock):
    pause, interval = stock.pause, stock.rules.extension_check_interval
    if not _is_checked_early(pause):
        return pause.due
    return min(stock.day.now + interval - (stock.day.now - pause.due) % interval, pause.due)


def name_the_auction(stock):
    """A symbol that cannot re-open before 15:50 is called for the Volatility Closing Auction."""
    rules = stock.rules
    if stock.day.now < rules.close_at and _next_chance(stock) >= rules.last_halt_auction_at:
        stock.call.auction = "volatility_close"


def _shares(stock):
    stock.work_out_nbbo()
    return auctions.interest(stock, auctions.taking_part(stock, stock.call.auction))


def _obstacle(stock):
    """Why the auction cannot run now, and the side whose collar would move."""
    rules, pause = stock.rules, stock.pause
    if stock.day.now >= rules.close_at or (not pause.collars and pause.extensions >= rules.max_extensions):
        return None
    shares = _shares(stock)
    cross = auctions.indicative(stock, shares)
    for sign in (BUY, SELL):
        if auctions.market_shares(shares, sign) > (cross.paired if cross else 0):
            return "market_orders_unfilled", sign
    if cross and pause.collars:
        for sign, end in zip((SELL, BUY), auctions.collar(stock, "halt"), strict=True):
            if beyond(sign, cross.price, end):
                return "outside_collar", sign
    elif cross and pause.price_before:
        allowed = max(rules.price_move_min, share(pause.price_before, rules.price_move))
        if abs(cross.price - pause.price_before) > allowed:
            return "price_moved", None
    return None


def check(stock):
    """Runs or extends the auction, if this is a moment for it."""
    rules, pause, now = stock.rules, stock.pause, stock.day.now
    if now == pause.due - rules.price_move_window:
        cross = auctions.indicative(stock, _shares(stock))
        pause.price_before = cross and cross.price
    early = _is_checked_early(pause) and (pause.due - now) % rules.extension_check_interval == 0
    if not (now == pause.due or early) or rules.last_halt_auction_at <= now < rules.close_at:
        return
    if stock.day.phase in ("closed", "queueing"):
        reopen(stock, [])
    elif (obstacle := _obstacle(stock)) is None:
        auction = stock.call.auction
        orders = auctions.taking_part(stock, auction)
        price, shares, _ = auctions.run(stock, auction)
        stock.awaits_ipo = False
        reopen(stock, orders, price, shares)
    elif now == pause.due:
        reason, sign = obstacle
        pause.due += rules.extension_period
        pause.extensions += 1
        if pause.collars:
            pause.collars[sign] += sign * pause.step
        stock.say(AuctionExtended, stock.call.auction, *auctions.collar(stock, stock.call.auction), reason, pause.due)
