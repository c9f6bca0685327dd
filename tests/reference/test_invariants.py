"""A state machine sends every kind of order through quotes, halts and auctions, and watches the invariants."""

from random import Random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from msgspec import structs

from bzxsim.engine import (
    CancelRejected,
    Exchange,
    Halt,
    Instructions,
    NewOrder,
    Quote,
    Restrict,
    Security,
    SetBands,
    Tick,
    Trade,
    clock,
    dollars,
)

from .invariants import WatchedExchange
from .sequences import RandomDay, draw_sequence
from .shrink import written

seeds = st.integers(0, 2**32)


class TradingDay(RuleBasedStateMachine):
    """`spared` is a twin that never sees a refused request, so any trace that one leaves makes the two differ."""

    @initialize(seed=seeds)
    def begin(self, seed):
        self.day = RandomDay(Random(seed))
        self.watched = WatchedExchange(self.day.securities, self.day.rules)
        self.spared = Exchange(self.day.securities, self.day.rules)
        self.spared.publish_book()

    def send(self, draw, seed, count=1):
        self.day.random.seed(seed)
        for _ in range(count):
            command = draw()
            events = self.watched.handle(command)
            if events and isinstance(events[-1], CancelRejected):
                command, events = Tick(command.time), events[:-1]
            assert self.spared.handle(command) == events, f"a refused request left a trace, seen at {written(command)}"

    @rule(seed=seeds, count=st.integers(1, 6))
    def orders(self, seed, count):
        self.send(self.day.order, seed, count)

    @rule(seed=seeds, count=st.integers(2, 10))
    def anything(self, seed, count):
        self.send(self.day.command, seed, count)

    @rule(seed=seeds, kind=st.sampled_from(["replace", "cancel", "review"]))
    def request(self, seed, kind):
        self.send(getattr(self.day, kind), seed)

    @rule(seed=seeds, kind=st.sampled_from(["quote", "print", "bands", "restrict"]))
    def market_data(self, seed, kind):
        self.send(getattr(self.day, kind), seed)

    @rule(seed=seeds)
    def halt_or_resume(self, seed):
        self.send(self.day.halt_or_resume, seed)

    @rule(seed=seeds)
    def time_passes(self, seed):
        self.send(self.day.wait, seed)

    @invariant()
    def both_show_the_same_book(self):
        for security in self.day.securities:
            assert self.spared.book(security.symbol) == self.watched.exchange.book(security.symbol)

    def teardown(self):
        if hasattr(self, "day"):
            self.watched.handle(Tick(max(self.day.now, self.day.rules.end_at)))
            assert not any(order.leaves for order in self.watched.orders.values())


TestTradingDay = TradingDay.TestCase
TestTradingDay.settings = settings(max_examples=100, stateful_step_count=25)


def test_the_invariants_hold_through_random_days_with_every_kind_of_trade():
    kinds = set()
    for seed in range(600):
        securities, rules, commands = draw_sequence(Random(f"invariants {seed}"))
        watched = WatchedExchange(securities, rules)
        kinds |= {event.kind for command in commands for event in watched.handle(command) if isinstance(event, Trade)}
    assert kinds == {
        "continuous",
        "open",
        "close",
        "halt",
        "ipo",
        "volatility_close",
        "midpoint_open",
        "midpoint_reopen",
    }


TEN = clock("10:00")
FORGED = Trade(TEN, "ABC", dollars(10), 100, "B", "S", "continuous", 1, "", "", "added", "removed", 0, 0)


@pytest.mark.parametrize(
    ("before", "forgery", "complaint"),
    [
        ([], {"qty": 600}, "minimum|not conserved"),
        ([], {"price": dollars(10.02)}, "beyond its limit"),
        ([], {"qty": 50}, "below its minimum"),
        ([Halt(TEN, "ABC")], {}, "while halted"),
        ([SetBands(TEN, "ABC", dollars(9), dollars(9.50))], {}, "outside the bands"),
        ([Quote(TEN, "ABC", "ARCA", bid=dollars(10.01))], {}, "through an away quote"),
        ([Quote(TEN, "ABC", "ARCA", bid=dollars(10)), Restrict(TEN, "ABC")], {}, "hit the bid"),
    ],
)
def test_the_watcher_catches_a_forged_trade(before, forgery, complaint):
    watched = WatchedExchange([Security("ABC", "NYSE", dollars(10))], Exchange([]).rules)
    watched.handle(NewOrder(TEN, "ABC", "B", "buy", 500, dollars(10), "day", Instructions(hidden=True, min_qty=100)))
    watched.handle(NewOrder(TEN, "ABC", "S", "short", 500, dollars(11)))
    for command in before:
        watched.handle(command)
    with pytest.raises(AssertionError, match=complaint):
        watched.check(Tick(TEN), [structs.replace(FORGED, **forgery)])
