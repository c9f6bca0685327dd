"""The moments of a calm day at which a strike would hurt most."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from random import Random
from typing import Literal, NamedTuple

from msgspec import Struct

from ...engine import Trade
from ...engine.units import HOUR, MILLISECOND, MINUTE, NEVER, SECOND, Duration, Price, Time
from ..runtime.lineup import python_feed_names
from ..scenario import PythonFeed, Scenario
from .exposure import Exposure, Holding
from .trace import Trace, count_between

Aim = Literal["resting", "position", "cancel", "order", "flatten", "fill", "close", "any"]

BUSY = 10
"""A strategy that sends this many requests after a time on the calm day is expected to send one on a bad day."""
_AFTERMATH = 30 * MINUTE  # About the longest that a drill stops a symbol for.
_LAST_STRIKE = 20 * MINUTE  # Before the close. A later strike may leave no strategy the time to get flat.
_NEAR = 0.03  # How far from the market an order can rest, and still be reached by an ordinary gap.
_MOST_SYMBOLS = 12  # For each strategy those in which it sent most, and for no strategy the first.


class Moment(Struct, frozen=True):
    """A time to strike one symbol, and what `owner` had at stake then.

    `hurts` is the direction of the move that would cost it money, or 0. `resting` counts the shares that it had on the
    book in the way of that move, and `reach` is how far off the nearest of them were, as a share of `price`.
    """

    aim: Aim
    owner: str
    symbol: str
    time: Time
    price: Price
    position: int = 0
    hurts: int = 0
    resting: int = 0
    reach: float = 0.0


class ParentOrder(NamedTuple):
    """The final positions of a strategy that only ever added to them, and when it had the last of its shares."""

    shares: dict[str, int]
    done: Time


class Calm(Struct, frozen=True):
    """What the drills need to know of a calm day."""

    moments: list[Moment]
    requests: dict[str, list[Time]]
    prices: dict[str, dict[Time, Price]]
    """At the open and each minute after it, for the symbols of `moments`."""
    venues: dict[str, list[str]]
    spread: float
    trades: int
    parent_orders: dict[str, ParentOrder]
    has_clients: bool = False
    """Whether clients on the wire will join, of which the calm day tells nothing."""

    def price(self, symbol: str, time: Time) -> Price:
        """A symbol's price at most a minute before a time, or at the open."""
        prices = self.prices[symbol]
        return prices[max((minute for minute in prices if minute <= time), default=min(prices))]


class _Candidate(NamedTuple):
    aim: Aim
    hurts: int
    time: Time
    merit: float


def study(scenario: Scenario, trace: Trace, exposure: Exposure, start: Time) -> Calm:
    """Find each strategy's weakest moments from `start` on, and one for each symbol that suits any strategy."""
    rules = scenario.day_rules()
    symbols = [security.symbol for security in scenario.symbols]
    names = python_feed_names(scenario)
    latencies = {names[at]: feed.latency_out for at, feed in enumerate(scenario.feeds) if isinstance(feed, PythonFeed)}
    moments: list[Moment] = []
    busiest = sorted(exposure.holdings.items(), key=lambda item: (item[0][0], -len(item[1].stays)))
    for owner, held in groupby(busiest, lambda item: item[0][0]):
        for (_, symbol), holding in [item for item in held if item[0][1] in symbols][:_MOST_SYMBOLS]:
            moments += _Search(scenario, trace, owner, symbol, holding, start).best(latencies.get(owner, 0))
    for symbol in symbols[:_MOST_SYMBOLS]:
        search = _Search(scenario, trace, "", symbol, Holding(), start)
        first = start + 5 * MINUTE if start else rules.open_at + HOUR
        times = range(max(first, rules.open_at + 5 * MINUTE), rules.close_at, 10 * MINUTE)
        moments += search.choose(_Candidate("any", 0, time, -time) for time in times)
    minutes = range(rules.open_at, rules.close_at + 1, MINUTE)
    studied = dict.fromkeys([*(moment.symbol for moment in moments), *symbols[:_MOST_SYMBOLS]])
    prices = {symbol: {minute: trace.price(symbol, minute) for minute in minutes} for symbol in studied}
    venues = {symbol: sorted(exposure.venues[symbol]) for symbol in studied}
    return Calm(moments, dict(trace.requests), prices, venues, trace.spread(), trace.trades, _parent_orders(exposure))


def _parent_orders(exposure: Exposure) -> dict[str, ParentOrder]:
    found: dict[str, ParentOrder] = {}
    two_way = set()
    for (owner, symbol), holding in exposure.holdings.items():
        if len({change.shares > 0 for change in holding.changes}) > 1:
            two_way.add(owner)
        elif holding.changes:
            (shares, done), last = found.get(owner, ({}, 0)), holding.changes[-1]
            found[owner] = ParentOrder(shares | {symbol: last.position}, max(done, last.time))
    return {owner: order for owner, order in found.items() if owner not in two_way}


class _Search:
    """One strategy's moments in one symbol."""

    def __init__(
        self, scenario: Scenario, trace: Trace, owner: str, symbol: str, holding: Holding, start: Time
    ) -> None:
        self._trace, self._owner, self._symbol, self._holding = trace, owner, symbol, holding
        self._rules = rules = scenario.day_rules()
        self._first, self._last = max(start, rules.open_at + MILLISECOND), rules.close_at - _LAST_STRIKE
        self._stoppages = [(since, until or NEVER) for since, until in trace.stoppages(symbol)]
        self._requests = trace.requests.get(owner, [])
        self._random = Random(repr((scenario.seed, owner, symbol)))

    def best(self, latency: Duration) -> list[Moment]:
        """The best moment for each aim and direction."""
        at_the_close = _Candidate("close", 0, self._rules.last_halt_auction_at + SECOND, 0)
        return self.choose([*self._orders(latency), *self._positions(), *self._flattening(), at_the_close])

    def choose(self, candidates: Iterable[_Candidate]) -> list[Moment]:
        best: dict[tuple[Aim, int], tuple[tuple[float, ...], _Candidate]] = {}
        for candidate in candidates:
            aim, hurts, time, merit = candidate
            last = self._rules.close_at if aim in ("flatten", "close", "any") else self._last
            if self._first <= time < last and self._trades_between(time, time):
                # A strike tells most when the day has no halt of its own in the way, and the strategy has work left.
                clear = self._trades_between(time, time + _AFTERMATH)
                busy = count_between(self._requests, time + _AFTERMATH, self._rules.close_at) >= BUSY
                rank = clear, busy, time < self._last - _AFTERMATH, merit, self._random.random()
                if (aim, hurts) not in best or rank > best[aim, hurts][0]:
                    best[aim, hurts] = rank, candidate
        ranked = sorted(best.values(), reverse=True)
        return [self._moment(candidate) for _, candidate in ranked]

    def _trades_between(self, start: Time, end: Time) -> bool:
        return not any(since <= end and start < until for since, until in self._stoppages)

    def _orders(self, latency: Duration) -> Iterator[_Candidate]:
        for stay in self._holding.stays:
            yield _Candidate("order", 0, _round(stay.start - latency - SECOND), 0)
            start = max(stay.start, self._first)
            if stay.on_book and stay.end > start:
                near = self._reach(stay.sign, stay.price, start) <= _NEAR
                life = min(stay.end - start, 2 * MINUTE)
                yield _Candidate("resting", -stay.sign, _inside(start, life), near + min(life / (10 * SECOND), 1) / 2)
                if stay.withdrawn:
                    yield _Candidate("cancel", -stay.sign, stay.end - max(latency // 2, 1), near)

    def _positions(self) -> Iterator[_Candidate]:
        changes = self._holding.changes
        for change, until in zip(changes, [*(later.time for later in changes[1:]), NEVER], strict=False):
            start = max(change.time, self._first)
            if change.position and until > start:
                hurts, held = -1 if change.position > 0 else 1, min(until - start, MINUTE)
                yield _Candidate("position", hurts, _inside(start, held), abs(change.position))
                # Breaking any other trade would enlarge the position, past a limit that the strategy had kept to.
                if change.cause is Trade and 0 < change.shares / change.position <= 1:
                    yield _Candidate("fill", hurts, _inside(start, held), held / MINUTE - start / (24 * HOUR))

    def _flattening(self) -> Iterator[_Candidate]:
        """Just before the order that last took its position to nothing."""
        for before, change in reversed(list(pairwise(self._holding.changes))):
            if before.position and not change.position:
                time = _round(change.ordered - SECOND)
                if not self._position(time):
                    time = change.ordered - 1
                yield _Candidate("flatten", -1 if before.position > 0 else 1, time, 0)
                return

    def _position(self, time: Time) -> int:
        changes = self._holding.changes
        index = bisect_right(changes, time, key=lambda change: change.time)
        return changes[index - 1].position if index else 0

    def _reach(self, sign: int, price: Price | None, time: Time) -> float:
        return 0.0 if price is None else max(sign * (1 - price / self._trace.price(self._symbol, time)), 0.0)

    def _moment(self, candidate: _Candidate) -> Moment:
        aim, hurts, time, _ = candidate
        position = self._position(time)
        live = [stay for stay in self._holding.stays if stay.on_book and stay.start <= time < stay.end]
        exposed = position or sum(stay.sign * stay.qty for stay in live)
        hurts = hurts or (exposed < 0) - (exposed > 0)
        in_the_way = [stay for stay in live if stay.sign != hurts]
        reach = min((self._reach(stay.sign, stay.price, time) for stay in in_the_way), default=0.0)
        price, resting = self._trace.price(self._symbol, time), sum(stay.qty for stay in in_the_way)
        return Moment(aim, self._owner, self._symbol, time, price, position, hurts, resting, reach)


def _round(time: Time) -> Time:
    return time - time % SECOND


def _inside(start: Time, length: Duration) -> Time:
    """About the middle of a spell, on a whole second if it is long enough."""
    middle = start + length // 2
    return _round(middle) if _round(middle) > start else middle
