"""The steps that make a halted symbol come back at a new price, in whatever market the scenario has."""

from ....engine.units import DOLLAR, MILLISECOND, SECOND, Price, Time
from ..draft import Step, time_of_day
from ..moments import Moment
from .stage import Stage, step

_MOST_REACH = 12.0  # Percent. An order further from the market than this is not worth a gap of its own.
_MOST_RECORDED_GAP = 3.0  # Percent. A recording goes on at its old prices, which must stay inside the new bands.
_CLIENTS_LOTS = 20  # A guess at what clients on the wire may have resting.
_EAGERNESS = 0.003  # How far through the new price the scripted buyer and seller go.


def gap(stage: Stage, moment: Moment, least: float, most: float) -> float:
    """A move in percent that goes against the strategy, and well past its nearest resting order."""
    size = stage.random.uniform(least, most) + min(100 * moment.reach, _MOST_REACH)
    return round(stage.direction(moment) * (min(size, _MOST_RECORDED_GAP) if stage.is_recorded else size), 1)


def new_price(stage: Stage, moment: Moment, change: float, reopens: Time) -> list[Step]:
    """Move a symbol that is halted from `moment` until `reopens` by `change` percent.

    A shock moves the simulated market. The script plays the part of each feed that the scenario lacks.
    """
    start, symbol = moment.time + MILLISECOND, moment.symbol
    price = moment.price * (1 + change / 100)
    steps = []
    if stage.follows_shocks and change:
        steps.append(step(start, "shock", symbol, change=change))
    if change:
        steps += _crowd(stage, moment, price, start, reopens)
    if stage.securities[symbol].listing != "BZX" and "market" not in stage.kinds:
        steps += _listing_market(stage, symbol, price, reopens)
    return steps


def _crowd(stage: Stage, moment: Moment, price: float, start: Time, reopens: Time) -> list[Step]:
    """Somebody who wants all of the strategy's resting shares, which could otherwise hold the old price by themselves.

    Where the scenario has no traders, a buyer and a seller also meet at the new price.
    """
    lot = stage.rules.round_lot_of(stage.securities[moment.symbol])
    wanted = moment.resting if 100 * moment.reach < _MOST_REACH else 0
    wanted += _CLIENTS_LOTS * lot if stage.calm.has_clients else 0
    steps: list[Step] = []
    for sign, side in ((1, "buy"), (-1, "sell")):
        if qty := (0 if stage.has_crowd else 3 * lot) + (wanted if sign * (price - moment.price) > 0 else 0):
            terms = {
                "id": f"drill-{side}-{moment.symbol}",
                "side": side,
                "qty": min(qty, stage.rules.max_order_qty),
                "price": _on_tick(stage, price * (1 + sign * _EAGERNESS)) / DOLLAR,
                "tif": "gtd",
                "expire": time_of_day(reopens + SECOND),
            }
            steps.append(step(start, "order", moment.symbol, "" if steps else "Those who know the news.", **terms))
    return steps


def _listing_market(stage: Stage, symbol: str, price: float, reopens: Time) -> list[Step]:
    """Its print and quote, which BZX waits for. A recording's venues come back with old quotes, which must give way."""
    venue, time = stage.securities[symbol].listing, reopens + 1_000
    bid = _on_tick(stage, price)
    ask = _on_tick(stage, bid + 2 * stage.rules.tick_at(bid))
    others = [other for other in stage.calm.venues.get(symbol, ()) if other != venue and stage.is_recorded]
    why = f"{venue} re-opens it, and BZX crosses at the midpoint."
    return [
        *(step(time, "quote", symbol, venue=other) for other in others),
        step(time, "print", symbol, why, venue=venue, price=bid / DOLLAR, auction=True),
        step(time, "quote", symbol, venue=venue, bid=bid / DOLLAR, ask=ask / DOLLAR),
        step(time + MILLISECOND, "quote", symbol, venue=venue),
    ]


def _on_tick(stage: Stage, price: float) -> Price:
    return stage.rules.nearest_tick(int(price))
