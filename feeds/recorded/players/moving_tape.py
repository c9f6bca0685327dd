"""A tape that answers the users' trades: all its prices are displaced by their impact."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from heapq import merge
from itertools import pairwise, repeat
from math import log, sqrt

from ....engine import Command, Rulebook, Security
from ....engine.away_quotes import AwayQuotes
from ....engine.security import LEAST_VOLUME, Venue
from ....engine.units import MINUTE, WHOLE, Price, Time
from ...impact import Footprint, SquareRootLaw, watch_users
from ...port import Port
from ..files.ordering import Row
from .book import Commands

_USUAL_VOLUME, _USUAL_VOLATILITY = 1_000_000, 0.012  # For a tape with too few trades to tell its own.
_INTERVAL, _FEWEST_INTERVALS = 5 * MINUTE, 6


VenueQuote = Callable[[Venue | None, Price | None, Price | None, int, int], Commands]
VenueTrade = Callable[[Venue, Price, int, bool, bool], Commands]


class MovingTape:
    """One symbol's. Prices move by whole ticks, so the recording keeps its spreads and the order of its venues.

    `quote` and `trade` turn a displaced row into commands.
    """

    def __init__(
        self, port: Port, symbol: str, quote: VenueQuote, trade: VenueTrade, trades: Iterable[Row], impact: float
    ) -> None:
        self._port, self._play_quote, self._play_trade, self._trades = port, quote, trade, list(trades)
        self._security = port.securities[symbol]
        volume, volatility = _size_of_day(self._security, self._trades, port.rules)
        self.footprint = Footprint(port, symbol, SquareRootLaw(volume, volatility * impact), self._price, self._move)
        self._recorded = AwayQuotes()
        self._latest: dict[Venue, tuple[Price | None, Price | None, int, int]] = {}
        self._last_sale = self._security.base_price
        self._shifts = 0, 0  # Of the bids, and of the offers.

    def play(self, quotes: Iterable[Row]) -> Iterator[Command | Time]:
        """Within an instant, trades come before the quotes that they led to."""
        rows = merge(zip(self._trades, repeat(True)), zip(quotes, repeat(False)), key=lambda pair: pair[0][0])
        for row, is_trade in rows:
            yield row[0]
            yield from self.on_trade(*row[2:]) if is_trade else self.on_quote(*row[2:])

    def on_trade(self, venue: Venue, price: Price, qty: int, auction: bool, regular_way: bool) -> Commands:
        """A recorded trade, displaced."""
        self._last_sale = price
        shifted = self._shifted(price, self._shifts[price > self._price()])
        return self._play_trade(venue, shifted, qty, auction, regular_way)

    def on_quote(self, venue: Venue | None, bid: Price | None, ask: Price | None, bids: int, offers: int) -> Commands:
        """A recorded quote, displaced."""
        if venue is not None:
            self._latest[venue] = bid, ask, bids, offers
            self._recorded.update(venue, bid, ask, bids, offers)
        return self._quote(venue, bid, ask, bids, offers)

    def _price(self) -> float:
        best = self._recorded
        return (best.bid + best.ask) / 2 if best.bid and best.has_offer else self._last_sale

    def _move(self) -> None:
        self._port.stream(self._quote_again())

    def _quote_again(self) -> Iterator[Command]:
        """The side that moves away goes first at every venue, so that the NBBO is never crossed on the way."""
        price, footprint, old = self._price(), self.footprint, self._shifts
        tick = self._port.rules.tick_at(int(price))
        bids, offers = (round(price * (factor - 1) / tick) * tick for factor in (footprint.bid, footprint.ask))
        for shifts in ((min(bids, old[0]), max(offers, old[1])), (bids, offers)):
            if shifts != self._shifts:
                self._shifts = shifts
                if self._port.status(self._security.symbol).state == "trading":
                    for venue, terms in list(self._latest.items()):
                        yield from self._quote(venue, *terms)

    def _quote(self, venue: Venue | None, bid: Price | None, ask: Price | None, bids: int, offers: int) -> Commands:
        rules, (bid_shift, ask_shift) = self._port.rules, self._shifts
        if bid and bid_shift:
            bid = rules.tick_down(self._shifted(bid, bid_shift))
        if ask and ask_shift:
            ask = rules.tick_up(self._shifted(ask, ask_shift))
        return self._play_quote(venue, bid, ask, bids, offers)

    def _shifted(self, price: Price, shift: int) -> Price:
        """A stub quote that the shift would take to zero stays where it is."""
        return price + shift if price + shift > 0 else price


def answer_users(port: Port, tapes: Mapping[str, MovingTape]) -> None:
    """Let the users' fills move these symbols' tapes."""
    if tapes:
        watch_users(port, lambda symbol, *fill: tapes[symbol].footprint.add(*fill) if symbol in tapes else None)


def _size_of_day(security: Security, trades: Sequence[Row], rules: Rulebook) -> tuple[float, float]:
    """A day's volume and volatility: the symbol's own settings, or else its trades', scaled up to a whole day."""
    volume, volatility = float(_USUAL_VOLUME), _USUAL_VOLATILITY
    regular = [row for row in trades if rules.open_at <= row[0] < rules.close_at and row[6]]
    prices = {row[0] // _INTERVAL: row[3] for row in regular if row[3] > 0}
    if len(prices) >= _FEWEST_INTERVALS:
        days = (max(prices) - min(prices) + 1) * _INTERVAL / (rules.close_at - rules.open_at)
        volume = max(sum(row[4] for row in trades) / days, LEAST_VOLUME)
        volatility = sqrt(sum(log(b / a) ** 2 for a, b in pairwise(prices.values())) / days) or volatility
    return security.volume or volume, volatility if security.volatility is None else security.volatility / WHOLE
