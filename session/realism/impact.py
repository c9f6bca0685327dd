"""Price impact and liquidity, measured against the same seed without the order."""

from collections.abc import Sequence
from functools import partial
from math import log, sqrt
from statistics import fmean, linear_regression

from ...engine.units import CENT, HOUR, MINUTE, SECOND, clock
from ...feeds import Port
from ..scenario import Scenario
from .days import SYMBOL, listed_on, tapes_of
from .texture import returns
from .trading import take, touch, work

SIZES = {f"Y for {share}% of the day's volume": share / 100 for share in (1, 5, 20)}
EXPONENT = "Exponent of size"
LEFT = "Left two hours later (%)"
SMALL_TRIP = "Hours after a round trip of 20 (ticks)"
CHASE = "Bid 2 cents through, 10 min (% of day)"

_START, _END = clock("11:00"), clock("12:00")
_SLICES = 60
_LOOKS = range(0, 30 * SECOND, 5 * SECOND)  # Several midpoints are averaged, as each is rounded to half a tick.


async def measure_impact(scenarios: Sequence[Scenario]) -> dict[str, float | None]:
    """The days take turns to buy and sell, and to be listed on NYSE and BZX."""
    moves: dict[float, list[float]] = {share: [] for share in SIZES.values()}
    variances, later, strayed, chased = [], [], [], []
    for number, scenario in enumerate(scenarios):
        scenario, way = listed_on(scenario, "BZX" if number & 2 else "NYSE"), -1 if number & 1 else 1
        (without,), _ = await tapes_of(scenario)
        volume, rules = without.volume(), without.rules
        variances.append(sum(change**2 for change in returns(without, MINUTE, rules.open_at + SECOND)))
        for share, found in moves.items():
            order = partial(work, target=int(way * share * volume), start=_START, every=HOUR // _SLICES, slices=_SLICES)
            (tape,), _ = await tapes_of(scenario, [order])
            peak, after = (
                way * fmean(log(tape.midpoint(time - ago) / without.midpoint(time - ago)) for ago in _LOOKS)
                for time in (_END - 1, _END + 2 * HOUR)
            )
            found.append(peak)
            later.append(after)
        (tape,), _ = await tapes_of(scenario, [_small_round_trip])
        gaps = (abs(tape.midpoint(time) - without.midpoint(time)) for time in range(_END, rules.close_at, MINUTE))
        strayed.append(max(gaps) / rules.tick_at(int(without.midpoint(_END))))
        _, day = await tapes_of(scenario, [_chase])
        chased.append(100 * sum(fill.qty for fill in day.fills(owner="_chase")) / volume)
    volatility, means = sqrt(fmean(variances)), {share: fmean(found) for share, found in moves.items()}
    moved = volatility > 0 and min(means.values()) > 0
    return {
        **{name: means[share] / volatility / sqrt(share) if volatility else None for name, share in SIZES.items()},
        EXPONENT: linear_regression([*map(log, means)], [*map(log, means.values())]).slope if moved else None,
        LEFT: 100 * sum(later) / sum(map(sum, moves.values())) if moved else None,
        SMALL_TRIP: max(strayed),
        CHASE: fmean(chased),
    }


async def _small_round_trip(port: Port) -> None:
    for time, shares in (("10:00", 20), ("10:30", -20)):
        await port.sleep_until(time)
        await take(port, shares)


async def _chase(port: Port) -> None:
    """Each second, a routed bid for all there is, 2 cents through the offer of that moment."""
    for time in range(_START, _START + 10 * MINUTE, SECOND):
        await port.sleep_until(time)
        port.cancel_all()
        limit = port.rules.tick_up(touch(port, True) + 2 * CENT)
        await port.buy(SYMBOL, port.rules.max_order_qty, limit, route="sweep")
    port.cancel_all()
