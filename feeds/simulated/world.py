"""The day's stocks. `market` and `flow` share them, so that the two agree on every price."""

from collections.abc import Mapping

from msgspec import structs

from ...engine import Security, Shock, Status
from ...engine.units import WHOLE, Percent
from ..impact import watch_users
from ..port import Port
from ..recorded.files.real_bars import RealBar
from .activity import Activity
from .bar_stock import BarStock
from .overnight import Overnight
from .path import DrawnPaths
from .profile import SPREAD, VOLATILITY, Profile, profile_of
from .stock import Stock

USUAL_QUOTES = 4_000
_FEWEST_QUOTES, _MESSAGES_A_QUOTE = 100, 4
_QUOTES_AN_ORDER = 3.4
_SHARES_A_QUOTE, _LEAST_VOLUME = 120, 500_000


def quotes_for(messages: int) -> int:
    """As many away quotes as a light flow sends messages, and a quarter as many as a heavy one."""
    return max(_FEWEST_QUOTES, min(messages, USUAL_QUOTES), messages // _MESSAGES_A_QUOTE)


class World:
    """Whichever feed makes it must see all, and must `start` each stock. A symbol with `bars` follows them."""

    def __init__(
        self,
        port: Port,
        quotes: int,
        volatility: Percent = VOLATILITY,
        spread: Percent = SPREAD,
        impact: float = 1.0,
        bars: Mapping[str, list[RealBar]] | None = None,
    ) -> None:
        self.activity = Activity(port.rules)
        self.stocks: dict[str, Stock] = {}
        overnight = Overnight(port)
        paths = overnight.continuing(DrawnPaths(port, self.activity))
        volume, orders = max(_SHARES_A_QUOTE * quotes, _LEAST_VOLUME), quotes / _QUOTES_AN_ORDER

        def usual_profile(security: Security, volume: int) -> Profile:
            return profile_of(security, port.rules, volume, volatility, spread, impact)

        for symbol, security in port.securities.items():
            if bars and symbol in bars:
                self.stocks[symbol] = BarStock(
                    port, security, usual_profile, volume, self.activity, bars[symbol], orders
                )
                continue
            profile = usual_profile(security, volume)
            if profile.calmed:
                most = round(100 * profile.volatility, 2)
                port.log.warning("volatility was lowered to what the LULD bands can bear", symbol=symbol, percent=most)
            self.stocks[symbol] = Stock(port, security, profile, self.activity, paths(security, profile), orders)
        overnight.follow(self.stocks)
        port.on(Shock, self._on_shock)
        port.on(Status, lambda status: self.stocks[status.symbol].on_status(status))
        watch_users(port, lambda symbol, *fill: self.stocks[symbol].on_fill(*fill))

    def _on_shock(self, shock: Shock) -> None:
        if shock.symbol is not None:
            self.stocks[shock.symbol].on_shock(shock)
            return
        for stock in self.stocks.values():
            change = max(round(shock.change * stock.profile.beta), 1 - WHOLE)
            stock.on_shock(structs.replace(shock, change=change))
