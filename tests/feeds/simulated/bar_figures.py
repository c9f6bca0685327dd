"""How closely a day follows real bars. Run as a script, it measures every such day of a file of the public data."""

import asyncio
import csv
import gzip
import sys
from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

from bzxsim.engine import Nbbo, Print, Trade, clock
from bzxsim.session import Scenario, run

OPEN, CLOSE, BASIS_POINT = clock("09:30"), clock("16:00"), 1e-4


class Figures(NamedTuple):
    """The share of closes within 6 basis points, the worst extreme in basis points, and the worst error in volume."""

    closes: float
    extremes: float
    volume: float

    @property
    def hold(self):
        return self.closes >= 0.95 and self.extremes <= 10 and self.volume <= 0.15


def days_that_trade_each_minute(path):
    """By symbol and date: the end, open, high, low, close and volume of each bar in regular hours."""
    days = defaultdict(list)
    with gzip.open(path, "rt") as file:
        for symbol, stamp, *figures in csv.reader(file):
            if "09:30:00" < stamp[11:] <= "16:00:00":
                *prices, volume = map(float, figures)
                days[symbol, stamp[:10]].append((clock(stamp[11:]), *(price * 10_000 for price in prices), volume))
    return {key: sorted(bars) for key, bars in days.items() if len(bars) == 390}


async def measure(path, symbol, date, bars, listing):
    """The extremes are those of the midpoint, of all trades and of BZX's. Volume is with the close, and without."""
    midpoints, sales = [], []

    def record(command, events):
        for each in (command, *events):
            if type(each) is Nbbo and each.bid and each.ask:
                midpoints.append((each.time, (each.bid + each.ask) / 2))
            elif (type(each) is Print and (OPEN <= each.time < CLOSE or each.auction)) or (
                type(each) is Trade and OPEN <= each.time <= CLOSE
            ):
                sales.append(each)

    security = f'{{ symbol = "{symbol}", listing = "{listing}", prev_close = {bars[0][1] / 10_000:.2f} }}'
    text = f"date = {date}\nsymbols = [{security}]\nfeeds = [{{ kind = 'bars', path = '{path}' }}]\n"
    await run(Scenario.loads(text + 'rules = { preset = "dated" }'), recorders=[record], keep_events=False)
    errors = [midpoints[bisect_right(midpoints, (bar[0], 1e18)) - 1][1] / bar[4] - 1 for bar in bars]
    high, low, volume = max(bar[2] for bar in bars), min(bar[3] for bar in bars), sum(bar[5] for bar in bars)
    series = (
        [price for time, price in midpoints if OPEN <= time < CLOSE],
        [sale.price for sale in sales],
        [sale.price for sale in sales if type(sale) is Trade],
    )
    volumes = sum(sale.qty for sale in sales), sum(sale.qty for sale in sales if sale.time < CLOSE)
    return Figures(
        sum(abs(error) <= 6 * BASIS_POINT for error in errors) / len(errors),
        max(max(abs(max(prices) / high - 1), abs(min(prices) / low - 1)) for prices in series) / BASIS_POINT,
        max(abs(each / volume - 1) for each in volumes),
    )


async def main(path, listing, every="1"):
    found = []
    for (symbol, date), bars in list(days_that_trade_each_minute(path).items())[:: int(every)]:
        found.append(await measure(path, symbol, date, bars, listing))
        print(symbol, date, *(f"{figure:.3f}" for figure in found[-1]), "" if found[-1].hold else "MISSED", flush=True)
    closes, extremes, volumes = zip(*found, strict=True)
    print(f"the worst of {len(found)} days: {min(closes):.3f} {max(extremes):.1f} {max(volumes):.3f}")


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
