"""What all feeds of recorded files have in common."""

from collections.abc import Collection
from typing import ClassVar

from ..built_in import BuiltIn
from .files.values import symbol_key


class Recording(BuiltIn, frozen=True):
    """A feed that plays a file, whose symbols are matched with the day's whatever their case and punctuation."""

    is_recording: ClassVar[bool] = True
    """Its file tells of each date's halts and restrictions, so a run of several days carries none of them over."""

    def played_symbols(self, symbols: Collection[str]) -> list[str]:
        """Which of the day's symbols the feed plays."""
        return [sole] if (sole := self.sole_symbol(symbols)) else list(symbols)

    def why_inseparable(self, symbols: Collection[str]) -> str | None:
        """Of two symbols that a file cannot tell apart, the first gets the rows. Run apart, both would."""
        spellings: dict[str, str] = {}
        for symbol in symbols:
            if (first := spellings.setdefault(symbol_key(symbol), symbol)) != symbol:
                return f"a recorded file does not tell {first!r} from {symbol!r}"
        return None
