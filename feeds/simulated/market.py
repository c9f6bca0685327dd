"""The `market` feed: every venue but BZX."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from msgspec import structs

from ...engine import AuctionResult, Command, Halt, Index, RouteFilled, SetBands, Shock, Status
from ...engine.security import MOST_SPREAD, MOST_VOLATILITY
from ...engine.units import NEVER, PERCENT, WHOLE, Percent, Time
from ..built_in import BuiltIn
from ..impact import check_impact
from ..port import Port
from ..recorded.files.real_bars import RealBar
from .away_trading import AwayTrading
from .bars import Bars, read_bars
from .flow import MOST_MESSAGES, Flow
from .listing import Awkwardness, ListingMarket
from .profile import SPREAD, VOLATILITY
from .shocks import Shocks
from .venues import AwayVenues
from .world import USUAL_QUOTES, World, quotes_for


class Market(BuiltIn, frozen=True, tag="market"):
    """Simulated away venues and listing markets: quotes, prints, openings, re-openings and closes.

    `quotes` is about how many a symbol gets in a day; by default it follows the flow's `messages`. `volatility` (a
    day's standard deviation) and `spread` are percentages of a Tier 1 symbol's price. `awkward` makes other listing
    markets open and re-open badly: in one way, or with `true` in a way drawn each time. `impact` scales how far users'
    trades move prices, and 0 turns that off.
    """

    follows_shocks: ClassVar[bool] = True
    sees_all: ClassVar[bool] = True

    quotes: int | None = None
    volatility: Percent = VOLATILITY
    spread: Percent = SPREAD
    awkward: bool | Awkwardness = False
    impact: float = 1.0

    def __post_init__(self) -> None:
        if self.quotes is not None and not 1 <= self.quotes <= MOST_MESSAGES:
            raise ValueError(f"quotes must be from 1 to {MOST_MESSAGES:,}")
        for name, most in (("volatility", MOST_VOLATILITY), ("spread", MOST_SPREAD)):
            if not 0 <= getattr(self, name) <= most * PERCENT:
                raise ValueError(f"{name} must be from 0 to {most} percent")
        check_impact(self.impact)

    def with_defaults_from(self, feeds: Sequence[BuiltIn]) -> "Market":
        """Quote as often as suits the flow, and follow any bars."""
        messages = max((feed.messages for feed in feeds if isinstance(feed, Flow)), default=0)
        market = self if self.quotes or not messages else structs.replace(self, quotes=quotes_for(messages))
        bars = tuple(feed for feed in feeds if isinstance(feed, Bars))
        return _MarketOnBars(**structs.asdict(market), bars=bars) if bars else market

    async def __call__(self, port: Port) -> None:
        self._start(port, {})

    def _start(self, port: Port, bars: dict[str, list[RealBar]]) -> None:
        world = World(port, self.quotes or USUAL_QUOTES, self.volatility, self.spread, self.impact, bars)
        AwayMarkets(port, world, self.awkward).start()


class _MarketOnBars(Market, frozen=True, tag="market"):
    """A market with the scenario's `bars` feeds, which are no key of its own."""

    bars: tuple[Bars, ...] = ()

    async def __call__(self, port: Port) -> None:
        self._start(port, await read_bars(port, self.bars))


class AwayMarkets:
    """The venues that deal in a world's stocks."""

    def __init__(self, port: Port, world: World, awkward: bool | Awkwardness) -> None:
        self.port = port
        self.index = _MarketIndex(port)
        self.venues = {symbol: AwayVenues(port, stock, world.activity) for symbol, stock in world.stocks.items()}
        self.listings = {
            symbol: ListingMarket(venues, awkward)
            for symbol, venues in self.venues.items()
            if venues.stock.security.listing != "BZX"
        }
        port.shared.setdefault(World, world)

    def start(self) -> None:
        """Listen to the day, and set every stock going."""
        port = self.port
        port.on(Status, self._on_status)
        port.on(Halt, self._on_halt)
        port.on(AuctionResult, self._on_auction)
        port.on(RouteFilled, self._on_routed_fill)
        port.on(SetBands, lambda bands: self.venues[bands.symbol].on_bands(bands.lower, bands.upper))
        port.call_at(port.rules.open_at, self._open)
        port.call_at(port.rules.close_at, self._close)
        for venues in self.venues.values():
            venues.stock.start(AwayTrading(venues))
            port.call_at(port.rules.early_at, venues.stock.requote)

    def _open(self) -> None:
        for symbol, venues in self.venues.items():
            venues.roll(self.port.now, 0)
            if symbol in self.listings:
                self.listings[symbol].open()
            else:
                venues.stock.requote()

    def _close(self) -> None:
        for symbol, venues in self.venues.items():
            venues.roll(self.port.now, 0)
            if symbol in self.listings:
                self.listings[symbol].close()
            else:
                venues.stock.requote()

    def _on_status(self, status: Status) -> None:
        self.venues[status.symbol].on_state(status.state)
        if status.state == "waiting":
            self.listings[status.symbol].reopen()

    def _on_halt(self, halt: Halt) -> None:
        if halt.reason == "luld" and halt.symbol in self.listings:
            self.listings[halt.symbol].on_halt(halt)

    def _on_auction(self, result: AuctionResult) -> None:
        """With no `flow`, nobody comes to an IPO knowing the value, so the price that others find there becomes it."""
        stock = self.venues[result.symbol].stock
        if result.auction == "ipo" and stock.meet_on_bzx is None:
            stock.become(result.price)

    def _on_routed_fill(self, fill: RouteFilled) -> None:
        """Put back a quote that the scenery took. A user's footprint does the same for theirs."""
        if fill.owner in self.port.scenery:
            self.venues[fill.symbol or ""].stock.requote()


class _MarketIndex:
    """The index follows the shocks to all symbols, from wherever another feed last put it."""

    def __init__(self, port: Port) -> None:
        self.port, self.shocks = port, Shocks()
        self.base = 1.0
        self._run = 0
        port.on(Index, self.on_index)
        port.on(Shock, self.on_shock)

    def on_index(self, index: Index) -> None:
        if index.owner != self.port.name:
            self.base = (1 + index.change / WHOLE) / self.shocks.factor(index.time)

    def on_shock(self, shock: Shock) -> None:
        if shock.symbol is None:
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
