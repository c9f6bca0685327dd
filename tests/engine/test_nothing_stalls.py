"""Every order type against every kind of traffic, as the benchmark has them. Work is counted in lines, not timed."""

import sys

import pytest

from benchmarks.order_types import ORDER_TYPES, RULES, TRAFFIC, case
from bzxsim.engine import Exchange, Rejected
from tests.reference.agreement import disagreement
from tests.reference.sequences import Sequence


def lines_run(order_type, kind, count):
    security, setup, commands = case(order_type, kind, count)
    exchange, lines = Exchange([security], RULES), 0
    for command in setup:
        exchange.handle(command)

    def count_line(frame, event, argument):
        nonlocal lines
        lines += 1
        return count_line

    tracer = sys.gettrace()
    sys.settrace(count_line)
    try:
        for command in commands:
            exchange.handle(command)
    finally:
        sys.settrace(tracer)
    return lines


@pytest.mark.parametrize("order_type", ORDER_TYPES)
def test_four_times_the_orders_and_traffic_are_not_much_more_than_four_times_the_work(order_type):
    growth = {kind: lines_run(order_type, kind, 48) / lines_run(order_type, kind, 12) for kind in TRAFFIC}
    assert {kind: times for kind, times in growth.items() if times > 5.5} == {}


@pytest.mark.parametrize("order_type", ORDER_TYPES)
def test_the_orders_rest_and_the_reference_exchange_agrees(order_type):
    for kind in TRAFFIC:
        security, setup, commands = case(order_type, kind, 5)
        assert disagreement(Sequence([security], RULES, setup + commands)) is None, kind
    exchange = Exchange([security], RULES)
    assert not any(type(event) is Rejected for command in setup + commands[:5] for event in exchange.handle(command))
    assert all(exchange.leaves(command.id) for command in commands[:5])
