"""Several days in a screen or two: a line for each day, and how things stood after the last."""

import shutil
from pathlib import Path

import typer

from ...engine import format_price
from ..calendar import closes_early
from ..results.days import DayFigures, Days
from ..results.words import counted, money, wrapped
from ..scenario import Scenario
from .findings import print_findings
from .summary import MAX_ROWS, Section, expectations, fitted, print_sections


def print_days(days: Days, scenario: Scenario, out: Path | None = None) -> None:
    """Print the days, the closes, the final positions and the findings, within the terminal's width."""
    width, by_day = shutil.get_terminal_size().columns, days.by_day
    span = f"{counted(len(by_day), 'day')}, {by_day[0].date} to {days.last.date}"
    messages = counted(sum(day.messages for day in by_day), "order message")
    title = f"BZX, {span}, seed {scenario.seed}: {counted(len(days.last.symbols), 'symbol')}, {messages}"
    typer.secho("\n".join(wrapped(title, width)), bold=True)
    sections = _market(days, width) + _profit(days, width) + _closes(days, width) + _positions(days, width)
    print_sections(sections + expectations(days.unmet, scenario, width))
    for day in by_day:
        folder = out and out / str(day.date)
        print_findings(f"Findings on {day.date}", day.findings, folder)
    _print_notes(days, out)
    if out is None and any(day.findings or day.notes for day in by_day):
        typer.echo("\nTo explain, first run again with --out OUT; a day's DIR is OUT/DATE.")


def _market(days: Days, width: int) -> list[Section]:
    rows = [
        [_label(day), f"{day.change:+z.2%}", f"{day.trades:,}", f"{day.volume:,}", str(day.halts), _remarks(day)]
        for day in days.by_day
    ]
    return fitted([["Day", "Change", "Trades", "BZX volume", "Halts", "Remarks"], *rows], "<>>>><", width, keys=1)


def _remarks(day: DayFigures) -> str:
    remarks = ["early close"] if closes_early(day.date) else []
    for count, state in ((day.began_halted, "halted"), (day.began_restricted, "restricted")):
        remarks += [f"{count:,} began {state}"] if count else []
    return ", ".join(remarks) or "-"


def _profit(days: Days, width: int) -> list[Section]:
    """A column for each owner. A script that only plays the market has none."""
    owners = [owner for owner in days.owners if owner != "script" or days.last.positions.get(owner)][:MAX_ROWS]
    if not owners:
        return []
    rows = [[_label(day), *(money(day.pnl.get(owner, 0)) for owner in owners)] for day in days.by_day]
    total = ["Total", *(money(days.pnl(owner)) for owner in owners)]
    return fitted([["P&L by day", *owners], *rows, total], "<" + ">" * len(owners), width, keys=1)


def _closes(days: Days, width: int) -> list[Section]:
    prices = [(symbol, days.first_prices[symbol], day.mark) for symbol, day in days.last.symbols.items()]
    if len(prices) > MAX_ROWS:
        prices.sort(key=lambda row: -abs(row[2] / row[1] - 1))
    rows = [[symbol, *map(format_price, (first, last)), f"{last / first - 1:+z.2%}"] for symbol, first, last in prices]
    return _at_most([["Symbol", "Before", "Last close", "Change"], *rows], "<>>>", width, keys=1)


def _positions(days: Days, width: int) -> list[Section]:
    last = days.last
    rows = [
        [owner, symbol, f"{held.shares:,}", *map(money, (held.cash, held.fees, held.pnl(last.symbols[symbol].mark)))]
        for owner, positions in last.positions.items()
        for symbol, held in positions.items()
    ]
    heading = ["Owner", "Symbol", "Position", "Cash", "Fees", "P&L since cost"]
    return _at_most([heading, *rows], "<<>>>>", width, keys=2) if rows else []


def _at_most(rows: list[list[str]], align: str, width: int, keys: int) -> list[Section]:
    sections = fitted(rows[: MAX_ROWS + 1], align, width, keys)
    if (more := len(rows) - MAX_ROWS - 1) > 0:
        sections[-1].append(f"and {more:,} more")
    return sections


def _print_notes(days: Days, out: Path | None) -> None:
    """A habit draws the same note every day, so each is told only on the first day that it comes."""
    told: set[tuple[str, str]] = set()
    for day in days.by_day:
        new = [note for note in day.notes if (note.owner, note.finding) not in told]
        told |= {(note.owner, note.finding) for note in new}
        print_findings(f"Notes, first on {day.date}", new, out and out / str(day.date))


def _label(day: DayFigures) -> str:
    return f"{day.date:%a} {day.date}"
