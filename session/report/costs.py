"""What a strategy's trading cost, as the page takes it."""

from ...engine.units import DOLLAR, MILLISECOND
from ..results.costs.figures import HORIZONS, PARTS, ROLES, Costs, ParentCost
from ..results.summary import Day
from .series import DOLLARS, Series
from .units import Json

LISTED_PARENTS = 200
_PRICES = ("average_price", "arrival", "vwap", "close")
_RATIOS = ("vs_arrival_bp", "vs_vwap_bp", "vs_close_bp", "shortfall_bp", "participation")


def costs_of(day: Day, owner: str, limit: int) -> Json:
    """Its totals, its first parent orders, its markouts, and the shift of each symbol in about `limit` points."""
    costs = day.costs(owner)
    parents = [parent for parent in costs.parents if parent.qty]
    markouts = {role: [costs.markout(role, seconds) for seconds in HORIZONS] for role in ROLES}
    return {
        "total": _figures(costs),
        "parent_count": len(parents),
        "parents": [_terms(parent) | _figures(Costs([parent])) for parent in parents[:LISTED_PARENTS]],
        "horizons": HORIZONS,
        "markouts": [
            {"role": role, "bp": [each.bp for each in found], "shares": [each.shares for each in found]}
            for role, found in markouts.items()
            if any(each.shares for each in found)
        ],
        "shifts": [_shifts(day, owner, symbol, limit) for symbol in day.symbols if day.without(owner, symbol)],
    }


def _terms(parent: ParentCost) -> Json:
    times = {"start": parent.start // MILLISECOND, "end": parent.end // MILLISECOND}
    return {"symbol": parent.symbol, "side": parent.side, "basis": parent.basis} | times


def _figures(costs: Costs) -> Json:
    amounts = {name: getattr(costs, name) for name in (*_PRICES, *PARTS, "shortfall")}
    plain = {name: getattr(costs, name) for name in ("qty", "filled", *_RATIOS)}
    return plain | {name: amount and amount / DOLLAR for name, amount in amounts.items()}


def _shifts(day: Day, owner: str, symbol: str, limit: int) -> Json:
    series = Series({"shift": DOLLARS}, limit)
    for moment in day.without(owner, symbol):
        series.add([moment.time, moment.shift])
    return {"symbol": symbol} | series.columns()
