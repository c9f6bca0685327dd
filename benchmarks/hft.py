"""hftbacktest, with a strategy that numba compiles. Compiling it and building its data are not timed."""

from collections.abc import Sequence
from typing import Any

import hftbacktest as hft
import numpy
from numba import njit

from bzxsim.engine import Quote
from bzxsim.engine.units import DOLLAR, MILLISECOND, SECOND

from .tape import UNDER
from .timing import Sample, cpu_seconds

_DEPTH = hft.EXCH_EVENT | hft.LOCAL_EVENT | hft.DEPTH_EVENT
_CANCELLED, _GTC, _LIMIT = hft.CANCELED, hft.GTC, hft.LIMIT


def _depth_changes(quotes: Sequence[Quote]) -> Any:
    """Each quote takes the place of the one before. Each has a time of its own, or they would be heard as one."""
    rows, before = [], {}
    for number, quote in enumerate(quotes, 1):
        time = number * MILLISECOND
        sides = {hft.BUY_EVENT: (quote.bid, quote.bid_size), hft.SELL_EVENT: (quote.ask, quote.ask_size)}
        gone = [(side, (price, 0)) for side, (price, _) in before.items() if price != sides[side][0]]
        for side, (price, size) in [*gone, *sides.items()]:
            rows.append((_DEPTH | side, time, time, price / DOLLAR, size, 0, 0, 0))
        before = sides
    return numpy.array(rows, hft.event_dtype)


@njit
def _follower(market: Any, count: int) -> int:
    cancelled = 0
    for number in range(1, count + 1):
        market.wait_next_feed(False, SECOND)
        if number > 1:
            market.cancel(0, number - 1, True)
            cancelled += market.orders(0).get(number - 1).status == _CANCELLED
            market.clear_inactive_orders(0)
        market.submit_buy_order(0, number, market.depth(0).best_bid - UNDER / DOLLAR, 100, _GTC, _LIMIT, True)
    return cancelled


def follow(quotes: Sequence[Quote]) -> Sample:
    """Quotes a second, for a strategy that answers each by cancelling its bid and bidding again, with no latency."""
    changes = _depth_changes(quotes)
    asset = hft.BacktestAsset().data([changes]).linear_asset(1.0).constant_order_latency(0, 0)
    asset = asset.risk_adverse_queue_model().no_partial_fill_exchange().tick_size(0.01).lot_size(1)
    market, cancelled = hft.HashMapMarketDepthBacktest([asset]), []
    _follower(market, 0)
    seconds = cpu_seconds(lambda: cancelled.append(_follower(market, len(quotes))))
    market.close()
    if cancelled != [len(quotes) - 1]:
        raise AssertionError(f"it cancelled {cancelled[0]:,} orders, not {len(quotes) - 1:,}")
    return Sample(len(quotes), seconds)
