"""The whole of the exchange's state."""

from ..rulebook import Rulebook
from ..units import Price
from .day import DayState
from .symbol import SymbolState


class ExchangeState(DayState):
    """What the symbols share, and the symbols themselves by name."""

    __slots__ = ("symbols", "valid_prices")

    def __init__(self, rules: Rulebook, background: frozenset[str]) -> None:
        super().__init__(rules, background)
        self.symbols: dict[str, SymbolState] = {}
        self.valid_prices: set[Price] = set()  # Limit prices that have passed the checks, and so need none again.

    def symbol(self, name: str) -> SymbolState:
        """The symbol that some market data is about. Raises ValueError if the day has none of that name."""
        try:
            return self.symbols[name]
        except KeyError:
            raise ValueError(f"{name!r} is not one of the day's symbols") from None
