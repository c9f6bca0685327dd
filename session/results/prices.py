"""One symbol's open, high, low, close and volume, kept as the day goes."""

from msgspec import Struct

from ...engine import AuctionResult, Print, Rulebook, Security, Trade, TradeBroken
from ...engine.units import Price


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

    @property
    def mark(self) -> Price:
        """The price that positions are valued at: the close, or else the previous close."""
        return self.close or self.security.base_price


class _Run:
    """Prices in a row. A trade that can still be broken is a run of its own, named by its match number."""

    __slots__ = ("first", "high", "last", "low", "match")

    def __init__(self, price: Price, match: int | None) -> None:
        self.first = self.high = self.low = self.last = price
        self.match = match


class Tape:
    """Builds a `SymbolDay`. It grows with the trades that can be broken, and not with the others."""

    def __init__(self, security: Security, rules: Rulebook) -> None:
        self.security = security
        self.official_close: Price | None = None
        self._opens, self._closes, self._round_lot = rules.open_at, rules.close_at, rules.round_lot_of(security)
        self._official_open: Price | None = None
        self._opening_is_past = False
        self._regular: list[_Run] = []
        self._extended: list[_Run] = []
        self._broken: set[int] = set()
        self._auctions: list[AuctionResult] = []
        self._volume = self._trades = self._away_volume = self._halts = 0

    def trade(self, trade: Trade, breakable: bool) -> None:
        """Count a trade on BZX."""
        self._volume += trade.qty
        self._trades += 1
        regular = self._opens <= trade.time < self._closes or trade.kind in ("close", "volatility_close")
        _extend(self._regular if regular else self._extended, trade.price, trade.match if breakable else None)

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
        _extend(self._regular if regular else self._extended, sale.price, None)

    def auction(self, result: AuctionResult) -> None:
        """Count an auction or a midpoint cross."""
        self._auctions.append(result)

    def halt(self) -> None:
        """Count a halt. Once the symbol has traded, the listing market's next auction is a re-opening."""
        self._halts += 1
        self._opening_is_past = self._opening_is_past or bool(self._regular)

    def summary(self) -> SymbolDay:
        """The day so far."""
        regular, extended = (
            [r for r in runs if r.match not in self._broken] for runs in (self._regular, self._extended)
        )
        runs = regular or extended
        return SymbolDay(
            self.security,
            open=self._official_open or (runs[0].first if runs else None),
            high=max((run.high for run in runs), default=None),
            low=min((run.low for run in runs), default=None),
            close=self.official_close or (runs[-1].last if runs else None),
            volume=self._volume,
            trades=self._trades,
            away_volume=self._away_volume,
            halts=self._halts,
            auctions=tuple(self._auctions),
        )


def _extend(runs: list[_Run], price: Price, match: int | None) -> None:
    if match is not None or not runs or (run := runs[-1]).match is not None:
        runs.append(_Run(price, match))
        return
    run.last = price
    if price > run.high:
        run.high = price
    elif price < run.low:
        run.low = price
