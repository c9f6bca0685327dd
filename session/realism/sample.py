"""What has been seen of some days of one symbol, and its statistics."""

from collections import Counter
from itertools import accumulate
from math import sqrt
from statistics import fmean, median

from ...engine.units import CENT, MILLISECOND, MINUTE, SECOND, Duration, Price
from . import texture
from .day_tape import DayTape

FLEETING = "Orders cancelled within 100 ms (%)"
VOLATILITY = "Volatility of a day (%)"
MEAN_SPREAD = "Spread, mean (basis points)"

_HALF_HOUR = 30 * MINUTE
_FLEETING_LIFE = 100 * MILLISECOND
_BASIS_POINTS = 10_000


class Sample:
    """Tapes give its spreads, returns and trades, and an order book's messages give the rest."""

    def __init__(self) -> None:
        self.price: Price | None = None
        self.spreads: list[float] = []  # In basis points, once a second.
        self.opening_spreads: list[float] = []
        self.returns: list[list[float]] = []  # Of the midpoint, over each minute of each day.
        self.textures: list[dict[str, float]] = []
        self.day_volumes: list[int] = []
        self.trade_sizes: Counter[int] = Counter()
        self.volume: Counter[str] = Counter()
        self.order_sizes: Counter[int] = Counter()
        self.cancels = self.fleeting = self.executions = self.hidden_executions = 0

    def add_day(self, tape: DayTape) -> None:
        """Add a day's tape. Spreads, returns and trade sizes are those of regular hours."""
        rules = tape.rules
        if tape.quotes and tape.times[0] < rules.close_at:
            start = max(rules.open_at + SECOND, tape.times[0] + -tape.times[0] % SECOND)
            for time in range(start, rules.close_at, SECOND):
                bid, ask = tape.quote_at(time - 1)
                self.spreads.append(2 * (ask - bid) / (ask + bid) * _BASIS_POINTS)
                if time < rules.open_at + _HALF_HOUR:
                    self.opening_spreads.append(self.spreads[-1])
            self.price = self.price or max(round(tape.midpoint(start) / CENT), 1) * CENT
            self.returns.append(texture.returns(tape, MINUTE, start))
        for time, _, qty, _ in tape.sales:
            if rules.open_at <= time < rules.close_at:
                self.trade_sizes[qty] += 1
                if time < rules.open_at + _HALF_HOUR:
                    self.volume["first"] += qty
                elif time >= rules.close_at - _HALF_HOUR:
                    self.volume["last"] += qty
                elif abs(2 * time - rules.open_at - rules.close_at) < _HALF_HOUR:
                    self.volume["middle"] += qty
        if tape.sales:
            self.day_volumes.append(tape.volume())
        self.textures.append(texture.texture(tape))

    def add_cancel(self, life: Duration | None) -> None:
        """Count the cancel of a displayed order, which has stood this long if that is known."""
        self.cancels += 1
        self.fleeting += life is not None and life <= _FLEETING_LIFE

    def figures(self) -> dict[str, float | None]:
        """Each statistic by name, or None where there is nothing to work it out from."""
        returns = [change for day in self.returns for change in day]
        squares = sum(change**2 for change in returns)
        deviation = sqrt(squares / len(returns)) if returns else 0.0
        shares, orders = sum(size * count for size, count in self.trade_sizes.items()), self.order_sizes.total()
        textures = {name: [day[name] for day in self.textures if name in day] for name in texture.NAMES}
        return {
            "Spread, median (basis points)": median(self.spreads) if self.spreads else None,
            MEAN_SPREAD: fmean(self.spreads) if self.spreads else None,
            "Spread in the first half hour, mean": fmean(self.opening_spreads) if self.opening_spreads else None,
            **_sizes("Trade", self.trade_sizes),
            **{
                f"Volume in the {part} half hour (%)": _ratio(100 * self.volume[part], shares)
                for part in ("first", "middle", "last")
            },
            VOLATILITY: 100 * sqrt(squares / len(self.returns)) if returns else None,
            "One-minute returns: kurtosis": _ratio(sum(r**4 for r in returns), squares * deviation**2),
            "One-minute returns beyond 3 deviations (%)": _ratio(
                100 * sum(abs(change) > 3 * deviation for change in returns), len(returns)
            ),
            **{name: fmean(days) if days else None for name, days in textures.items()},
            **_sizes("Order", self.order_sizes),
            "Cancels to 100 orders": _ratio(100 * self.cancels, orders),
            FLEETING: _ratio(100 * self.fleeting, orders),
            "Executions to 100 orders": _ratio(100 * self.executions, orders),
            "Executions of hidden orders (%)": _ratio(100 * self.hidden_executions, self.executions),
        }


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _sizes(what: str, sizes: Counter[int]) -> dict[str, float | None]:
    count, ordered = sizes.total(), sorted(sizes)
    ranks = list(zip(ordered, accumulate(sizes[size] for size in ordered), strict=True))
    return {
        f"{what} size, median (shares)": next((size for size, rank in ranks if rank >= count / 2), None),
        f"{what} size, mean (shares)": _ratio(sum(size * times for size, times in sizes.items()), count),
        f"{what} size, 99th percentile": next((size for size, rank in ranks if rank >= count * 0.99), None),
        f"{what}s that are odd lots (%)": _ratio(100 * sum(sizes[size] for size in ordered if size < 100), count),
    }
