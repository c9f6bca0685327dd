"""One drill's day for clients on the wire. They cannot be rehearsed, so it strikes soon after they start."""

from collections.abc import Collection
from functools import partial
from typing import Self

from msgspec import structs

from ...engine import Bust, Trade, TradeBroken
from ...engine.units import MINUTE, SECOND, Time
from ...feeds import BadInput, Feed, FeedError, Port
from ..results.summary import Day
from ..runtime.lineup import python_feed_names
from ..scenario import Scenario
from .draft import Draft
from .drilling import awkward, drill_names
from .moments import Calm
from .plans import DRILLS
from .plans.stage import NotApplicable, Plan, Strike, clock_time
from .trace import Trace
from .trial import add_silences, judged, try_calm, try_drill
from .verdicts import DrillDay, DrillFinding, Drills

_TIME_TO_CONNECT = 2 * MINUTE
_BUST_AFTER = 10 * SECOND
_NOTHING_TO_BREAK = "no trade was broken: only one on BZX can be, and not a routed fill"


class ServedDrill:
    """Serve `scenario` with `feeds` and the recorder `trace`, and then ask for the `verdict`."""

    def __init__(self, name: str, plan: Plan, calm: Calm, others: Collection[str]) -> None:
        self.name, self.story, self.scenario = name, plan.story, plan.draft.load()
        self._plan, self._calm = plan, calm
        breaker = Feed(partial(_break_first_trades, others), "live:drill", sees_all=True, background=True)
        self.feeds = [breaker] if name == "broken_trade" else []
        self.trace = Trace(self.scenario, {*others, breaker.name})

    @classmethod
    async def rehearse(cls, scenario: Scenario, name: str, start: Time, turn: int = 0) -> Self:
        """Plan a drill for clients that join at `start`, and check in virtual time that it does what it says.

        `turn` is how many seeds up from its own the scenario is, as in a drill over several.
        """
        if len(names := drill_names([name])) > 1:
            raise BadInput(f"--drill {name}: one day can be served at a time")
        name, draft = names[0], Draft.of(scenario)
        draft = (DRILLS[name].reopens and awkward(draft, turn)) or draft
        usual, calm = await try_calm(draft, start + _TIME_TO_CONNECT)
        if usual.failure and usual.day is None:
            raise usual.failure
        calm = structs.replace(calm, has_clients=True)
        if name == "broken_trade":
            story = f"Each client's first trade on BZX is broken {_BUST_AFTER // SECOND} seconds later."
            plan = Plan(draft, [Strike(story, start, [], lambda trace: trace.find(TradeBroken))])
        else:
            try:
                plan, _ = await try_drill(name, draft, calm, turn)
            except NotApplicable as reason:
                raise BadInput(f"{scenario.name}: the drill {name} cannot apply: {reason}") from None
        return cls(name, plan, calm, usual.trace.others)

    def verdict(self, day: Day, failure: FeedError | None = None, *, is_over: bool = True) -> Drills:
        """Judge the day, or as much of it as was served."""
        trial = judged(self.scenario, self.trace, day, list(python_feed_names(self.scenario).values()), failure)
        if is_over:
            add_silences(trial, self._plan, self._calm)
        findings = [DrillFinding.of(each, self.name, self.scenario.seed, self.story) for each in trial.findings]
        strategies = trial.strategies or ["the client"]
        idle = trial.idle if trial.strategies else strategies
        why = _NOTHING_TO_BREAK if self.name == "broken_trade" else "the day ended before it happened"
        skipped = "" if idle else self._missed(strategies) if self._plan.happened(self.trace) else why
        served = DrillDay(
            drill=self.name, seed=self.scenario.seed, story=self.story, findings=findings, notes=trial.notes, idle=idle,
            skipped=skipped,
        )  # fmt: skip
        return Drills(strategies, [served])

    def _missed(self, strategies: Collection[str]) -> str:
        """Why the day shows nothing, if a client began only once it was all over: it may not have been connected."""
        ends = [end for strike in self._plan.strikes if (end := strike.back(self.trace)) is not None]
        for name in strategies:
            first = self.trace.requests[name][0]
            if ends and first > max(ends) and name not in python_feed_names(self.scenario).values():
                return f"{name} sent its first request at {clock_time(first)}, when the drill was already over"
        return ""


async def _break_first_trades(others: Collection[str], port: Port) -> None:
    spared = set(others)

    def on_trade(trade: Trade) -> None:
        for owner, id in ((trade.buy_owner, trade.buy_id), (trade.sell_owner, trade.sell_id)):
            if owner not in spared:
                spared.add(owner)
                port.send(Bust(trade.time + _BUST_AFTER, id, trade.symbol, owner))

    port.on(Trade, on_trade)
