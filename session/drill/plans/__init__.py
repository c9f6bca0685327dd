"""The fifteen drills. Each is a function that plans a bad day out of a scenario's own keys and steps."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import conditions, halts, link
from .stage import Plan, Stage


class Drill(NamedTuple):
    """How to plan a drill. One that `reopens` a symbol meets an awkward listing market."""

    plan: Callable[[Stage], Plan]
    about: str
    reopens: bool = False


DRILLS = {
    "calm": Drill(lambda stage: Plan(stage.draft), "the scenario as it is"),
    "gap_open": Drill(conditions.gap_open, "opens far from the close"),
    "late_open": Drill(halts.late_open, "opens late", reopens=True),
    "news_halt": Drill(halts.news_halt, "halts, re-opens at a gap", reopens=True),
    "limit_down": Drill(partial(halts.limit_move, -1), "falls to its band, pauses", reopens=True),
    "limit_up": Drill(partial(halts.limit_move, 1), "rises to its band, pauses", reopens=True),
    "pause_extends": Drill(halts.pause_extends, "a pause runs on", reopens=True),
    "halt_into_close": Drill(halts.halt_into_close, "no trading before the close", reopens=True),
    "market_crash": Drill(halts.market_crash, "the whole market halts", reopens=True),
    "short_restriction": Drill(conditions.short_restriction, "short sales are restricted"),
    "broken_trade": Drill(conditions.broken_trade, "a trade is taken back"),
    "early_close": Drill(conditions.early_close, "closes three hours early"),
    "thin_market": Drill(conditions.thin_market, "few orders, wide spreads"),
    "slow_link": Drill(link.slow_link, "latency, jitter, stale data"),
    "outage": Drill(link.outage, "the link goes down"),
}
