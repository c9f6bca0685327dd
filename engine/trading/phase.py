"""What the time of day and a symbol's state allow on its continuous book."""

from ..commands import Tif
from ..state.symbol import SymbolState
from ..units import NO_LIMIT

_NO_TIF: frozenset[Tif] = frozenset()
_AFTER_HOURS: frozenset[Tif] = frozenset(("gtx", "ioc"))
_BEFORE_OPENING: frozenset[Tif] = _AFTER_HOURS | {"day"}
_REGULAR: frozenset[Tif] = _BEFORE_OPENING | {"rho"}


def apply_phase(symbol: SymbolState) -> None:
    """Set whether the book trades, and within which bands, after a change of phase, state, opening or price limits."""
    day = symbol.day
    symbol.trading = symbol.lifecycle.halt is None and day.phase not in ("closed", "queueing")
    if not symbol.trading or symbol.limits.restricted:
        symbol.fast_path_tifs = _NO_TIF
    elif day.phase == "after_hours":
        symbol.fast_path_tifs = _AFTER_HOURS
    else:
        symbol.fast_path_tifs = _REGULAR if symbol.lifecycle.opened else _BEFORE_OPENING
    lower, upper = symbol.limits.bands if day.regular else (None, None)
    symbol.bids.band = NO_LIMIT if upper is None else symbol.rules.tick_down(upper)
    symbol.asks.band = NO_LIMIT if lower is None else symbol.rules.tick_down(-lower)
    symbol.away.set_bands(lower, upper)
    symbol.changed = True
