"""One symbol's open, high, low, close and volume, kept as the day goes."""

from collections.abc import Iterator, Set

from msgspec import Struct, msgpack

from ...engine import AuctionResult, Print, Rulebook, Security, Trade, TradeBroken
from ...engine.units import Price
from ...feeds.live.disk_pages import DiskPages

_RUNS_A_PAGE = 512


class SymbolDay(Struct, frozen=True):
    """A symbol's day.

    Prices are those of regular hours on every venue, or of the other hours if nothing traded then; `open` and `close`
    are the listing market's own where it gave one. `volume`, `trades` and `auctions` are BZX's, all day.
    """

    security: Security
    open: Price | None
    high: Price | None
    low: Price | None
    close: Price | None
    volume: int
    trades: int
    away_volume: int
    halts: int
    auctions: tuple[AuctionResult, ...]
    regular_close: Price | None = None
    """`close`, unless only trades outside regular hours gave it. It is the next day's previous close."""

    @property
    def mark(self) -> Price:
        """The price that positions are valued at: the close, or else the previous close."""
        return self.close or self.security.base_price


class _Run(Struct, gc=False, array_like=True):
    """Prices in a row. A trade that can still be broken is a run of its own, named by its match number."""

    first: Price
    high: Price
    low: Price
    last: Price
    match: int | None


class _Runs:
    """Runs in order, of which all but the latest go to the store, if there is one."""

    def __init__(self, store: DiskPages | None) -> None:
        self.latest: list[_Run] = []
        self._store = store
        self._pages: list[int] = []

    def extend(self, price: Price, match: int | None) -> None:
        runs = self.latest
        if match is not None or not runs or (run := runs[-1]).match is not None:
            if self._store is not None and len(runs) >= _RUNS_A_PAGE:
                self._pages.append(self._store.put(msgpack.encode(runs)))
                runs.clear()
            runs.append(_Run(price, price, price, price, match))
            return
        run.last = price
        if price > run.high:
            run.high = price
        elif price < run.low:
            run.low = price

    def joined(self, broken: Set[int]) -> _Run | None:
        """All that stand, as one run."""
        whole = None
        for run in self._all():
            if run.match not in broken:
                whole = whole or run
                whole = _Run(whole.first, max(whole.high, run.high), min(whole.low, run.low), run.last, None)
        return whole

    def _all(self) -> Iterator[_Run]:
        if self._store is not None:
            for number in self._pages:
                yield from msgpack.decode(self._store.get(number), type=list[_Run])
        yield from self.latest


class Tape:
    """Builds a `SymbolDay`. It grows only with the trades that can be broken, and given a `store`, not with those."""

    def __init__(self, security: Security, rules: Rulebook, store: DiskPages | None = None) -> None:
        self.security = security
        self.official_close: Price | None = None
        self._opens, self._closes, self._round_lot = rules.open_at, rules.close_at, rules.round_lot_of(security)
        self._official_open: Price | None = None
        self._opening_is_past = False
        self._regular, self._extended = _Runs(store), _Runs(store)
        self._broken: set[int] = set()
        self._auctions: list[AuctionResult] = []
        self._volume = self._trades = self._away_volume = self._halts = 0

    def trade(self, trade: Trade, breakable: bool) -> None:
        """Count a trade on BZX."""
        self._volume += trade.qty
        self._trades += 1
        regular = self._opens <= trade.time < self._closes or trade.kind in ("close", "volatility_close")
        (self._regular if regular else self._extended).extend(trade.price, trade.match if breakable else None)

    def trade_broken(self, broken: TradeBroken) -> None:
        """Take a trade back."""
        self._volume -= broken.qty
        self._trades -= 1
        self._broken.add(broken.match)

    def print(self, sale: Print) -> None:
        """Count a trade elsewhere. As on the consolidated tape, odd lots and irregular sales set no price."""
        self._away_volume += sale.qty
        regular = self._opens <= sale.time < self._closes
        if sale.auction and sale.venue == self.security.listing:
            if regular and not self._opening_is_past:
                self._official_open, self._opening_is_past = sale.price, True
            elif sale.time >= self._closes and self.official_close is None:
                self.official_close, regular = sale.price, True
        elif not sale.regular_way or sale.qty < self._round_lot:
            return
        (self._regular if regular else self._extended).extend(sale.price, None)

    def auction(self, result: AuctionResult) -> None:
        """Count an auction or a midpoint cross."""
        self._auctions.append(result)

    def halt(self) -> None:
        """Count a halt. Once the symbol has traded, the listing market's next auction is a re-opening."""
        self._halts += 1
        self._opening_is_past = self._opening_is_past or bool(self._regular.latest)

    def summary(self) -> SymbolDay:
        """The day so far."""
        regular = self._regular.joined(self._broken)
        run = regular or self._extended.joined(self._broken)
        return SymbolDay(
            self.security,
            open=self._official_open or (run.first if run else None),
            high=run.high if run else None,
            low=run.low if run else None,
            close=self.official_close or (run.last if run else None),
            volume=self._volume,
            trades=self._trades,
            away_volume=self._away_volume,
            halts=self._halts,
            auctions=tuple(self._auctions),
            regular_close=self.official_close or (regular.last if regular else None),
        )
