"""A symbol whose value and volume follow real bars."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import log, sqrt

from msgspec import structs

from ...engine import Command, Rulebook, Security, Shock, Status
from ...engine.security import LEAST_VOLUME, MOST_VOLATILITY, MOST_VOLUME
from ...engine.units import MINUTE, PERCENT, WHOLE, Time
from ..port import Port
from ..recorded.files.real_bars import RealBar
from .activity import Activity
from .away_trading import AwayTrading
from .bar_orders import BarOrders
from .draws import BITS, random_for
from .path import Path
from .profile import CLOSING_SHARE, OPENING_SHARE, REOPENING_SHARE, Profile
from .stock import Dealer, Stock

_MOST_WIDENING = 3.0  # With wider spreads at the open and outside regular hours, trades would fall outside the bars.
_LEAST_SPAN = 0.02  # The least part of a day's activity that the bars are taken to stand for.
_LEAST_VOLATILITY = 0.005
_THIN = 500_000  # A symbol that trades fewer shares a day is quoted wider.
_LATE_CLOSE = 3 * MINUTE  # How long after the close its auction may be reported.
_OF_AUCTION_BAR, _OF_LAST_BAR = 0.8, 0.3  # The most of a bar's volume that is taken to be an auction's.
_LEAST_CLOSE = 0.002  # A bar after the close with less of the day's volume does not hold the auction.


class BarStock(Stock):
    """The bars hold the day's news and its busy spells, so none is drawn. Shocks and users come on top of them.

    `usual_profile` gives the profile of any security. This one's volume and volatility are the bars', unless it has
    its own.
    """

    def __init__(
        self,
        port: Port,
        security: Security,
        usual_profile: Callable[[Security, int], Profile],
        usual_volume: int,
        activity: Activity,
        bars: list[RealBar],
        orders_a_day: float,
    ) -> None:
        bars, volume = _with_volume(bars, activity, security.volume, usual_volume)
        measured = structs.replace(
            security,
            prev_close=bars[0].open,
            round_lot=port.rules.round_lot_of(security),
            volume=volume if volume < _THIN else None,
            volatility=_volatility(bars, activity) if security.volatility is None else security.volatility,
        )
        opening, closing = _take_out_auctions(bars, port.rules, volume)
        profile = structs.replace(
            usual_profile(measured, volume),
            opening_share=opening / volume,
            closing_share=closing / volume,
            stray_orders=False,
            most_widening=_MOST_WIDENING,
        )
        super().__init__(port, security, profile, activity, Path(bars[0].open, ()), orders_a_day)
        self._bars, self._activity = bars, activity
        self._trading = port.status(security.symbol).state == "trading"
        self._owed = 0.0  # The bars' shares that halts have held back, less those of the re-opening auctions.

    def start(self, dealer: Dealer) -> None:
        assert isinstance(dealer, AwayTrading)
        self.dealer = dealer
        self._port.stream(self._follow_bars(dealer))

    def on_shock(self, shock: Shock) -> None:
        self._shake(shock)

    def on_status(self, status: Status) -> None:
        self._trading = status.state == "trading"
        if self._trading:
            self.reserve.replenish(status.time)
            self._owed -= REOPENING_SHARE * self.profile.volume

    def _follow_bars(self, dealer: AwayTrading) -> Iterator[Command | Time]:
        port, profile, random = self._port, self.profile, random_for(self._port, self.security.symbol, "bars")

        def half_spread(time: Time) -> float:
            return profile.half_spread * min(self._activity.widening(time), profile.most_widening)

        orders = BarOrders(port.rules, self._activity, profile.lot, half_spread, random)
        for time, value, buy, shares, sets_extreme in orders.through(self._bars, self.orders_a_day / profile.volume):
            dice = random.getrandbits(2 * BITS)
            if shares or value != self._level:
                yield max(time, port.now)
                # What is owed is made up by orders of half to twice their size.
                extra = min(max(self._owed, -shares / 2), shares) if self._trading else -shares
                self._owed -= extra
                yield from dealer.trade_exactly(value / self._level, buy, dice, shares + extra, on_bzx=sets_extreme)
                self._level = value


def within_hours(bars: list[RealBar], rules: Rulebook) -> list[RealBar]:
    """The bars that BZX is open for. A first or last hour that straddles the open or the close holds only its part."""
    start = rules.open_at if bars[0].start < rules.open_at < bars[0].end else rules.early_at
    end = rules.close_at if bars[-1].start < rules.close_at < bars[-1].end else rules.end_at
    inside = (bar for bar in bars if bar.end > start and bar.start < end)
    return [bar._replace(start=max(bar.start, start), end=min(bar.end, end)) for bar in inside]


def _span(bars: list[RealBar], activity: Activity) -> float:
    """The part of a day's activity that the bars cover."""
    return max(activity.progress_at(bars[-1].end) - activity.progress_at(bars[0].start), _LEAST_SPAN)


def _with_volume(bars: list[RealBar], activity: Activity, given: int | None, usual: int) -> tuple[list[RealBar], int]:
    """The bars, scaled to a day's volume if one is given or they have none, and that volume."""
    if not any(bar.volume for bar in bars):
        volume, progress = given or usual, activity.progress_at
        return [bar._replace(volume=round(volume * (progress(bar.end) - progress(bar.start)))) for bar in bars], volume
    own = sum(bar.volume for bar in bars) / _span(bars, activity)
    volume = given or min(max(round(own), LEAST_VOLUME), MOST_VOLUME)
    scale = volume / own if given or own > MOST_VOLUME else 1
    return [bar._replace(volume=round(bar.volume * scale)) for bar in bars], volume


def _volatility(bars: list[RealBar], activity: Activity) -> int:
    """A day's, in hundredths of a percent: from the closes, or where bars are few, from their ranges (Parkinson)."""
    closes = sum(log(later.close / earlier.close) ** 2 for earlier, later in pairwise(bars))
    ranges = sum(log(bar.high / bar.low) ** 2 for bar in bars) / (4 * log(2))
    deviation = max(sqrt(max(closes, ranges) / _span(bars, activity)), _LEAST_VOLATILITY)
    return min(round(deviation * WHOLE), MOST_VOLATILITY * PERCENT)


def _take_out_auctions(bars: list[RealBar], rules: Rulebook, volume: int) -> tuple[int, int]:
    """Take the shares of the opening and of the close out of the bars that hold them, and return the two."""

    def busiest(start: Time, end: Time) -> int | None:
        places = (place for place, bar in enumerate(bars) if bar.end > start and bar.start < end)
        return max(places, key=lambda place: bars[place].volume, default=None)

    def take(place: int | None, most_of_bar: float, usual_share: float) -> int:
        if place is None:
            return 0
        shares = int(min(most_of_bar * bars[place].volume, usual_share * volume))
        bars[place] = bars[place]._replace(volume=bars[place].volume - shares)
        return shares

    opening = take(busiest(rules.open_at, rules.open_at + MINUTE), _OF_AUCTION_BAR, OPENING_SHARE)
    late = busiest(rules.close_at, rules.close_at + _LATE_CLOSE)
    if late is not None and bars[late].volume >= _LEAST_CLOSE * volume:
        return opening, take(late, _OF_AUCTION_BAR, CLOSING_SHARE)
    return opening, take(busiest(rules.close_at - MINUTE, rules.close_at), _OF_LAST_BAR, CLOSING_SHARE)
