"""A day in a screen or two, however many symbols it has."""

import shutil
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import typer

from ...engine import NewOrder, format_price
from ...engine.units import Price
from ...feeds.log import printable
from ..calendar import closes_early
from ..results.prices import SymbolDay
from ..results.summary import Day
from ..results.words import counted, money, wrapped
from ..scenario import Scenario
from .costs import cost_tables
from .findings import print_verdict
from .timeline import timeline

MAX_ROWS = 20
_GAP = "  "
_WRAP_INDENT = 18  # Columns by which the rest of a wrapped timeline line is indented.

Rows = Sequence[Sequence[str]]
Section = list[str]  # A heading, and the lines under it.


def print_summary(day: Day, scenario: Scenario, out: Path | None = None) -> None:
    """Print the timeline, the symbols, the positions, the costs and the findings, within the terminal's width."""
    width = shutil.get_terminal_size().columns
    trades = sum(symbol.trades for symbol in day.symbols.values())
    counts = counted(len(day.symbols), "symbol"), counted(day.messages, "order message"), counted(trades, "trade")
    early = ", early close" if closes_early(day.date) else ""
    title = f"BZX, {day.date:%A} {day.date}{early}, seed {scenario.seed}: {', '.join(counts)}"
    typer.secho("\n".join(wrapped(title, width)), bold=True)
    sections = _timeline(day, width) + _symbols(day, width) + _positions(day, scenario, width) + _costs(day, width)
    print_sections(sections + expectations(day.unmet, scenario, width))
    print_verdict(day.findings, day.notes, out)


def print_sections(sections: Sequence[Section]) -> None:
    """Print each with its heading in bold."""
    for heading, *lines in sections:
        typer.secho(f"\n{heading}", bold=True)
        typer.echo("".join(f"{line}\n" for line in lines), nl=False)


def table(rows: Rows, align: str) -> list[str]:
    """Rows as lines of aligned text. `align` has `<` or `>` for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        _GAP.join(map(format, row, (f"{a}{w}" for a, w in zip(align, widths, strict=True)))).rstrip() for row in cells
    ]


def fitted(rows: Rows, align: str, width: int, keys: int) -> list[Section]:
    """A table within a width. Columns that do not fit go to another table, which repeats the first `keys` columns.

    A last column of words, which is one aligned to the left, wraps instead where it can.
    """
    columns = [[printable(cell) for cell in column] for column in zip(*rows, strict=True)]
    needs = [max(map(len, column)) for column in columns]
    if wraps := align[-1] == "<":
        needs[-1] = max(len(word) for cell in columns[-1] for word in cell.split())

    def room_after(group: list[int]) -> int:
        return width - sum(needs[index] + len(_GAP) for index in group)

    groups = [list(range(keys + 1))]
    for index in range(keys + 1, len(columns)):
        if needs[index] > room_after(groups[-1]):
            groups.append(list(range(keys)))
        groups[-1].append(index)
    parts: list[Rows] = [list(zip(*(columns[index] for index in group), strict=True)) for group in groups]
    if wraps:
        parts[-1] = [
            [*(others if number == 0 else [""] * len(others)), line]
            for *others, words in parts[-1]
            for number, line in enumerate(wrapped(words, room_after(groups[-1][:-1]), 0))
        ]
    return [table(part, "".join(align[index] for index in group)) for part, group in zip(parts, groups, strict=True)]


def _timeline(day: Day, width: int) -> list[Section]:
    return [[part for line in timeline(day.timeline) for part in wrapped(line, width, _WRAP_INDENT)]]


def _symbols(day: Day, width: int) -> list[Section]:
    shown = list(day.symbols.values())
    if len(shown) > MAX_ROWS:
        shown = sorted(shown, key=lambda symbol: (-symbol.volume, -symbol.halts))[:MAX_ROWS]
    heading = ["Symbol", "Listing", "Open", "High", "Low", "Close", "Change", "BZX volume", "Halts", "Auctions"]
    sections = fitted([heading, *map(_symbol_row, shown)], "<<>>>>>>><", width, keys=1)
    if more := len(day.symbols) - len(shown):
        rest = sum(symbol.volume for symbol in day.symbols.values()) - sum(symbol.volume for symbol in shown)
        sections[-1] += wrapped(f"and {counted(more, 'quieter symbol')}, with {rest:,} shares between them", width)
    return sections


def _symbol_row(day: SymbolDay) -> list[str]:
    security = day.security
    change = f"{day.close / security.base_price - 1:+z.2%}" if day.close else "-"
    held = Counter(result.auction.removeprefix("midpoint_") for result in day.auctions if result.qty)
    auctions = ", ".join(name if count == 1 else f"{name} x{count}" for name, count in held.items())
    prices = map(_price, (day.open, day.high, day.low, day.close))
    return [security.symbol, security.listing, *prices, change, f"{day.volume:,}", str(day.halts), auctions or "-"]


def _positions(day: Day, scenario: Scenario, width: int) -> list[Section]:
    rows = []
    for owner, held in day.positions.items():
        if not held and (owner != "script" or any(isinstance(step, NewOrder) for step in scenario.script)):
            rows.append([owner, "no fills", "", "", "", ""])
        if len(held) > MAX_ROWS // 2:
            rows.append([owner, counted(len(held), "symbol"), "", *_amounts(day, owner, None)])
            continue
        for symbol, position in held.items():
            rows.append([owner, symbol, f"{position.shares:,}", *_amounts(day, owner, symbol)])
    if not rows:
        return []
    heading = ["Owner", "Symbol", "Position", "Fees", "P&L", *(["P&L since cost"] if day.started_with else [])]
    shown = [row[: len(heading)] for row in rows[:MAX_ROWS]]
    sections = fitted([heading, *shown], "<<".ljust(len(heading), ">"), width, keys=2)
    if len(rows) > MAX_ROWS:
        sections[-1].append(f"and {len(rows) - MAX_ROWS:,} more")
    return sections


def _amounts(day: Day, owner: str, symbol: str | None) -> list[str]:
    return [money(amount(owner, symbol)) for amount in (day.fees, day.pnl, day.total_pnl)]


def _costs(day: Day, width: int) -> list[Section]:
    sections: list[Section] = []
    for title, (heading, *rows) in cost_tables(day):
        if rows:
            first, *others = fitted([heading, *rows[:MAX_ROWS]], "<<".ljust(len(heading), ">"), width, keys=2)
            sections += [*wrapped(title, width), *first], *others
        if len(rows) > MAX_ROWS:
            sections[-1].append(f"and {len(rows) - MAX_ROWS:,} more")
    return sections


def expectations(unmet: Sequence[str], scenario: Scenario, width: int) -> list[Section]:
    """Whether the run was as `[expect]` says, if the scenario has one."""
    if scenario.expect is None:
        return []
    heading = "Not as [expect] says" if unmet else "As [expect] says"
    return [[heading, *(part for line in unmet[:MAX_ROWS] for part in wrapped(line, width))]]


def _price(price: Price | None) -> str:
    return "-" if price is None else format_price(price)
