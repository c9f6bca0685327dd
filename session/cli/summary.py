"""A day in a screen or two, however many symbols it has."""

from collections import Counter
from collections.abc import Iterator, Sequence

import typer

from ...engine import NewOrder, format_price
from ...engine.units import CENT, Price
from ...feeds.log import printable
from ..calendar import closes_early
from ..prices import SymbolDay
from ..results import Day
from ..scenario import Scenario
from .timeline import timeline

MAX_ROWS = 20


def print_summary(day: Day, scenario: Scenario) -> None:
    """Print the timeline, the table by symbol, and the positions."""
    trades = sum(symbol.trades for symbol in day.symbols.values())
    counts = _count(len(day.symbols), "symbol"), _count(day.messages, "order message"), _count(trades, "trade")
    early = ", early close" if closes_early(day.date) else ""
    typer.secho(f"BZX, {day.date:%A} {day.date}{early}, seed {scenario.seed}: {', '.join(counts)}", bold=True)
    for section in (timeline(day.timeline), _symbols(day), _positions(day, scenario), _expectations(day, scenario)):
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


def _positions(day: Day, scenario: Scenario) -> Iterator[str]:
    rows = []
    for owner, held in day.positions.items():
        if not held and (owner != "script" or any(isinstance(step, NewOrder) for step in scenario.script)):
            rows.append([owner, "no fills", "", "", ""])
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


def _price(price: Price | None) -> str:
    return "-" if price is None else format_price(price)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
