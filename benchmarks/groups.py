"""The groups of rows, and how one is measured."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from . import alpaca_orders, books, days, drills, fix, order_types, release, sequence, strategies, tape, vendor_streams
from .timing import Figure, new_process


class Group(NamedTuple):
    """Rows that are measured together, and how many rounds they get unless told."""

    measure: Callable[[int], Iterable[Figure]]
    rounds: int
    by_default: bool = True


GROUPS = {
    "reading": Group(strategies.reading, 9),
    "ordering": Group(strategies.ordering, 9),
    "day": Group(release.beside_release, 5),
    "again": Group(tape.second_run, 5),
    "deep": Group(books.deep, 3),
    "book": Group(books.shallow, 3),
    "million": Group(books.million, 5, by_default=False),
    "pegs": Group(books.pegs, 3),
    "drill": Group(drills.drills, 1, by_default=False),
    "sequence": Group(sequence.twenty_days, 1, by_default=False),
    "short": Group(days.short_day, 5),
    "growth": Group(days.growth, 5, by_default=False),
    "memory": Group(days.memory, 1, by_default=False),
    "fix": Group(fix.loopback, 1),
    "alpaca": Group(alpaca_orders.round_trip, 1),
    "stream": Group(vendor_streams.quotes_a_second, 3),
    "types": Group(order_types.growth, 3, by_default=False),
    "market": Group(days.whole_market, 1, by_default=False),
}


def measure(name: str, rounds: int | None) -> list[Figure]:
    """A group's rows, from a new process."""
    try:
        with new_process() as process:
            return process.submit(_measure_here, name, rounds or GROUPS[name].rounds).result()
    except Exception as error:
        return [Figure(name, None, None, f"{type(error).__name__}: {error}")]


def _measure_here(name: str, rounds: int) -> list[Figure]:
    return list(GROUPS[name].measure(rounds))
