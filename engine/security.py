"""What is traded, and where else it trades."""

from typing import Literal, get_args

from msgspec import Struct

from .units import PERCENT, Percent, Price, Time

Venue = Literal[
    "BZX", "NYSE", "AMERICAN", "ARCA", "NASDAQ", "BYX", "EDGA", "EDGX", "IEX", "BX", "PSX", "CHICAGO", "NATIONAL",
    "MEMX", "MIAX", "LTSE", "24X", "TXSE", "ISE", "CBOE", "FINRA",
]  # fmt: skip
AWAY_VENUES: frozenset[str] = frozenset(get_args(Venue)) - {"BZX"}
_MAX_LEVERAGE = 9
LEAST_VOLUME, MOST_VOLUME = 1_000, 10_000_000_000
MOST_VOLATILITY, MOST_SPREAD, _MOST_BETA = 50, 10, 5


class Ipo(Struct, frozen=True, forbid_unknown_fields=True):
    """A first day of trading: the issue price, and when the IPO auction is due."""

    price: Price
    at: Time


class Security(Struct, frozen=True, forbid_unknown_fields=True):
    """One symbol. `restricted` carries a short sale restriction over from the day before.

    `leverage` widens a leveraged ETP's LULD bands. `round_lot` is for a symbol whose lot is not the one that the rules
    give for its previous close.

    The exchange does nothing with the last four, which describe the symbol to a simulated market: `volume` is a day's
    shares on all venues, `volatility` a day's standard deviation, `spread` the usual spread, and `beta`, in hundredths,
    how far it moves with the whole market.
    """

    symbol: str
    listing: Venue
    prev_close: Price | None = None
    tier: Literal[1, 2] = 1
    etp: bool = False
    restricted: bool = False
    ipo: Ipo | None = None
    leverage: int = 1
    round_lot: int | None = None
    volume: int | None = None
    volatility: Percent | None = None
    spread: Percent | None = None
    beta: Percent | None = None

    def __post_init__(self) -> None:
        if self.ipo is not None and self.listing != "BZX":
            raise ValueError(f"{self.symbol}: only a BZX listing can have its IPO here")
        if self.base_price <= 0:
            raise ValueError(f"{self.symbol} needs a prev_close, or an ipo price, above zero")
        if not 1 <= abs(self.leverage) <= _MAX_LEVERAGE:
            raise ValueError(f"{self.symbol}: leverage is from 1 to {_MAX_LEVERAGE}, negative for an inverse fund")
        if self.round_lot is not None and self.round_lot <= 0:
            raise ValueError(f"{self.symbol}: round_lot must be above zero")
        for name, least, most, scale, unit in (
            ("volume", LEAST_VOLUME, MOST_VOLUME, 1, " shares"),
            ("volatility", 0, MOST_VOLATILITY, PERCENT, " percent"),
            ("spread", 0, MOST_SPREAD, PERCENT, " percent"),
            ("beta", -_MOST_BETA, _MOST_BETA, PERCENT, ""),
        ):
            if (given := getattr(self, name)) is not None and not least * scale <= given <= most * scale:
                raise ValueError(f"{self.symbol}: {name} must be from {least:,} to {most:,}{unit}")

    @property
    def base_price(self) -> Price:
        """The previous close, or an IPO's issue price."""
        return self.ipo.price if self.ipo else self.prev_close or 0
