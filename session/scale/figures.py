"""The numbers that a sweep keeps of each day."""

import math
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean

from ...engine import NewOrder
from ...engine.commands import SCRIPT
from ...engine.units import DOLLAR
from ..results.costs.figures import HORIZONS, ROLES
from ..results.summary import Day
from ..scenario import Scenario

Measure = Callable[[Day], Mapping[str, float | None]]


def figures_of(day: Day, scenario: Scenario, measure: Measure | None) -> dict[str, float]:
    """The usual figures and the measure's, less those that are not finite."""
    measured = measure(day) if measure else {}
    if not hasattr(measured, "items"):
        raise TypeError(f"a measure returns a dict of figures by name, not {type(measured).__name__}")
    figures = _usual_figures(day, scenario) | {
        str(name): float(value) for name, value in measured.items() if value is not None
    }
    return {name: value for name, value in figures.items() if math.isfinite(value)}


def _usual_figures(day: Day, scenario: Scenario) -> dict[str, float]:
    symbols = day.symbols.values()
    figures = {
        "messages": day.messages,
        "trades": sum(symbol.trades for symbol in symbols),
        "volume": sum(symbol.volume for symbol in symbols),
        "auction_volume": sum(auction.qty for symbol in symbols for auction in symbol.auctions),
        "halts": sum(symbol.halts for symbol in symbols),
        "change": round(100 * (fmean(symbol.mark / symbol.security.base_price for symbol in symbols) - 1), 6),
    }
    script_trades = any(isinstance(step, NewOrder) for step in scenario.script)
    for owner, held in day.positions.items():
        if owner == SCRIPT and not (script_trades or held):
            continue
        figures[f"pnl.{owner}"] = day.pnl(owner) / DOLLAR
        figures[f"fees.{owner}"] = day.fees(owner) / DOLLAR
        figures |= {f"{name}.{owner}": value for name, value in _cost_figures(day, owner) if value is not None}
        if owner != SCRIPT:
            figures[f"findings.{owner}"] = sum(finding.owner == owner for finding in day.findings)
    if scenario.expect is not None:
        figures["unmet"] = len(day.unmet)
    return {name: float(value) for name, value in figures.items()}


def _cost_figures(day: Day, owner: str) -> Iterator[tuple[str, float | None]]:
    """A run in which a figure has nothing to measure gives none, since a zero would drag the mean."""
    costs = day.costs(owner)
    if not costs.qty:
        return
    for part in ("shortfall", "spread", "impact", "timing", "unfilled"):
        yield part, getattr(costs, part) / DOLLAR
    for name in ("shortfall_bp", "vs_arrival_bp", "vs_vwap_bp", "vs_close_bp"):
        yield name, getattr(costs, name)
    yield "filled_pct", 100 * costs.filled / costs.qty
    yield "participation_pct", costs.participation and 100 * costs.participation
    gaps = (abs(moment.bp) for symbol in day.symbols for moment in day.without(owner, symbol))
    yield "widest_gap_bp", max(gaps, default=None)
    for role in ROLES:
        for seconds in HORIZONS:
            yield f"markout_{role}_{seconds}s_bp", costs.markout(role, seconds).bp
