"""The same statistics of real market data and of simulated days, all within regular hours."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise
from math import log, sqrt
from statistics import fmean, median

from ..engine import Cancel, Command, Event, Nbbo, NewOrder, Print, Replace, Rulebook, Trade
from ..engine.away_quotes import AwayQuotes
from ..engine.units import CENT, MINUTE, SECOND, Price, Time, format_price
from ..feeds import BadInput
from ..feeds.log import Log
from ..feeds.recorded.files.file_log import open_file_log
from ..feeds.recorded.files.lobster_rows import message_rows
from ..feeds.recorded.files.taq_rows import QUOTES, TRADES, TaqFile, quote_batches, trade_batches
from .calendar import rules_on
from .runtime.day import run
from .scenario import Scenario

_LOG = Log(lambda: 0)
_HALF_HOUR = 30 * MINUTE
_BASIS_POINTS = 10_000
_SIMULATED_DAY = """
date = 2018-01-02
symbols = [{{ symbol = "SIM", listing = "NYSE", prev_close = {price} }}]
feeds = [{{ kind = "market" }}, {{ kind = "flow", messages = 50000 }}]
"""


class Sample:
    """What has been seen of some days of one symbol."""

    def __init__(self) -> None:
        self.price: Price | None = None
        self.spreads: list[float] = []  # In basis points, once a second.
        self.opening_spreads: list[float] = []
        self.returns: list[list[float]] = []  # Of the midpoint, over each minute of each day.
        self.trade_sizes: Counter[int] = Counter()
        self.volume: Counter[str] = Counter()
        self.order_sizes: Counter[int] = Counter()
        self.cancels = self.executions = self.hidden_executions = 0

    def add_quotes(self, nbbos: Iterable[tuple[Time, Price | None, Price | None]], rules: Rulebook) -> None:
        """Sample one day's NBBO each second. While it is crossed or one-sided, the one before stands."""
        midpoints: list[float] = []
        due, middle, spread = rules.open_at + SECOND, 0.0, 0.0
        for time, bid, ask in (*nbbos, (rules.close_at, None, None)):
            while due <= time and due < rules.close_at:
                if middle:
                    midpoints.append(middle)
                    self.spreads.append(spread)
                    if due < rules.open_at + _HALF_HOUR:
                        self.opening_spreads.append(spread)
                due += SECOND
            if bid and ask and bid <= ask:
                middle = (bid + ask) / 2
                spread = (ask - bid) / middle * _BASIS_POINTS
        if midpoints:
            self.price = self.price or max(round(midpoints[0] / CENT), 1) * CENT
            self.returns.append([log(after / before) for before, after in pairwise(midpoints[::60])])

    def add_trade(self, time: Time, qty: int, rules: Rulebook) -> None:
        """Count a trade that is no auction."""
        if rules.open_at <= time < rules.close_at:
            self.trade_sizes[qty] += 1
            if time < rules.open_at + _HALF_HOUR:
                self.volume["first"] += qty
            elif time >= rules.close_at - _HALF_HOUR:
                self.volume["last"] += qty
            elif abs(2 * time - rules.open_at - rules.close_at) < _HALF_HOUR:
                self.volume["middle"] += qty

    def figures(self) -> dict[str, float | None]:
        """Each statistic by name, or None where there is nothing to work it out from."""
        returns = [change for day in self.returns for change in day]
        squares = sum(change**2 for change in returns)
        deviation = sqrt(squares / len(returns)) if returns else 0.0
        shares, orders = sum(size * count for size, count in self.trade_sizes.items()), self.order_sizes.total()
        return {
            "Spread, median (basis points)": median(self.spreads) if self.spreads else None,
            "Spread, mean (basis points)": fmean(self.spreads) if self.spreads else None,
            "Spread in the first half hour, mean": fmean(self.opening_spreads) if self.opening_spreads else None,
            **_sizes("Trade", self.trade_sizes),
            **{
                f"Volume in the {part} half hour (%)": _ratio(100 * self.volume[part], shares)
                for part in ("first", "middle", "last")
            },
            "Volatility of a day (%)": 100 * sqrt(squares / len(self.returns)) if returns else None,
            "One-minute returns: kurtosis": _ratio(sum(r**4 for r in returns), squares * deviation**2),
            "One-minute returns beyond 3 deviations (%)": _ratio(
                100 * sum(abs(change) > 3 * deviation for change in returns), len(returns)
            ),
            **_sizes("Order", self.order_sizes),
            "Cancels to 100 orders": _ratio(100 * self.cancels, orders),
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


def add_tape(sample: Sample, quotes: str | None, trades: str | None, symbol: str, date: datetime.date) -> None:
    """Add one day of a TAQ tape."""
    rules = rules_on(date, Rulebook())
    if quotes is not None:
        venues, nbbos, days = AwayQuotes(), [], len(sample.returns)
        with open_file_log(quotes, _LOG) as remarks:
            rows = chain.from_iterable(quote_batches(TaqFile(QUOTES, date, [symbol], remarks)))
            for time, _, venue, bid, ask, bid_size, ask_size in rows:
                if venues.update(venue, bid, ask, bid_size, ask_size) and venues.has_offer:
                    nbbos.append((time, venues.bid, venues.ask))
        sample.add_quotes(nbbos, rules)
        if len(sample.returns) == days:
            raise BadInput(f"{quotes}: no two-sided quote of {symbol} in regular hours on {date}")
    if trades is not None:
        before = sample.trade_sizes.total()
        with open_file_log(trades, _LOG) as remarks:
            rows = chain.from_iterable(trade_batches(TaqFile(TRADES, date, [symbol], remarks)))
            for time, _, _, _, qty, auction, regular_way in rows:
                if regular_way and not auction:
                    sample.add_trade(time, qty, rules)
        if sample.trade_sizes.total() == before:
            raise BadInput(f"{trades}: no trade of {symbol} in regular hours on {date}")


def add_lobster(sample: Sample, path: str) -> None:
    """Add a LOBSTER message file. Type 1 is an order, 2 and 3 are cancels, and 4 and 5 executions, 5 of hidden size."""
    with open_file_log(path, _LOG) as remarks:
        for _, kind, _, size, _, _ in message_rows(path, remarks):
            if kind == 1:
                sample.order_sizes[size] += 1
            sample.cancels += kind in (2, 3)
            sample.executions += kind in (4, 5)
            sample.hidden_executions += kind == 5


async def simulate(price: Price, days: int, overrides: Sequence[str] = ()) -> Sample:
    """Sample simulated days of a NYSE listing, with seeds from 0."""
    sample = Sample()
    for seed in range(days):
        scenario = Scenario.loads(_SIMULATED_DAY.format(price=format_price(price)), overrides=overrides, seed=seed)
        watcher = _Watcher(sample, scenario.day_rules())
        await run(scenario, recorders=[watcher], keep_events=False)
        sample.add_quotes(watcher.nbbos, watcher.rules)
    return sample


class _Watcher:
    """A recorder that sees a day as the files would: only displayed orders, and a replace as a cancel and an order."""

    def __init__(self, sample: Sample, rules: Rulebook) -> None:
        self.sample, self.rules = sample, rules
        self.nbbos: list[tuple[Time, Price | None, Price | None]] = []
        self.displayed: dict[str, int] = {}

    def __call__(self, command: Command, events: list[Event]) -> None:
        sample, regular = self.sample, self.rules.open_at <= command.time < self.rules.close_at
        size = None
        if isinstance(command, NewOrder) and command.tif == "day" and command.price is not None:
            how = command.instructions
            if how is None or not how.hidden:
                size = self.displayed[command.id] = (how and how.max_floor) or command.qty
        elif isinstance(command, Cancel | Replace) and command.id in self.displayed:
            sample.cancels += regular
            if isinstance(command, Replace):
                size = self.displayed[command.id]
            else:
                del self.displayed[command.id]
        elif isinstance(command, Print) and not command.auction:
            sample.add_trade(command.time, command.qty, self.rules)
        if size and regular:
            sample.order_sizes[size] += 1
        for event in events:
            if isinstance(event, Nbbo):
                self.nbbos.append((event.time, event.bid, event.ask))
            elif isinstance(event, Trade) and event.kind == "continuous" and regular:
                sample.add_trade(event.time, event.qty, self.rules)
                sample.executions += 1
                resting = event.buy_id if event.buy_liquidity == "added" else event.sell_id
                sample.hidden_executions += resting not in self.displayed
