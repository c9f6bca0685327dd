"""The `market` feed: every venue but BZX."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Self

from msgspec import structs

from ...engine import AuctionResult, Command, Halt, Index, SetBands, Shock, Status
from ...engine.units import NEVER, PERCENT, WHOLE, Percent, Time
from ..built_in import BuiltIn
from ..port import Port
from .activity import Activity
from .flow import MOST_MESSAGES, Flow
from .listing import Awkwardness, ListingMarket
from .value import SPREAD, VOLATILITY, Shocks, Value
from .venues import AwayVenues

_USUAL_QUOTES, _FEWEST_QUOTES = 4_000, 100
_MESSAGES_A_QUOTE = 10


class Market(BuiltIn, frozen=True, tag="market"):
    """Simulated away venues and listing markets: quotes, prints, openings, re-openings and closes.

    `quotes` is about how many a symbol gets in a day; by default it follows the flow's `messages`. `volatility` (a
    day's standard deviation) and `spread` are percentages of a Tier 1 symbol's price. `awkward` makes other listing
    markets open and re-open badly: in one way, or with `true` in a way drawn each time.
    """

    follows_shocks: ClassVar[bool] = True

    quotes: int | None = None
    volatility: Percent = VOLATILITY
    spread: Percent = SPREAD
    awkward: bool | Awkwardness = False

    def __post_init__(self) -> None:
        if self.quotes is not None and not 1 <= self.quotes <= MOST_MESSAGES:
            raise ValueError(f"quotes must be from 1 to {MOST_MESSAGES:,}")
        for name, most in (("volatility", 50), ("spread", 10)):
            if not 0 <= getattr(self, name) <= most * PERCENT:
                raise ValueError(f"{name} must be from 0 to {most} percent")

    def with_defaults_from(self, feeds: Sequence[BuiltIn]) -> Self:
        """Quote as often as a light flow sends messages, and a tenth as often as a heavy one."""
        messages = max((feed.messages for feed in feeds if isinstance(feed, Flow)), default=0)
        if self.quotes is not None or not messages:
            return self
        quotes = max(_FEWEST_QUOTES, min(messages, _USUAL_QUOTES), messages // _MESSAGES_A_QUOTE)
        return structs.replace(self, quotes=quotes)

    async def __call__(self, port: Port) -> None:
        _AwayMarkets(port, self).start()


class _AwayMarkets:
    def __init__(self, port: Port, settings: Market) -> None:
        self.port = port
        self.index = _MarketIndex(port)
        self.venues: dict[str, AwayVenues] = {}
        self.listings: dict[str, ListingMarket] = {}
        activity = Activity(port.rules)
        for symbol, security in port.securities.items():
            value = Value(security, port.rules, port.random(symbol, "value"), settings.volatility, settings.spread)
            venues = self.venues[symbol] = AwayVenues(port, security, value, activity, settings.quotes or _USUAL_QUOTES)
            if security.listing != "BZX":
                self.listings[symbol] = ListingMarket(port, security, venues, settings.awkward)

    def start(self) -> None:
        port = self.port
        port.on(Status, self.on_status)
        port.on(Halt, self.on_halt)
        port.on(Shock, self.on_shock)
        port.on(AuctionResult, self.on_auction)
        port.on(SetBands, lambda bands: self.venues[bands.symbol].on_bands(bands.lower, bands.upper))
        port.call_at(port.rules.open_at, self.open)
        port.call_at(port.rules.close_at, self.close)
        for venues in self.venues.values():
            venues.restart()

    def open(self) -> None:
        for symbol, venues in self.venues.items():
            if symbol in self.listings:
                self.listings[symbol].open()
            else:
                venues.restart()

    def close(self) -> None:
        for listing in self.listings.values():
            listing.close()

    def on_status(self, status: Status) -> None:
        self.venues[status.symbol].on_state(status.state)
        if status.state == "waiting":
            self.listings[status.symbol].reopen()

    def on_halt(self, halt: Halt) -> None:
        if halt.reason == "luld" and halt.symbol in self.listings:
            self.listings[halt.symbol].on_halt(halt)

    def on_shock(self, shock: Shock) -> None:
        if shock.symbol is None:
            self.index.on_shock(shock)
        for symbol in self.venues if shock.symbol is None else (shock.symbol,):
            self.venues[symbol].value.on_shock(shock)
            self.venues[symbol].restart()

    def on_auction(self, result: AuctionResult) -> None:
        self.venues[result.symbol].value.on_auction(result)


class _MarketIndex:
    """The index follows the shocks to all symbols, from wherever another feed last put it."""

    def __init__(self, port: Port) -> None:
        self.port, self.shocks = port, Shocks()
        self.base = 1.0
        self._run = 0
        port.on(Index, self.on_index)

    def on_index(self, index: Index) -> None:
        if index.owner != self.port.name:
            self.base = (1 + index.change / WHOLE) / max(self.shocks.factor(index.time), 1e-12)

    def on_shock(self, shock: Shock) -> None:
        self.shocks.add(shock)
        self._run += 1
        self.port.stream(self._follow(self._run, shock.time))

    def _follow(self, run: int, time: Time) -> Iterator[Command | Time]:
        while time < NEVER:
            yield time
            if run != self._run:
                return
            yield Index(time, round((min(self.base * self.shocks.factor(time), 1e6) - 1) * WHOLE))
            time = self.shocks.next_look(time)
