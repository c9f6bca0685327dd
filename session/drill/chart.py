"""What the page draws of one failure: the symbol's prices, and the strategy's orders, fills and position."""

from collections.abc import Collection, Iterable, Sequence
from heapq import heappop, heappush

from ...engine import LinkStatus, RouteFilled, Trade
from ...engine.units import MILLISECOND, MINUTE, NEVER, Time
from ..report.series import ABSENT, DOLLARS, SALE, SHARES, Columns, Series
from ..report.symbols import MarketCharts
from ..report.units import Json
from ..results.conduct import Finding
from ..runtime.actor import Recorder
from ..scenario import Scenario
from .draft import Draft
from .exposure import Exposure, Holding, Stay
from .trial import try_day

_ROWS = 1_000  # Of each series.
_BEFORE, _AFTER = 8 * MINUTE, 8 * MINUTE
_FILLS = Trade, RouteFilled


async def chart_of(draft: Draft, finding: Finding, struck: Sequence[Time]) -> Json:
    """Run a day again to draw it. One that ended before it began has nothing to draw."""
    watchers: list[tuple[MarketCharts, Exposure]] = []

    def watch(scenario: Scenario, others: Collection[str]) -> Sequence[Recorder]:
        watchers.append((MarketCharts(scenario.symbols), Exposure(others, scenario.positions)))
        return watchers[0]

    trial = await try_day(draft, watch)
    if not watchers:
        return {}
    (market, exposure), rules, trace = watchers[0], trial.scenario.day_rules(), trial.trace
    holdings = {symbol: exposure.holdings[finding.owner, symbol] for symbol in market.symbols}
    symbol = finding.symbol if finding.symbol in holdings else max(holdings, key=lambda name: len(holdings[name].stays))
    assert symbol is not None
    holding, end = holdings[symbol], trial.failure.time + MINUTE if trial.failure else rules.end_at
    strike = max((time for time in struck if rules.open_at <= time <= finding.time), default=finding.time)
    window = min(strike, rules.close_at) - _BEFORE, min(finding.time + _AFTER, end)
    if finding.finding == "not_flat":
        window = window[0], min(window[1], rules.close_at + _AFTER)
    downs, ups = (trace.find(LinkStatus, up=up) for up in (False, True))
    return {
        "symbol": symbol,
        "market": market.symbols[symbol].prices(limit=_ROWS),
        "day": {"phases": market.phases, "close": rules.close_at // MILLISECOND, "end": end // MILLISECOND},
        "windows": [_milliseconds(window), _milliseconds((min(rules.open_at - _BEFORE, window[0]), end))],
        "outages": [_milliseconds((down.time, up.time)) for down, up in zip(downs, ups, strict=False)],
        "refusals": _columns(SALE, ([time, trace.price(symbol, time), 1] for time in holding.refusals)),
        **_orders(holding),
    }


def _orders(holding: Holding) -> Json:
    sides: Json = {}
    for side, sign in (("buy", 1), ("sell", -1)):
        stays = [stay for stay in holding.stays if stay.sign == sign and stay.price]
        fills = [change for change in holding.changes if change.shares * sign > 0 and change.cause in _FILLS]
        sides[side] = {
            "orders": _columns(SALE, ([stay.start, stay.price or 0, stay.qty] for stay in stays)),
            "resting": _columns({"price": DOLLARS}, _best_resting([stay for stay in stays if stay.on_book], sign)),
            "fills": _columns(SALE, ([fill.time, fill.price, abs(fill.shares)] for fill in fills)),
        }
    return sides | {"position": _columns({"shares": SHARES}, ([each.time, each.position] for each in holding.changes))}


def _best_resting(stays: list[Stay], sign: int) -> Iterable[list[float]]:
    """The price of the strategy's best order on one side, at each time that it may have changed."""
    book: list[tuple[int, Time]] = []
    waiting = stays[::-1]
    for time in sorted({time for stay in stays for time in (stay.start, stay.end)} - {NEVER}):
        while waiting and waiting[-1].start <= time:
            stay = waiting.pop()
            heappush(book, (-sign * (stay.price or 0), stay.end))
        while book and book[0][1] <= time:
            heappop(book)
        yield [time, abs(book[0][0]) if book else ABSENT]


def _columns(units: dict[str, int], rows: Iterable[list[float]]) -> Columns:
    series = Series(units, _ROWS, list(units)[:1])
    for row in rows:
        series.add(row)
    return series.columns()


def _milliseconds(times: Iterable[Time]) -> list[int]:
    return [max(time, 0) // MILLISECOND for time in times]
