"""The numbers that a sweep keeps of each day."""

import math
from collections.abc import Callable, Mapping
from statistics import fmean

from ...engine import NewOrder
from ...engine.units import DOLLAR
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
        if owner == "script" and not script_trades:
            continue
        figures[f"pnl.{owner}"] = day.pnl(owner) / DOLLAR
        figures[f"fees.{owner}"] = sum(position.fees for position in held.values()) / DOLLAR
    if scenario.expect is not None:
        figures["unmet"] = len(day.unmet)
    return {name: float(value) for name, value in figures.items()}
