"""The listing market of a symbol that is not BZX's: it opens, ends pauses, re-opens and closes."""

from collections.abc import Iterator
from random import Random
from typing import Literal

from ...engine import Command, Halt, Print, Quote, Resume
from ...engine.units import MILLISECOND, SECOND, Duration, Time
from .draws import BITS, random_for, weighted
from .listing_auction import clear
from .profile import REOPENING_SHARE
from .venues import AwayVenues

Awkwardness = Literal["late_quote", "one_sided_quote", "no_print", "late_open"]

_DRAWN_MANNERS = "late_quote", "one_sided_quote", "no_print"
_FIRST_QUOTE_WIDTH = 0.02  # How far from the value the first venue back from a halt may quote.
# How long pauses run past five minutes, in NYSE's list of 2019 to 2023. Its own market makers re-open by hand, some
# seconds late: those are spans of seconds. The other markets extend by whole periods.
_NYSE_DELAYS = weighted(
    [(32, (0, 0)), (23, (1, 10)), (24, (10, 30)), (13, (30, 100)), (6, (100, 310)), (2, (310, 900))]
)
_EXTENSIONS = weighted([(75, 0), (19, 1), (3, 2), (2, 3), (1, 5)])


class ListingMarket:
    """It quotes among the other venues from its opening to its close."""

    def __init__(self, venues: AwayVenues, awkward: bool | Awkwardness) -> None:
        self.port, self.rules, self.venues, self.stock = venues.port, venues.rules, venues, venues.stock
        self.symbol, self.name, self.awkward = venues.symbol, venues.stock.security.listing, awkward
        self._pauses = 0
        self._paused_into_close = False

    def on_halt(self, halt: Halt) -> None:
        """End a LULD pause, unless whoever called it will. From 15:50 none ends before the close."""
        status, rules = self.port.status(self.symbol), self.rules
        if halt.await_resume or (self.venues.state != "halted" and status.reason == "luld"):
            self._pauses += 1
            if not halt.await_resume:
                due = halt.time + self._pause_length()
                late = halt.time < rules.close_at and due >= rules.last_halt_auction_at
                self.port.stream(self._end_pause(self._pauses, rules.close_at if late else due))

    def _pause_length(self) -> Duration:
        rules, random = self.rules, random_for(self.port, self.symbol, "pause", self._pauses)
        if self.name == "NYSE":
            least, most = _NYSE_DELAYS[random.getrandbits(BITS)]
            return rules.quote_only_period + random.randint(least, most) * SECOND
        return rules.quote_only_period + _EXTENSIONS[random.getrandbits(BITS)] * rules.extension_period

    def _end_pause(self, pause: int, due: Time) -> Iterator[Command | Time]:
        yield due
        status = self.port.status(self.symbol)
        if pause == self._pauses and (status.state, status.reason) == ("halted", "luld"):
            self._paused_into_close = due == self.rules.close_at
            yield Resume(due, self.symbol)

    def open(self) -> None:
        """Open a little after 09:30. A symbol that is halted then opens with its re-opening."""
        if self.venues.state == "trading":
            random = self._random("open")
            delay = _delay(random, 50, 3000 if self.name in self.rules.opens_on_trade else 900)
            if self.awkward == "late_open":
                delay = _delay(random, 120_000, 1_200_000)
            self._begin(self._opening(random, delay, self.stock.profile.opening_share))

    def reopen(self) -> None:
        """Re-open just after a halt has ended."""
        self._begin(self._reopening(self._random("reopen", self.venues.halts)))

    def close(self) -> None:
        """Print the closing auction a little after 16:00, and stop quoting."""
        if self.venues.state == "trading":
            self._begin(self._closing())

    def _begin(self, steps: Iterator[Command | Time]) -> None:
        self.venues.names = [name for name in self.venues.names if name != self.name]
        self.port.stream(self._until_halted(self.venues.halts, steps))

    def _until_halted(self, halts: int, steps: Iterator[Command | Time]) -> Iterator[Command | Time]:
        while halts == self.venues.halts and (step := next(steps, None)) is not None:
            yield step

    def _reopening(self, random: Random) -> Iterator[Command | Time]:
        """Another venue is back first, with a wide quote whose midpoint says little."""
        port, venues, lot = self.port, self.venues, self.stock.profile.lot
        closing, self._paused_into_close = self._paused_into_close, False
        yield port.now + _delay(random, 1, 20)
        bid, ask, _ = venues.inside(port.now)
        below, above = (int(bid * _FIRST_QUOTE_WIDTH * random.random()) for _ in range(2))
        yield venues.quote(port.now, venues.names[0], self.rules.tick_down(bid - below), ask + above, lot, lot)
        if closing:
            yield from self._lead()
            yield port.now + 2 * self.rules.listing_trade_wait
            yield from self._closing()
        else:
            yield from self._opening(random, _delay(random, 5, 400), REOPENING_SHARE)

    def _opening(self, random: Random, delay: Duration, share: float) -> Iterator[Command | Time]:
        port, venues, lot = self.port, self.venues, self.stock.profile.lot
        manner = random.choice(_DRAWN_MANNERS) if self.awkward is True else self.awkward
        awkward = manner in _DRAWN_MANNERS
        quote_first = manner == "no_print" or (not awkward and random.random() < 0.5)
        if self.name in venues.quotes:
            yield self._withdrawal()
        yield port.now + delay
        if quote_first:
            yield from self._lead()
            yield port.now + (2 * self.rules.listing_trade_wait if awkward else _delay(random, 0.1, 5))
        if manner != "no_print":
            yield self._auction_print(random, share, self.stock.value())
        if manner == "one_sided_quote":
            yield venues.quote(port.now, self.name, venues.inside(port.now)[0], None, lot, lot)
        if not quote_first:
            yield port.now + (_delay(random, 2000, 10_000) if awkward else _delay(random, 0.1, 5))
            yield from self._lead()
        if self.name not in venues.names:
            venues.names = [*venues.names, self.name]
        self.stock.requote()

    def _lead(self) -> Iterator[Command | Time]:
        return self.venues.move_to(self.port.now, *self.venues.inside(self.port.now), afresh=True, leader=self.name)

    def _closing(self) -> Iterator[Command | Time]:
        random, value = self._random("close"), self.stock.value()
        yield self._withdrawal()
        now = self.port.now
        yield now + min(_delay(random, 100, 5000), max(self.rules.rooc_return_at - now - SECOND, 0))
        yield self._auction_print(random, self.stock.profile.closing_share, value)

    def _withdrawal(self) -> Quote:
        self.venues.quotes.pop(self.name, None)
        self.stock.requote()  # Another venue takes over the best prices.
        return Quote(self.port.now, self.symbol, self.name)

    def _auction_print(self, random: Random, share: float, value: float) -> Print:
        port, profile, closing = self.port, self.stock.profile, self.port.now >= self.rules.close_at
        usual = max(int(share * profile.volume * (0.85 + 0.3 * random.random())), profile.lot)
        routed = [order for order in port.routed_to_listing(self.symbol) if order.owner not in port.scenery]
        orders = [order for order in routed if closing or order.tif != "close"]
        return Print(port.now, self.symbol, self.name, *clear(orders, value, usual, profile, self.rules), auction=True)

    def _random(self, *purpose: object) -> Random:
        return random_for(self.port, self.symbol, *purpose)


def _delay(random: Random, least: float, most: float) -> Duration:
    """Some milliseconds, more often few than many."""
    return int((least + (most - least) * random.random() ** 2) * MILLISECOND)
