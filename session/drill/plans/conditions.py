"""The drills that change the conditions of trading, and stop nothing."""

import datetime
from contextlib import suppress
from functools import partial

from ....engine import Phase, ShortSaleRestriction, TradeBroken
from ....engine.units import DOLLAR, HOUR, MINUTE, SECOND
from ....feeds import BadInput
from ....feeds.human import to_human
from ...calendar import closes_early, why_closed
from ..draft import Table, time_of_day
from ..moments import Moment
from ..trace import Trace
from .stage import NotApplicable, Plan, Stage, Strike, clock_time, moved, step, when

_LEAST_SPREAD, _MOST_SPREAD = 0.3, 10.0  # Percent.
_FEWEST_MESSAGES = 1_000  # With many fewer, there would be nobody for a strategy to get flat with.


def gap_open(stage: Stage) -> Plan:
    """Overnight news. A recording's prices cannot be moved, so its previous close is."""
    draft, strikes = stage.draft, []
    for symbol in stage.symbols():
        size = stage.random.uniform(*((5, 9), (5, 9), (11, 18))[stage.turn % 3]) * (1 + stage.attempt / 2)
        change, opens = round((-1, 1)[stage.turn % 2] * size, 1), stage.calm.price(symbol, 0)
        story = f"{symbol} opens about {moved(change)} than its previous close."
        if stage.follows_shocks:
            steps = [step(stage.rules.queueing_at, "shock", symbol, change=change)]
            happened = partial(_opened_away, stage, symbol, opens, change)
        elif stage.securities[symbol].ipo is None and any(_is(symbol, each) for each in draft.keys["symbols"]):
            close = stage.rules.nearest_tick(int(opens / (1 + change / 100)))
            draft = draft.with_items("symbols", partial(_with_close, symbol, close / DOLLAR))
            steps, happened = [], partial(_opened_away, stage, symbol, close, change)
        else:
            continue
        strikes.append(Strike(story, stage.rules.open_at, steps, happened, symbol))
    if not strikes:
        raise NotApplicable("no simulated market to move, and no previous close to change")
    return Plan(draft, strikes)


def short_restriction(stage: Stage) -> Plan:
    """Rule 201's price test, for the whole day or from a bad moment on."""
    if stage.turn % 3:
        moments = stage.moments("position", "order", "resting", hurts=1)
    else:
        moments = [Moment("any", "", symbol, stage.rules.queueing_at, 0) for symbol in stage.symbols()]

    def restricted(symbol: str, trace: Trace) -> object:
        return stage.securities[symbol].restricted or trace.find(ShortSaleRestriction, symbol=symbol, active=True)

    strikes = [
        Strike(
            f"Short sales in {moment.symbol} are restricted {when(moment)}.",
            moment.time,
            [step(moment.time, "short_sale_restriction", moment.symbol)],
            partial(restricted, moment.symbol),
            moment.symbol,
        )
        for moment in moments
    ]
    return Plan(stage.draft, strikes)


def broken_trade(stage: Stage) -> Plan:
    """A trade is broken while the strategy still holds its shares."""
    if not any(moment.aim == "fill" for moment in stage.calm.moments):
        raise NotApplicable("no strategy holds shares from a trade on BZX that could be broken")

    def broken(moment: Moment, trace: Trace) -> bool:
        trades = trace.find(TradeBroken, moment.time, symbol=moment.symbol)
        return any(moment.owner in (trade.buy_owner, trade.sell_owner) for trade in trades)

    strikes = [
        Strike(
            f"{moment.owner}'s latest trade in {moment.symbol} is broken {when(moment)}.",
            moment.time,
            [step(moment.time, "bust", moment.symbol, feed=moment.owner)],
            partial(broken, moment),
            moment.symbol,
        )
        for moment in stage.moments("fill")
    ]
    return Plan(stage.draft, strikes)


def early_close(stage: Stage) -> Plan:
    """The nearest half day of the calendar. A day that is tied to its date gets a half day's timetable instead."""
    scenario, rules = stage.scenario, stage.rules
    if closes_early(scenario.date):
        raise NotApplicable(f"{scenario.date} already closes early, on every drill")
    try:
        early = rules.closing_early()
    except ValueError as error:
        raise NotApplicable(f"these rules cannot close early: {error}") from None
    if early.close_at == rules.close_at:
        raise NotApplicable("these rules have no earlier close")
    tied = stage.kinds - {"market", "flow"} or any("date" in each for each in stage.draft.keys["script"])
    if date := None if tied else _nearest_half_day(stage):
        draft, story = stage.draft.with_keys(date=date), f"It is {date}, and regular hours end at"
    else:
        changed = [name for name in to_human(rules) if getattr(early, name) != getattr(rules, name)]
        draft = stage.draft.with_table("rules", **{name: time_of_day(getattr(early, name)) for name in changed})
        story = "Regular hours end at"

    def happened(trace: Trace) -> object:
        return trace.find(Phase, phase="after_hours", time=early.close_at)

    return Plan(draft, [Strike(f"{story} {clock_time(early.close_at)}.", early.close_at, [], happened)])


def thin_market(stage: Stage) -> Plan:
    """A tenth of the orders or fewer, and spreads several times as wide."""
    if not stage.kinds & {"market", "flow"}:
        raise NotApplicable("only a market or flow feed can be thinned")
    times = (10, 20, 5)[stage.turn % 3] * (1 + stage.attempt)
    spread = round(min(max(100 * stage.calm.spread * times, _LEAST_SPREAD), _MOST_SPREAD / 4 + stage.attempt), 2)
    messages = max(getattr(feed, "messages", 0) for feed in stage.scenario.feeds)
    fewer = min(max(messages // max(times, 10), _FEWEST_MESSAGES), messages // (3 + 3 * stage.attempt))
    draft = stage.draft.with_feed("market", spread=spread).with_feed("flow", messages=fewer)
    draft = draft.with_items("symbols", lambda symbol: {key: symbol[key] for key in symbol if key != "spread"})
    changes = [f"BZX gets {fewer:,} orders and cancels a symbol, not {messages:,}"] if messages else []
    changes += [f"the other venues quote about {spread:g}% wide"] if "market" in stage.kinds else []

    def happened(trace: Trace) -> bool:
        return trace.spread() > 1.5 * stage.calm.spread or trace.trades < stage.calm.trades / 2

    return Plan(draft, [Strike(f"All day, {' and '.join(changes)}.", stage.rules.open_at + HOUR, [], happened)])


def _is(symbol: str, table: Table) -> bool:
    return str(table["symbol"]).strip() == symbol


def _with_close(symbol: str, close: float, table: Table) -> Table:
    return table | {"prev_close": close} if _is(symbol, table) else table


def _opened_away(stage: Stage, symbol: str, usual: int, change: float, trace: Trace) -> bool:
    """Whether the price has gone at least half of the way, soon after the symbol first trades."""
    opens = stage.rules.open_at
    opens = next((until or opens for since, until in trace.stoppages(symbol) if since <= opens), opens)
    prices = (trace.price(symbol, opens + wait) for wait in (SECOND, MINUTE))
    return any(100 * (price / usual - 1) / change > 0.5 for price in prices)


def _nearest_half_day(stage: Stage) -> datetime.date | None:
    close_at = stage.rules.closing_early().close_at
    for days in sorted(range(-366, 367), key=abs):
        date = stage.scenario.date + datetime.timedelta(days)
        if not why_closed(date) and closes_early(date):
            with suppress(BadInput):  # The rules of that date are not known.
                if stage.scenario.on(date).day_rules().close_at == close_at:
                    return date
    return None
