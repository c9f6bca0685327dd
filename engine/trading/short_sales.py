"""The price test that restricted short sales must pass."""

from ..state.symbol import SymbolState
from ..units import NO_LIMIT


def permitted_price(symbol: SymbolState, bid: int) -> int:
    """Rule 201: the key of one tick above a national best bid."""
    return symbol.rules.tick_down(-bid - 1) if bid else NO_LIMIT
