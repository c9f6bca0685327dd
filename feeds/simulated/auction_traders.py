"""The people who come for one symbol's auctions and midpoint crosses."""

from collections.abc import Iterator
from math import ceil, log, sqrt

from ...engine import AuctionUpdate, Command, Instructions, NewOrder
from ...engine.commands import Tif
from ...engine.events import State
from ...engine.units import HOUR, MILLISECOND, SECOND, Price, Time
from ..port import Port
from .continuous_traders import cancels
from .draws import BITS, NORMAL, WAITS, random_for
from .ladder import ALL, STANDING, rungs, rungs_for
from .profile import REOPENING_SHARE
from .stock import Stock

_LATE, _ROOC = Instructions(late=True), Instructions(route="rooc")
# As shares of a day's volume:
_CROSS_SHARE = 0.0005  # What pairs off in a midpoint cross.
_STRAY_SHARE = 0.0004  # The deviation of the imbalance among the orders that are not paired.
_LARGE_IMBALANCE = 0.008  # What brings more of the ladder.
_LIMIT_SCATTER = 0.12  # How far limits scatter around the value, as a share of a day's volatility.
_STALE_MOVE = 0.005  # The move in the value at which they enter their orders for a re-opening afresh.
_EAGER = 0.03  # How far through the value those who mean to trade in a re-opening set their limits.
_MOST_PAIRS = 500
_LOOK_EVERY = 20 * SECOND


class AuctionTraders:
    """Most of an auction is buyers and sellers who will trade at any price, and who in the end pair off.

    They arrive ever faster as it nears. Its price comes from a ladder of limit orders around the value, so a user's
    size moves it by the same law as the rest of the day.
    """

    def __init__(self, port: Port, stock: Stock, ids: Iterator[str], messages: int) -> None:
        self.port, self.rules, self.stock, self.ids = port, port.rules, stock, ids
        self.symbol, self.profile = stock.security.symbol, stock.profile
        self.random = random_for(port, self.symbol, port.name, "crowd")
        self.listed_here = stock.security.listing == "BZX"
        self.pairs = max(int(sqrt(messages) / (12 if self.listed_here else 50)), 1)  # In an opening.
        # The orders that would go on to the book if their cross left them.
        self._for_opening: list[str] = []
        self._for_reopening: list[str] = []
        self._ladder: list[str] = []
        self._rungs = [STANDING, STANDING]  # How many the offers have, and the bids.
        self._state: State = "trading"
        self._state_changes = 0

    def start(self) -> None:
        """Come for the opening and the close."""
        if self.stock.security.ipo is None:
            self.port.stream(self._opening())
        self.port.stream(self._closing())

    def on_state(self, state: State) -> None:
        """Come for a re-opening: BZX's when its quote-only period begins, another market's from the halt."""
        self._state = state
        self._state_changes += 1
        if state == "quote_only" or (state != "trading" and not self.listed_here):
            self.port.stream(self._reopening(self._state_changes))
        if state == "quote_only":
            ipo = self.stock.security.ipo
            self.expect_auction(max(self.port.now + self.rules.quote_only_period, ipo.at if ipo else 0))

    def expect_auction(self, due: Time) -> None:
        """Bring the ladder up to date at the last moment before a re-opening."""
        self.port.stream(self._ladder_at(due - 1, "quote_only"))

    def on_update(self, update: AuctionUpdate) -> None:
        """Answer a large imbalance, or a price beyond the ladder's end, with more rungs."""
        rules, now, value = self.rules, self.port.now, self.stock.value()
        excess, scheduled = update.imbalance, update.auction in ("open", "close")
        if scheduled and now < (rules.open_lock_at if update.auction == "open" else rules.close_lock_at):
            return
        large = _LARGE_IMBALANCE * self.profile.volume
        strayed = log((update.indicative_price or value) / value)
        if not scheduled and abs(strayed) > _STALE_MOVE + self.profile.depth.move_for(2 * large):
            excess = max(abs(excess), update.paired, ceil(large)) * (1 if strayed > 0 else -1)
        buy = excess < 0
        offered = self._rungs[buy]
        if abs(excess) >= large and excess * strayed >= 0 and offered < ALL:
            self._rungs[buy] = rungs_for(self.stock, offered, abs(excess))
            tif: Tif = ("open" if update.auction == "open" else "close") if scheduled else self._resting_tif()
            self.port.stream(self._add_rungs(buy, offered, tif))

    def on_cross(self) -> None:
        """Take back what an auction or a cross has left."""
        left, self._for_reopening, self._ladder = self._for_reopening + self._ladder, [], []
        self._rungs = [STANDING, STANDING]
        if self.port.now >= self.rules.open_at:
            left, self._for_opening = left + self._for_opening, []
        self.port.stream(cancels(self.port, self.symbol, left, self.port.now))

    def _opening(self) -> Iterator[Command | Time]:
        rules, here = self.rules, self.listed_here
        share = self.profile.opening_share if here else _CROSS_SHARE
        for time, buy, qty, paired in self._arrivals(rules.pre_open_at, rules.open_lock_at, share, self.pairs):
            yield time
            if paired:
                yield self._enter(buy, qty, None, "open" if here else "rho")
            elif here and not self.profile.stray_orders:
                continue
            elif self.random.random() < 0.5:
                yield self._enter(buy, qty, self._stray_limit(buy), "rho")
            else:
                yield self._enter(buy, qty, self._stray_limit(buy), "open", None if here else _ROOC)
        if here:
            yield from self._locked(rules.open_lock_at, rules.open_at)
        yield max(rules.contingent_open_at, self.port.now)
        if self._for_opening and self._state == "trading":
            self.on_cross()  # The symbol has opened without a cross.

    def _closing(self) -> Iterator[Command | Time]:
        rules, here = self.rules, self.listed_here
        share, pairs = (self.profile.closing_share, 3 * self.pairs) if here else (_CROSS_SHARE, self.pairs // 2)
        # Orders come for the last hour or so, even where the rules publish no update until the lock.
        start = rules.close_updates_at if rules.close_updates_at < rules.close_lock_at else rules.close_at - HOUR
        for time, buy, qty, paired in self._arrivals(start, rules.close_lock_at, share, pairs):
            yield time
            if paired or self.profile.stray_orders or not here:
                limit = None if paired else self._stray_limit(buy)
                yield self._enter(buy, qty, limit, "close", None if here else _ROOC)
        if here:
            yield from self._locked(rules.close_lock_at, rules.close_at)

    def _locked(self, start: Time, due: Time) -> Iterator[Command | Time]:
        """Answer the imbalance once nobody can cancel it, and put up the ladder when it cannot go stale."""
        yield max(min(start + self.rules.update_interval, due - 1), self.port.now)
        if update := self.port.auction(self.symbol):
            self.on_update(update)
        yield max(due - 1, self.port.now)
        yield from self._ladder_at(due - 1, self._state)

    def _reopening(self, run: int) -> Iterator[Command | Time]:
        port, rules, ipo = self.port, self.rules, self.stock.security.ipo
        start = max(port.now, rules.queueing_at) + MILLISECOND
        end = start + rules.quote_only_period * 9 // 10
        if ipo is not None and ipo.at > end:
            start, end = max(start, rules.pre_open_at), max(ipo.at, rules.open_at) - rules.price_move_window
        share = REOPENING_SHARE if self.listed_here else _CROSS_SHARE
        # Another market can re-open at any moment, so those who come for BZX's cross are there from the start.
        coming = self._arrivals(start, end if self.listed_here else start + 1, share, self.pairs)
        come: list[tuple[Time, bool, int, bool]] = []
        time, priced_at = start, 0.0
        while time < rules.end_at:
            yield time
            if run != self._state_changes:
                return
            entered = len(come)
            while coming and coming[0][0] <= time:
                come.append(coming.pop(0))
            if abs(self.stock.value() - priced_at) > _STALE_MOVE * priced_at:
                priced_at, entered, stale, self._for_reopening = self.stock.value(), 0, self._for_reopening, []
                yield from cancels(port, self.symbol, stale, time)
                if self.listed_here:
                    yield from self._ladder_at(time, "quote_only")
            for _, buy, qty, paired in come[entered:]:
                limit = self._limit(buy, _EAGER) if paired else self._stray_limit(buy)
                yield self._enter(buy, qty, limit, self._resting_tif())
            time = min(time + _LOOK_EVERY, coming[0][0] if coming else rules.end_at)

    def _arrivals(self, start: Time, end: Time, share: float, pairs: int) -> list[tuple[Time, bool, int, bool]]:
        """Orders in time order: when each comes, whether it buys, its shares, and whether it is one of a pair."""
        random, profile, most = self.random, self.profile, self.rules.max_order_qty
        if start >= end or not pairs:
            return []
        total = max(share * profile.volume * (0.85 + 0.3 * random.random()), profile.lot)
        pairs = min(max(pairs, ceil(4 * total / most)), _MOST_PAIRS)
        weights = [WAITS[random.getrandbits(BITS)] for _ in range(pairs)]
        scale, stray = total / sum(weights), _STRAY_SHARE * profile.volume / sqrt(pairs)
        orders = [(buy, weight * scale, True) for weight in weights for buy in (True, False)]
        orders += [(random.random() < 0.5, weight * stray, False) for weight in weights]
        return sorted(
            (end - 1 - int((end - start - 1) * random.random() ** 3), buy, min(ceil(qty), most), paired)
            for buy, qty, paired in orders
        )

    def _ladder_at(self, time: Time, state: State) -> Iterator[Command | Time]:
        """At a time, if the symbol is in this state, put up the ladder in place of any before it."""
        yield (time := max(time, self.port.now))
        if self._state == state != "halted" and time < self.rules.end_at:
            stale, self._ladder = self._ladder, []
            yield from cancels(self.port, self.symbol, stale, time)
            for buy in (False, True):
                # The further rungs of an opening or a close are late orders, which cannot be taken back.
                last = self._rungs[buy] if self._state == "quote_only" else STANDING
                for qty, price in rungs(self.stock, self.rules, buy, 0, last):
                    yield self._enter(buy, qty, price, self._resting_tif(), into=self._ladder)

    def _add_rungs(self, buy: bool, first: int, tif: Tif) -> Iterator[Command | Time]:
        how = _LATE if tif in ("open", "close") else None
        if how or self._state == "quote_only":
            for qty, price in rungs(self.stock, self.rules, buy, first, self._rungs[buy]):
                yield self._enter(buy, qty, price, tif, how, into=self._ladder)

    def _resting_tif(self) -> Tif:
        return "day" if self.port.now < self.rules.close_at else "gtx"

    def _stray_limit(self, buy: bool) -> Price:
        through = (0.5 + NORMAL[self.random.getrandbits(BITS)]) * _LIMIT_SCATTER * self.profile.volatility
        return self._limit(buy, min(max(through, -0.5), 0.5))

    def _limit(self, buy: bool, through: float) -> Price:
        rules, value = self.rules, self.stock.value()
        limit = rules.tick_up(int(value * (1 + through)) + 1) if buy else rules.tick_down(int(value * (1 - through)))
        return limit or rules.sub_dollar_tick

    def _enter(
        self,
        buy: bool,
        qty: int,
        limit: Price | None,
        tif: Tif,
        how: Instructions | None = None,
        into: list[str] | None = None,
    ) -> NewOrder:
        id = next(self.ids)
        if tif not in ("open", "close"):
            (into if into is not None else self._for_opening if tif == "rho" else self._for_reopening).append(id)
        return NewOrder(self.port.now, self.symbol, id, "buy" if buy else "sell", qty, limit, tif, how)
