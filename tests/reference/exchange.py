"""A second exchange, slow and plain to check, written from the rules and the manual without the engine's rule modules.

Where both are silent, as on the order of expiries or a halt during a halt, it follows the engine's events. There,
agreement shows only that the engine is consistent.
"""

from itertools import count

from bzxsim.engine import (
    Bands,
    Book,
    Bust,
    Cancel,
    Depth,
    Halt,
    LimitState,
    MarketHalt,
    NewOrder,
    Outage,
    Phase,
    Print,
    Quote,
    Replace,
    Restrict,
    Resume,
    Review,
    SetBands,
    SetLimitState,
    ShortSaleRestriction,
    Status,
)

from . import auctions, halts, openings, outages, requests, routing
from .openings import finish
from .prices import BUY, SELL, Ticks
from .stock import Stock
from .trading import release

REQUESTS = {NewOrder: requests.submit, Cancel: requests.cancel, Replace: requests.replace, Review: requests.review}
FOREVER = float("inf")


class ReferenceExchange:
    def __init__(self, securities, rules):
        self.rules, self.ticks = rules, Ticks(rules.sub_dollar_tick, rules.tick, rules.sub_dollar_below)
        self.now = self.stirred_at = 0
        self.phase, self.events = "closed", []
        self.next_stamp = count(1).__next__
        self.market_halt_ends = -1
        self.outages = []
        self.phases = {
            rules.queueing_at: "queueing",
            rules.early_at: "early",
            rules.pre_open_at: "pre_open",
            rules.open_lock_at: "open_lock",
            rules.open_at: "regular",
            rules.close_lock_at: "close_lock",
            rules.close_at: "after_hours",
            rules.end_at: "closed",
        }
        self.stocks = {security.symbol: Stock(self, security) for security in securities}
        for stock in self.stocks.values():
            if stock.awaits_ipo:
                halts.await_ipo(stock, 0)

    def handle(self, command):
        while (moment := self._next_moment()) <= command.time:
            self.now = moment
            self._do_what_is_due()
        self.now = self.stirred_at = command.time
        if type(command) in REQUESTS:
            if not outages.refused(self, command) and (stock := REQUESTS[type(command)](self, command)):
                finish(stock)
        elif isinstance(command, Bust):
            if stock := requests.bust(self, command):
                finish(stock)
        elif isinstance(command, Outage):
            outages.begin(self, command)
        elif isinstance(command, MarketHalt):
            self._halt_the_market(command.level)
        elif stock := self.stocks.get(getattr(command, "symbol", None)):
            self._hear(stock, command)
            finish(stock)
        self._publish_updates(first_only=True)
        events, self.events = self.events, []
        return events

    def book(self, symbol):
        sides = (sorted(self.stocks[symbol].displayed(sign).items(), reverse=sign == BUY) for sign in (BUY, SELL))
        return Book(*([Depth(*level) for level in side] for side in sides))

    def _hear(self, stock, command):
        listing = stock.security.listing
        match command:
            case Quote(venue=venue):
                for sign, price, size in (BUY, command.bid, command.bid_size), (SELL, command.ask, command.ask_size):
                    stock.away[sign].pop(venue, None)
                    if price and size:
                        stock.away[sign][venue] = [price, size]
                two_sided = venue in stock.away[BUY] and venue in stock.away[SELL]
                stock.work_out_nbbo()
                if stock.watch and stock.watch.quoted_at is None and venue == listing and two_sided:
                    stock.watch.quoted_at, stock.watch.midpoint_then = self.now, stock.midpoint
                if stock.trading:
                    routing.fill_posted(stock, venue)
            case Print(venue=venue):
                if command.regular_way:
                    stock.tape(
                        command.price,
                        command.qty,
                        command.auction and venue == listing and self.now >= self.rules.close_at,
                    )
                if venue == listing and stock.watch:
                    stock.watch.traded = True
                if venue == listing and command.auction and stock.state != "halted":
                    stock.listing_auction_due = self.now < self.rules.open_at
                    routing.fill_in_auction(stock, command.price, command.qty)
                    openings.bring_back(stock)
            case Halt():
                halts.halt(stock, command.reason, command.band)
            case Resume():
                halts.resume(stock)
            case SetBands(lower=lower, upper=upper):
                stock.bands, withdrawn = {SELL: lower, BUY: upper}, lower is None and upper is None
                stock.awaits_bands = withdrawn and (stock.halted or self.now < self.rules.open_at)
                if stock.bands != stock.published_bands and not (withdrawn and stock.halted):
                    stock.published_bands = stock.bands
                    stock.say(Bands, lower, upper)
            case SetLimitState():
                stock.say(LimitState, command.band)
            case Restrict() if command.active != stock.restricted:
                stock.restricted = command.active
                stock.say(ShortSaleRestriction, command.active)

    def _halt_the_market(self, level):
        if self.market_halt_ends != FOREVER:
            self.market_halt_ends = FOREVER if level == 3 else self.now + self.rules.market_halt_period
        for stock in self.stocks.values():
            halts.halt_with_the_market(stock)
            finish(stock)

    def _let_go_at(self, stock):
        return self.market_halt_ends - (self.rules.quote_only_period if stock.listed_here else 0)

    def holds(self, stock):
        """Whether a market-wide halt still holds a symbol."""
        return self.now < self._let_go_at(stock)

    def _next_moment(self):
        """The next time at which anything may be due. To stop at a moment when nothing is does no harm."""
        rules, now = self.rules, self.now
        moments = [*self.phases, rules.contingent_open_at, rules.close_updates_at, rules.rooc_return_at]
        moments += filter(None, [rules.open_updates_at, rules.fast_updates_at])
        moments += [outage.time + outage.lasts for outage in self.outages]
        for stock in self.stocks.values():
            moments += [self._let_go_at(stock), *(order.terms.expire for order in stock.orders if order.tif == "gtd")]
            if stock.watch and stock.watch.quoted_at is not None:
                moments.append(stock.watch.quoted_at + rules.listing_trade_wait)
            if stock.pause:
                moments.append(stock.pause.due)
                if not stock.pause.collars:
                    moments.append(stock.pause.due - rules.price_move_window)
            if stock.call:  # the five-second beat matters only after something has happened, and just before 15:50
                for after in self.stirred_at, rules.last_halt_auction_at - rules.update_interval - 1:
                    moments.append(after + rules.update_interval - (after - stock.call.since) % rules.update_interval)
                since, interval = self._beat(stock.call)
                moments.append(self.stirred_at + interval - (self.stirred_at - since) % interval)
        return min((moment for moment in moments if moment > now), default=FOREVER)

    def _beat(self, call):
        """From when, and how often, an auction's updates now fall."""
        rules = self.rules
        if call.auction == "close" and self.now >= (rules.fast_updates_at or FOREVER):
            return rules.fast_updates_at, rules.fast_update_interval
        return call.since, rules.update_interval

    def _do_what_is_due(self):
        rules, now, before = self.rules, self.now, len(self.events)
        outages.end_those_due(self)
        for stock in self.stocks.values():
            for order in list(stock.orders):
                if order.terms.expire == now and order.leaves:
                    stock.cancel(order, "expired")
                    finish(stock)
        if now in self.phases:
            self.phase = self.phases[now]
            self.events.append(Phase(now, self.phase))
            for stock in self.stocks.values():
                self._begin_phase(stock)
                finish(stock)
        for stock in self.stocks.values():
            if now == rules.contingent_open_at:
                openings.open_with_no_cross(stock)
            if now == rules.rooc_return_at:
                openings.bring_back(stock)
            if now == self._let_go_at(stock):
                halts.start_reopening(stock)
            if stock.pause:
                halts.check(stock)
            if stock.watch and stock.watch.quoted_at == now - rules.listing_trade_wait:
                stock.watch.waited_in_vain = True
            finish(stock)
        if len(self.events) > before:
            self.stirred_at = now
        self._publish_updates()

    def _begin_phase(self, stock):
        match self.phase:
            case "queueing":
                if stock.reason == "ipo":
                    stock.say(Status, "quote_only", "ipo")
                if stock.security.restricted and stock.restricted:
                    stock.say(ShortSaleRestriction, True)
            case "early" | "pre_open" if stock.trading:
                release(stock, openings.waiting(stock))
            case "regular":
                openings.open_for_the_day(stock)
            case "close_lock":
                openings.send_to_listing_market(stock)
            case "after_hours":
                openings.close(stock)
            case "closed":
                stock.pause = stock.watch = stock.call = None
                for order in list(stock.orders):
                    stock.cancel(order, "expired")

    def _publish_updates(self, first_only=False):
        rules, now = self.rules, self.now
        for stock in self.stocks.values():
            if stock.listed_here and not stock.halted and stock.call is None:
                if (since := rules.open_updates_at or rules.pre_open_at) <= now < rules.open_at:
                    stock.call = auctions.Call("open", since)
                elif rules.close_updates_at <= now < rules.close_at:
                    stock.call = auctions.Call("close", rules.close_updates_at)
            if (call := stock.call) is None:
                continue
            since, interval = self._beat(call)
            on_the_beat = now >= since and (now - since) % interval == 0
            if on_the_beat and not (first_only and call.published):
                if stock.pause:
                    halts.name_the_auction(stock)
                auctions.publish_update(stock)
