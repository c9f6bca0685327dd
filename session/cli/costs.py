"""The summary's tables of what trading cost."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from ...engine import format_price
from ..results.costs.figures import HORIZONS, PARTS, ROLES, Costs
from ..results.summary import Day
from ..results.words import money

MOST_PARENTS = 6
"""An owner with more parent orders than this has one row for them all."""

Table = tuple[str, list[list[str]]]
"""A title, and rows under a heading. The first two columns name a row, and the rest are numbers."""


def cost_tables(day: Day) -> Iterator[Table]:
    """Prices against their benchmarks, the shortfall, markouts, and the day without each owner. Some may be empty."""
    by_owner = groupby(sorted(day.parent_costs, key=attrgetter("owner")), attrgetter("owner"))
    owners = {owner: costs for owner, parents in by_owner if (costs := Costs(parents)).qty}
    prices = [["Owner", "Order", "Filled", "Average", "Arrival", "VWAP", "Close", "Of volume"]]
    parts = [["Owner", "Order", *map(str.capitalize, PARTS), "Total"]]
    markouts = [["Owner", "Role", *(f"{seconds} s" for seconds in HORIZONS)]]
    for owner, whole in owners.items():
        for name, costs in _rows(whole):
            filled = f"{costs.filled:,}" + (f"/{costs.qty:,}" if costs.qty > costs.filled else "")
            against = map(_bp, (costs.vs_arrival_bp, costs.vs_vwap_bp, costs.vs_close_bp))
            share = "-" if costs.participation is None else f"{costs.participation:.1%}"
            prices.append([owner, name, filled, _price(costs.average_price), *against, share])
            parts.append([owner, name, *(money(getattr(costs, part)) for part in (*PARTS, "shortfall"))])
        for role in ROLES:
            gains = [whole.markout(role, seconds).bp for seconds in HORIZONS]
            if any(gain is not None for gain in gains):
                markouts.append([owner, role, *map(_bp, gains)])
    two_sided = any(parent.basis == "two_sided" for parent in day.parent_costs)
    yield "What it cost: basis points worse than arrival, the interval's VWAP and the close", prices
    yield f"Shortfall: dollars lost since arrival{' (two-sided: since each order came)' * two_sided}", parts
    yield "Markouts: basis points gained after a fill", markouts
    yield "The same day without you", _without(day)


def _rows(costs: Costs) -> list[tuple[str, Costs]]:
    parents = [parent for parent in costs.parents if parent.qty]
    if len(parents) > MOST_PARENTS:
        return [(f"{len(parents):,} parents", costs)]
    return [(f"{parent.side} {parent.symbol}", Costs([parent])) for parent in parents]


def _without(day: Day) -> list[list[str]]:
    rows = [["Owner", "Symbol", "Close", "Without you", "Widest gap, bp"]]
    for (owner, symbol), course in sorted(day.displacements.items()):
        widest = max((moment.bp for moment in course), key=abs)
        closes = day.symbols[symbol].close, day.close_without(owner, symbol)
        rows.append([owner, symbol, *map(_price, closes), _bp(widest)])
    return rows


def _bp(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:z,.1f}"


def _price(price: float | None) -> str:
    return "-" if price is None else format_price(round(price))
