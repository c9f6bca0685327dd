"""With a fast path turned off, the engine gives the same events."""

from random import Random

import pytest

from bzxsim.engine import Cancel, Exchange
from bzxsim.engine import exchange as exchange_module
from bzxsim.engine.orders import entry
from bzxsim.engine.state.symbol import SymbolState
from tests.reference.sequences import draw_sequence


def events_of(sequence):
    securities, rules, commands = sequence
    exchange = Exchange(securities, rules)
    exchange.publish_book()
    return [exchange.handle(command) for command in commands]


def submit_with_all_checks(exchange, command):
    return entry._submit_with_all_checks(exchange, exchange.symbols.get(command.symbol), command)


def cancel_like_any_other_order(exchange, command: Cancel):
    order = exchange.orders.get(command.id)
    if order is None or order.owner != command.owner or order.place != "book":
        return entry.cancel(exchange, command)
    symbol = exchange.symbols[order.symbol]
    symbol.cancel(order, "user")
    return symbol


class AlwaysChanged(SymbolState):
    """Nothing is skipped for this symbol on the ground that it has not changed."""

    changed = property(lambda self: True, lambda self, value: None)


@pytest.fixture(scope="module")
def days():
    sequences = [draw_sequence(Random(seed)) for seed in range(300)]
    return [(sequence, events_of(sequence)) for sequence in sequences]


@pytest.mark.parametrize(
    ("name", "plain_way"),
    [("submit", submit_with_all_checks), ("cancel", cancel_like_any_other_order), ("SymbolState", AlwaysChanged)],
)
def test_the_plain_way_gives_the_same_events(days, monkeypatch, name, plain_way):
    monkeypatch.setattr(exchange_module, name, plain_way)
    for sequence, events in days:
        assert events_of(sequence) == events
