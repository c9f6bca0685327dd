"""The phrases that explanations share."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import TypeVar

from ...engine import format_price, format_time
from ...engine.events import Auction
from ...engine.reasons import REASONS
from ...engine.units import SECOND, Duration, Price, Time
from ...feeds import BadInput
from ...feeds.advice import advice
from ...feeds.log import printable
from ..journal import Journal

_WIDTH = 110
_CITATION = re.compile(r"\[[^][]{1,60}\]$")
_TIE = "\N{NO-BREAK SPACE}"
_MOST = 10  # The most orders, auctions or halts that one answer tells of.
_T = TypeVar("_T")

MIN_QTY = REASONS["min_qty"].rule
ROUTING = REASONS["not_routable"].rule
SHORTS = REASONS["short_sale"].rule

AUCTIONS: dict[Auction, tuple[str, str]] = {
    "open": ("opening auction", "Rule 11.23(b)(2)(B)"),
    "close": ("closing auction", "Rule 11.23(c)(2)(B)"),
    "halt": ("halt auction", "Rule 11.23(d)"),
    "ipo": ("IPO auction", "Rule 11.23(d)"),
    "volatility_close": ("Volatility Closing Auction", "Rule 11.23(e)(2)(D)"),
    "midpoint_open": ("midpoint opening", "Rule 11.24"),
    "midpoint_reopen": ("midpoint re-opening", "Rule 11.24(e), SR-BatsBZX-2016-25"),
}
"""Each auction's name, and the rule that sets its price."""

TRIGGERS = {
    "trade_and_quote": "{listing} had both reported a trade and published a two-sided quote",
    "quote_alone": "{listing} had published a two-sided quote, and no trade followed in time; the price is the "
    "midpoint as it stood at that quote",
    "trade": "{listing} had reported a trade, which under these rules is enough without its quote",
    "quote": "{listing} had published its first two-sided quote",
}
"""What a midpoint cross waited for."""


def moment(time: Time) -> str:
    """`09:30:00`, with as many decimals as it has."""
    return format_time(time).rstrip("0").rstrip(".")


def span(duration: Duration) -> str:
    """`5 min 5 s`."""
    minutes, rest = divmod(duration, 60 * SECOND)
    parts = zip((*divmod(minutes, 60), round(rest / SECOND, 3)), ("h", "min", "s"), strict=True)
    return " ".join(f"{count:g} {unit}" for count, unit in parts if count) or "0 s"


def priced(price: Price | None) -> str:
    """A price, or `none`."""
    return "none" if price is None else format_price(price)


def shares(qty: int) -> str:
    """`1,200 shares`."""
    return f"{qty:,} share{'' if qty == 1 else 's'}"


def paragraph(text: str, lead: str = "") -> list[str]:
    """Text wrapped under its first line, with a citation kept whole. Nothing in it can steer a terminal."""
    tied = _CITATION.sub(lambda citation: citation[0].replace(" ", _TIE), printable(text))
    lines = textwrap.wrap(tied, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False)
    return [line.replace(_TIE, " ") for line in lines]


def timeline(entries: Sequence[tuple[Time, str]]) -> list[str]:
    """Sentences beside their times."""
    width = max((len(moment(time)) for time, _ in entries), default=0)
    return [line for time, text in entries for line in paragraph(text, f"  {moment(time):{width}}  ")]


def first_few(stories: Sequence[_T], how_to_choose: str) -> tuple[Sequence[_T], list[list[str]]]:
    """The stories to tell, and a last section if that leaves any out."""
    rest = len(stories) - _MOST
    return stories[:_MOST], [[f"There are {rest:,} more; {how_to_choose}."]] if rest > 0 else []


def joined(sections: Iterable[list[str]]) -> str:
    """Sections with a blank line between them."""
    return "\n\n".join("\n".join(lines) for lines in sections)


def known_symbol(journal: Journal, symbol: str | None) -> str | None:
    """A symbol as the day spells it. Raises BadInput if the day has no such symbol."""
    symbols = [security.symbol for security in journal.header.securities]
    if symbol is None or symbol in symbols:
        return symbol
    if symbol.upper() in symbols:
        return symbol.upper()
    raise BadInput(f"{journal.path}: the day has no symbol {symbol!r}; {advice(symbol, symbols)}")
