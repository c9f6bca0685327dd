"""The listing market of a symbol that is not BZX's: it opens, ends pauses, re-opens and closes."""

from collections.abc import Iterator
from typing import Literal, get_args

from ...engine import Command, Halt, Print, Quote, Resume, Security
from ...engine.units import MILLISECOND, SECOND, Duration, Time
from ..port import Port
from .venues import QUOTES_A_PRINT, AwayVenues

Awkwardness = Literal["late_quote", "one_sided_quote", "no_print"]

_OPENING_SIZE, _CLOSING_SIZE = 0.02, 0.1  # As shares of the day's away volume.
_LEAST_LOTS = 20
_FIRST_QUOTE_WIDTH = 0.02  # How far from the value the first venue back from a halt may quote.


class ListingMarket:
    """It quotes among the other venues from its opening to its close."""

    def __init__(self, port: Port, security: Security, venues: AwayVenues, awkward: bool | Awkwardness) -> None:
        self.port, self.rules, self.venues, self.awkward = port, port.rules, venues, awkward
        self.symbol, self.name = security.symbol, security.listing
        self.random = venues.random
        self._pauses = 0

    def on_halt(self, halt: Halt) -> None:
        """End a LULD pause after five minutes, unless whoever called it will."""
        status = self.port.status(self.symbol)
        if halt.await_resume or (self.venues.state != "halted" and status.reason == "luld"):
            self._pauses += 1
            if not halt.await_resume:
                self.port.stream(self._end_pause(self._pauses, halt.time + self.rules.quote_only_period))

    def _end_pause(self, pause: int, due: Time) -> Iterator[Command | Time]:
        yield due
        status = self.port.status(self.symbol)
        if pause == self._pauses and (status.state, status.reason) == ("halted", "luld"):
            yield Resume(due, self.symbol)

    def open(self) -> None:
        """Open a little after 09:30. A symbol that is halted then opens with its re-opening."""
        if self.venues.state == "trading":
            slow = self.name in self.rules.opens_on_trade
            self._begin(self._opening(self._delay(50, 3000 if slow else 900)))

    def reopen(self) -> None:
        """Re-open just after a halt has ended."""
        self._begin(self._reopening())

    def close(self) -> None:
        """Print the closing auction a little after 16:00, and stop quoting."""
        if self.venues.state == "trading":
            self._begin(self._closing())

    def _begin(self, steps: Iterator[Command | Time]) -> None:
        self._leave()
        self.port.stream(self._until_halted(self.venues.halts, steps))

    def _until_halted(self, halts: int, steps: Iterator[Command | Time]) -> Iterator[Command | Time]:
        while halts == self.venues.halts and (step := next(steps, None)) is not None:
            yield step

    def _leave(self) -> None:
        self.venues.names = [name for name in self.venues.names if name != self.name]

    def _reopening(self) -> Iterator[Command | Time]:
        """Another venue is back first, with a wide quote whose midpoint says little."""
        yield self.port.now + self._delay(1, 20)
        bid, ask, _ = self.venues.inside(self.port.now)
        below, above = (int(bid * _FIRST_QUOTE_WIDTH * self.random.random()) for _ in range(2))
        yield self.venues.quote(self.venues.names[0], self.rules.tick_down(bid - below), ask + above)
        yield from self._opening(self._delay(5, 400))

    def _opening(self, delay: Duration) -> Iterator[Command | Time]:
        port, venues = self.port, self.venues
        manner = self.random.choice(get_args(Awkwardness)) if self.awkward is True else self.awkward
        quote_first = manner == "no_print" or (not manner and self.random.random() < 0.5)
        if self.name in venues.quotes:
            yield self._withdrawal()
        yield port.now + delay
        if quote_first:
            yield from venues.requote(self.name)
            yield port.now + (2 * self.rules.listing_trade_wait if manner else self._delay(0.1, 5))
        if manner != "no_print":
            yield self._auction_print(port.now, _OPENING_SIZE)
        if manner == "one_sided_quote":
            yield venues.quote(self.name, venues.inside(port.now)[0], None)
        if not quote_first:
            yield port.now + (self._delay(2000, 10_000) if manner else self._delay(0.1, 5))
            yield from venues.requote(self.name)
        if self.name not in venues.names:
            venues.names = [*venues.names, self.name]
        venues.restart()

    def _closing(self) -> Iterator[Command | Time]:
        close = self._auction_print(self.port.now, _CLOSING_SIZE)
        yield self._withdrawal()
        close.time += min(self._delay(100, 5000), max(self.rules.rooc_return_at - self.port.now - SECOND, 0))
        yield close.time
        yield close

    def _withdrawal(self) -> Quote:
        self.venues.quotes.pop(self.name, None)
        return Quote(self.port.now, self.symbol, self.name)

    def _auction_print(self, time: Time, share: float) -> Print:
        rules = self.rules
        price = rules.nearest_tick(int(self.venues.value.at(time)))
        lots = max(share * self.venues.quotes_a_day / QUOTES_A_PRINT, _LEAST_LOTS) * (0.5 + self.random.random())
        return Print(time, self.symbol, self.name, price, int(lots * rules.round_lot), auction=True)

    def _delay(self, least: float, most: float) -> Duration:
        """Some milliseconds, more often few than many."""
        return int((least + (most - least) * self.random.random() ** 2) * MILLISECOND)
