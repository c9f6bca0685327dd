"""Money, counts and paragraphs, as a person reads them."""

import textwrap

from ...engine.units import CENT, Price
from ...feeds.log import printable


def money(amount: Price) -> str:
    """Dollars and cents, with thousands separators."""
    cents = (abs(amount) + CENT // 2) // CENT
    return f"{'-' if amount < 0 and cents else ''}{cents // 100:,}.{cents % 100:02}"


def counted(count: int, noun: str) -> str:
    """A number with its noun, in the plural if need be."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def wrapped(text: str, width: int, indent: int = 2, *, first: int = 0) -> list[str]:
    """Break text between words, so never inside a number. `first` indents the first line, and `indent` the rest."""
    return textwrap.wrap(
        printable(text), max(width, 1), initial_indent=" " * first, subsequent_indent=" " * indent,
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip
