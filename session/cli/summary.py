"""A day in a screen or two, however many symbols it has."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import typer

from ...engine import (
    AuctionExtended,
    AuctionResult,
    Event,
    LimitState,
    Phase,
    ShortSaleRestriction,
    Status,
    TradeBroken,
    format_price,
    format_time,
)
from ...engine.units import CENT, MINUTE, SECOND, Price, Time
from ...feeds.log import printable
from ..calendar import closes_early
from ..prices import SymbolDay
from ..results import Day
from ..scenario import Scenario

MAX_TIMELINE = 60
MAX_ROWS = 20
_NAMED = 4  # Symbols that share a line of the timeline before they are only counted.

_SPANS = {0: "Timeline", MINUTE: "Timeline, by the minute", 30 * MINUTE: "Timeline, by the half hour"}
_PHASES = {
    "queueing": "Orders are accepted",
    "early": "Early trading",
    "pre_open": "Pre-opening",
    "open_lock": "Opening book locks",
    "regular": "Regular hours",
    "close_lock": "Closing book locks",
    "after_hours": "After hours",
    "closed": "Closed",
}
_AUCTIONS = {
    "open": "opening auction",
    "close": "closing auction",
    "halt": "halt auction",
    "ipo": "IPO auction",
    "volatility_close": "volatility closing auction",
    "midpoint_open": "midpoint opening",
    "midpoint_reopen": "midpoint re-opening",
}
_HALTS = {"luld": "LULD pause", "mwcb": "market-wide", "ipo": "IPO"}


def print_summary(day: Day, scenario: Scenario) -> None:
    """Print the timeline, the table by symbol, and the positions."""
    trades = sum(symbol.trades for symbol in day.symbols.values())
    counts = _count(len(day.symbols), "symbol"), _count(day.messages, "order message"), _count(trades, "trade")
    early = ", early close" if closes_early(day.date) else ""
    typer.secho(f"BZX, {day.date:%A} {day.date}{early}, seed {scenario.seed}: {', '.join(counts)}", bold=True)
    for section in (_timeline(day), _symbols(day), _positions(day), _expectations(day, scenario)):
        if lines := list(section):
            typer.secho(f"\n{printable(lines[0])}", bold=True)
            typer.echo("".join(f"{printable(line)}\n" for line in lines[1:]), nl=False)


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Rows as lines of aligned text. `align` has `<` or `>` for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(map(format, row, (f"{a}{w}" for a, w in zip(align, widths, strict=True)))).rstrip() for row in cells
    ]


def money(amount: Price) -> str:
    """Dollars and cents, with thousands separators."""
    cents = (abs(amount) + CENT // 2) // CENT
    return f"{'-' if amount < 0 and cents else ''}{cents // 100:,}.{cents % 100:02}"


def _timeline(day: Day) -> Iterator[str]:
    events = [event for event in day.timeline if _headline(event)]
    for span, heading in _SPANS.items():
        lines = [heading, *_timeline_lines(events, span)]
        if len(lines) <= MAX_TIMELINE:
            break
        events = [event for event in events if _headline(event) not in ("waiting", "resumed")]
    yield from lines


def _timeline_lines(events: list[Event], span: Time) -> Iterator[str]:
    """With a `span`, what happens within one is told together; the longer, the fewer lines."""
    for phase, some in groupby(events, lambda event: event if isinstance(event, Phase) else None):
        if isinstance(phase, Phase):
            yield f"{_clock(phase.time)}  {_PHASES[phase.phase]}"
            continue
        for _, together in groupby(some, lambda event: event.time // span if span else event.time):
            group = list(together)
            counts = Counter(map(_headline, group))
            if len(group) > 1 and (span or max(counts.values()) > _NAMED):
                told = ", ".join(f"{count:,} {headline}" for headline, count in counts.most_common(4))
                rest = sum(count for _, count in counts.most_common()[4:])
                yield f"{_clock(group[0].time)}    {told}{f', {rest:,} more' if rest else ''}"
            else:
                yield from (f"{_clock(event.time)}    {_sentence(event)}" for event in group)


def _headline(event: Event) -> str:
    """What to count an event as; nothing for one that the next line makes plain."""
    match event:
        case Phase():
            return event.phase
        case Status(state="trading" | "waiting", reason=None) | LimitState(band=None):
            return ""
        case Status():
            return {"trading": "resumed", "quote_only": "quote-only"}.get(event.state, event.state)
        case AuctionResult(auction="midpoint_open" | "open" | "ipo"):
            return "opened"
        case AuctionResult():
            return "closed" if "close" in event.auction else "re-opened"
        case AuctionExtended():
            return "extended"
        case LimitState():
            return "at a band"
        case ShortSaleRestriction():
            return "restricted" if event.active else "unrestricted"
    return "broken"


def _sentence(event: Event) -> str:
    match event:
        case Status(state="trading"):
            text = "trading"
        case Status(state="waiting"):
            text = "waits for its listing market"
        case Status():
            text = f"{_headline(event)} ({_HALTS.get(event.reason or '', event.reason)})"
        case AuctionResult():
            shares = f"{event.qty:,} at {format_price(event.price)}" if event.qty else "no shares"
            text = f"{_AUCTIONS[event.auction]}: {shares}"
        case AuctionExtended():
            collar = f", collar {_price(event.lower)} to {_price(event.upper)}" if event.lower or event.upper else ""
            text = f"{_AUCTIONS[event.auction]} extended ({event.reason.replace('_', ' ')}){collar}"
        case LimitState():
            text = f"limit state at the {event.band} band"
        case ShortSaleRestriction():
            text = f"short sale restriction {'begins' if event.active else 'ends'}"
        case TradeBroken():
            text = f"trade broken: {event.qty:,} at {format_price(event.price)}"
    return f"{getattr(event, 'symbol', '')} {text}"


def _symbols(day: Day) -> Iterator[str]:
    shown = list(day.symbols.values())
    if len(shown) > MAX_ROWS:
        shown = sorted(shown, key=lambda symbol: (-symbol.volume, -symbol.halts))[:MAX_ROWS]
    heading = ["Symbol", "Listing", "Open", "High", "Low", "Close", "Change", "BZX volume", "Halts", "Auctions"]
    yield from table([heading, *map(_symbol_row, shown)], "<<>>>>>>><")
    if more := len(day.symbols) - len(shown):
        rest = sum(symbol.volume for symbol in day.symbols.values()) - sum(symbol.volume for symbol in shown)
        yield f"and {_count(more, 'quieter symbol')}, with {rest:,} shares between them"


def _symbol_row(day: SymbolDay) -> list[str]:
    security = day.security
    change = f"{day.close / security.base_price - 1:+.2%}" if day.close else "-"
    held = Counter(result.auction.removeprefix("midpoint_") for result in day.auctions if result.qty)
    auctions = ", ".join(name if count == 1 else f"{name} x{count}" for name, count in held.items())
    prices = map(_price, (day.open, day.high, day.low, day.close))
    return [security.symbol, security.listing, *prices, change, f"{day.volume:,}", str(day.halts), auctions or "-"]


def _positions(day: Day) -> Iterator[str]:
    rows = []
    for owner, held in day.positions.items():
        if len(held) > MAX_ROWS // 2:
            fees = sum(position.fees for position in held.values())
            rows.append([owner, _count(len(held), "symbol"), "", money(fees), money(day.pnl(owner))])
            continue
        for symbol, position in held.items():
            pnl = position.pnl(day.symbols[symbol].mark)
            rows.append([owner, symbol, f"{position.shares:,}", money(position.fees), money(pnl)])
    if rows:
        yield from table([["Owner", "Symbol", "Position", "Fees", "P&L"], *rows[:MAX_ROWS]], "<<>>>")
        if len(rows) > MAX_ROWS:
            yield f"and {len(rows) - MAX_ROWS:,} more"


def _expectations(day: Day, scenario: Scenario) -> Iterator[str]:
    if scenario.expect is not None:
        yield "Not as [expect] says" if day.unmet else "As [expect] says"
        yield from day.unmet[:MAX_ROWS]


def _clock(time: Time) -> str:
    return format_time(time)[: 12 if time % SECOND else 8].ljust(12)


def _price(price: Price | None) -> str:
    return "-" if price is None else format_price(price)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
