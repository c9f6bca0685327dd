"""The drills that stop trading."""

from collections.abc import Callable
from functools import partial

from msgspec import structs

from ....engine import AuctionExtended, AuctionResult, LimitState, Status
from ....engine.units import MILLISECOND, MINUTE, NEVER, SECOND, Duration, Time
from ..draft import Step
from ..moments import Moment
from ..trace import Trace
from .reopening import gap, new_price
from .stage import ATTEMPTS, NotApplicable, Plan, Stage, Strike, clock_time, moved, step, when

# These drills end in time for a strategy to get flat. Only `halt_into_close` takes that chance away.
_LAST_PAUSE = 45 * MINUTE  # Before the close.
_LAST_NEWS = 20 * MINUTE
_LAST_QUARTER = 16 * MINUTE  # A strategy that flattens later than this is counting on there being no halt.
_MOST_FALL = 95.0  # Percent.
_BEYOND_BAND = (2.5, 4), (2.5, 4), (6, 8)  # Percent, by turn. Some flaws show only in a move of twice the band.


def late_open(stage: Stage) -> Plan:
    """A symbol is halted before its opening. On every other seed, another listing market is just slow."""
    draft, strikes = stage.draft, []
    slow = "market" in stage.kinds and not stage.is_recorded and not stage.turn % 2 and not stage.attempt
    for symbol in stage.symbols():
        if slow and stage.securities[symbol].listing != "BZX":
            draft = draft.with_feed("market", awkward="late_open")
            strikes.append(_slow_listing_market(stage, symbol))
            continue
        ipo = stage.securities[symbol].ipo
        due = max(stage.rules.open_at, ipo.at if ipo else 0)
        start, opens = due - 10 * MINUTE, due + (20, 7, 40)[stage.turn % 3] * MINUTE + stage.attempt * 5 * MINUTE
        moment = Moment("any", "", symbol, start, stage.calm.price(symbol, due))
        steps = _halt(stage, moment, opens, 0, reason="order imbalance")
        story = f"{symbol} does not open until {clock_time(opens)}."
        strikes.append(_stoppage(story, moment, steps, partial(_is_stopped, symbol, due, due + 5 * MINUTE)))
    return Plan(draft, strikes)


def news_halt(stage: Stage) -> Plan:
    """A halt, and a re-opening far from the last sale."""
    rules, strikes = stage.rules, []
    for moment in stage.moments("resting", "flatten", "order", "cancel", "position", until=rules.close_at - _LAST_NEWS):
        length = rules.quote_only_period + stage.random.randint(2, 15) * MINUTE
        if moment.aim == "flatten" or moment.time + length > rules.close_at - _LAST_NEWS:
            length = rules.quote_only_period + MINUTE
        reopens, change = _on_second(moment.time + length), gap(stage, moment, 3, 7)
        story = f"{moment.symbol} halts {when(moment)}, and re-opens about {moved(change)}."
        happened = partial(_is_stopped, moment.symbol, moment.time, moment.time + MINUTE)
        strikes.append(_stoppage(story, moment, _halt(stage, moment, reopens, change), happened))
    return Plan(stage.draft, strikes)


def limit_move(direction: int, stage: Stage) -> Plan:
    """The price runs into its LULD band, stays there, and is paused. One that cannot be moved is paused outright."""
    until, strikes = stage.rules.close_at - _LAST_PAUSE, []
    band = "lower" if direction < 0 else "upper"
    for found in stage.moments("position", "order", "resting", "cancel", until=until, hurts=direction):
        moment, symbol = structs.replace(found, hurts=direction), found.symbol
        beyond = stage.random.uniform(*_BEYOND_BAND[stage.turn % len(_BEYOND_BAND)])
        size = (_to_band(stage, moment) + beyond) * (1 + stage.attempt / 2)
        possible = stage.follows_shocks and stage.scenario.sip and (direction > 0 or size < _MOST_FALL)
        if possible and stage.attempt < ATTEMPTS - 1:
            over = 1 if stage.attempt else stage.random.randint(2, 10)
            if moment.aim == "order":  # The order is to meet the pause, which takes a while to come.
                lead = over * SECOND + 2 * stage.rules.limit_state_period
                moment = structs.replace(moment, time=max(moment.time - lead, stage.rules.open_at + SECOND))
            steps = [step(moment.time, "shock", symbol, change=round(direction * size, 1), over=over)]
            story = f"{symbol} heads {moved(direction * size)} {when(moment)}, sticks at its {band} band and is paused."
            strikes.append(_stoppage(story, moment, steps, partial(_paused_at_band, moment, band)))
        else:
            change = gap(stage, moment, 3, 4.5)
            steps = _pause(stage, moment, stage.rules.quote_only_period, change)
            story = f"{symbol} is paused at its {band} band {when(moment)}, and re-opens about {moved(change)}."
            strikes.append(_stoppage(story, moment, steps, partial(_pause_after, moment)))
    return Plan(stage.draft, strikes)


def pause_extends(stage: Stage) -> Plan:
    """A pause that is not over after five minutes."""
    rules, strikes = stage.rules, []
    for moment in stage.moments("order", "resting", "cancel", "position", until=rules.close_at - _LAST_PAUSE):
        symbol, listed_here = moment.symbol, stage.securities[moment.symbol].listing == "BZX"
        length = rules.quote_only_period + rules.extension_period * (1 if listed_here else 1 + stage.turn % 2)
        if listed_here and stage.has_crowd and stage.scenario.sip and not stage.attempt:
            collar = _to_band(stage, moment) + rules.halt_collar_step / 100
            change = max(gap(stage, moment, collar + 2, collar + 6), -_MOST_FALL)
            steps = _pause(stage, moment, length, change)
        else:
            change = gap(stage, moment, 3, 4.5)
            steps = _pause(stage, moment, length, change) + (_imbalance(stage, moment, length) if listed_here else [])
        story = f"{symbol} is paused {when(moment)}. The pause is extended, and it re-opens about {moved(change)}."
        strikes.append(_stoppage(story, moment, steps, partial(_extended, stage, moment)))
    return Plan(stage.draft, strikes)


def halt_into_close(stage: Stage) -> Plan:
    """A halt too late for trading to resume. BZX's listings get their closing auction, and others trade after hours."""
    rules, strikes = stage.rules, []
    late = [moment for moment in stage.calm.moments if moment.aim in ("flatten", "close")]
    late = [moment for moment in late if moment.time >= rules.close_at - _LAST_QUARTER]
    for symbol in stage.symbols():
        own = sorted((moment for moment in late if moment.symbol == symbol), key=lambda m: (m.aim == "close", m.time))
        moment = own[0] if own else _at_the_close(stage, symbol)
        if moment.aim != "flatten":
            moment = structs.replace(moment, time=moment.time + stage.turn % 3 * 2 * MINUTE)
        listed_here = stage.securities[symbol].listing == "BZX"
        reopens = rules.close_at + (0 if listed_here else MINUTE)
        change = gap(stage, moment, 1.5, 3)
        resumes = max(rules.last_halt_auction_at, moment.time) + SECOND if listed_here else reopens
        steps = [step(moment.time, "halt", symbol), *new_price(stage, moment, change, reopens)]
        steps.append(step(_on_second(resumes), "resume", symbol))
        ending = "next trades in its closing auction" if listed_here else "next trades after hours"
        story = f"{symbol} halts {when(moment)}, and {ending}."
        happened = partial(_is_stopped, symbol, moment.time, rules.close_at - 1)
        strikes.append(Strike(story, moment.time, _in_order(steps), happened, symbol))
    return Plan(stage.draft, strikes)


def market_crash(stage: Stage) -> Plan:
    """The index falls through a circuit breaker, and every symbol re-opens lower."""
    rules = stage.rules
    until = min(rules.close_at - _LAST_PAUSE, rules.market_halt_until - 1)
    moment = stage.moments("resting", "position", "order", "cancel", until=until, hurts=-1)[0]
    moment, level = structs.replace(moment, hurts=-1), 2 if stage.turn % 3 == 2 else 1
    if stage.scenario.sip and not stage.attempt:
        steps = [step(moment.time, "index", change=-rules.market_halt_levels[level - 1] / 100)]
    else:
        steps = [step(moment.time, "market_halt", level=level)]
    change, reopens = gap(stage, moment, 3, 5), moment.time + rules.market_halt_period
    if stage.follows_shocks:
        sole = moment.symbol if len(stage.securities) == 1 else None
        steps.append(step(moment.time + MILLISECOND, "shock", sole, change=change))
    for symbol in stage.symbols():
        own = moment
        if symbol != moment.symbol:
            own = structs.replace(moment, symbol=symbol, price=stage.calm.price(symbol, moment.time))
        steps += [each for each in new_price(stage, own, change, reopens) if each.keys["do"] != "shock"]
    story = f"The whole market halts at level {level} {when(moment)}, and re-opens about {moved(change)}."

    def happened(trace: Trace) -> object:
        return trace.find(Status, moment.time, reason="mwcb") and _back(moment, trace)

    return Plan(stage.draft, [Strike(story, moment.time, _in_order(steps), happened, back=partial(_back, moment))])


def _slow_listing_market(stage: Stage, symbol: str) -> Strike:
    rules = stage.rules

    def opened(trace: Trace) -> Time:
        crosses = trace.find(AuctionResult, symbol=symbol, auction="midpoint_open")
        return crosses[0].time if crosses else rules.contingent_open_at

    story = f"{stage.securities[symbol].listing} is minutes late in opening {symbol}, and BZX waits for it."
    return Strike(story, rules.open_at, [], lambda trace: opened(trace) > rules.open_at + MINUTE, symbol, opened)


def _halt(stage: Stage, moment: Moment, reopens: Time, change: float, reason: str = "news") -> list[Step]:
    calling = stage.rules.quote_only_period if stage.securities[moment.symbol].listing == "BZX" else 0
    halt = step(moment.time, "halt", moment.symbol, reason=reason)
    return [halt, step(reopens - calling, "resume", moment.symbol), *new_price(stage, moment, change, reopens)]


def _pause(stage: Stage, moment: Moment, length: Duration, change: float) -> list[Step]:
    """BZX ends its own listings' pauses by an auction. Another listing market's is ended by a step."""
    symbol, reopens = moment.symbol, moment.time + length
    steps = [step(moment.time, "halt", symbol, reason="luld", band="lower" if change < 0 else "upper")]
    if stage.securities[symbol].listing != "BZX":
        steps.append(step(reopens, "resume", symbol))
    return steps + new_price(stage, moment, change, reopens)


def _imbalance(stage: Stage, moment: Moment, length: Duration) -> list[Step]:
    """Rule 11.23(d)(2): an auction is put off while market orders would be left unfilled."""
    id, side = f"drill-block-{moment.symbol}", "sell" if stage.direction(moment) < 0 else "buy"
    why = "Nothing can fill this market order, so the auction is put off until it is cancelled."
    return [
        step(moment.time + SECOND, "order", moment.symbol, why, id=id, side=side, qty=stage.rules.max_order_qty),
        step(moment.time + length - MINUTE, "cancel", moment.symbol, id=id),
    ]


def _at_the_close(stage: Stage, symbol: str) -> Moment:
    time = stage.rules.last_halt_auction_at + SECOND
    if time >= stage.rules.close_at:
        raise NotApplicable("these rules hold halt auctions up to the close")
    return Moment("close", "", symbol, time, stage.calm.price(symbol, time))


def _to_band(stage: Stage, moment: Moment) -> float:
    """How far each LULD band is from the price, in percent."""
    _, upper = stage.rules.bands(stage.securities[moment.symbol], moment.price, moment.time)
    return 100 * (upper / moment.price - 1)


def _stoppage(story: str, moment: Moment, steps: list[Step], stopped: Callable[[Trace], object]) -> Strike:
    """A strike that has landed only if the symbol also came back."""
    back = partial(_back, moment)
    return Strike(
        story, moment.time, _in_order(steps), lambda trace: stopped(trace) and back(trace), moment.symbol, back
    )


def _back(moment: Moment, trace: Trace) -> Time | None:
    return next((until for _, until in trace.stoppages(moment.symbol) if (until or NEVER) > moment.time), None)


def _is_stopped(symbol: str, start: Time, end: Time, trace: Trace) -> bool:
    return any(since <= start and end < (until or NEVER) for since, until in trace.stoppages(symbol))


def _pause_after(moment: Moment, trace: Trace) -> bool:
    pauses = trace.find(Status, moment.time, symbol=moment.symbol, reason="luld")
    return any(pause.state != "trading" and pause.time < moment.time + 5 * MINUTE for pause in pauses)


def _paused_at_band(moment: Moment, band: str, trace: Trace) -> object:
    return trace.find(LimitState, moment.time, symbol=moment.symbol, band=band) and _pause_after(moment, trace)


def _extended(stage: Stage, moment: Moment, trace: Trace) -> object:
    if stage.securities[moment.symbol].listing == "BZX":
        return _pause_after(moment, trace) and trace.find(AuctionExtended, moment.time, symbol=moment.symbol)
    return _is_stopped(moment.symbol, moment.time, moment.time + stage.rules.quote_only_period + MINUTE, trace)


def _in_order(steps: list[Step]) -> list[Step]:
    return sorted(steps, key=lambda each: each.at)


def _on_second(time: Time) -> Time:
    return time - time % SECOND
