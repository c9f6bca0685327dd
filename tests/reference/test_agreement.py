"""The engine and the reference exchange give the same events. `make soak` runs far more sequences."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bzxsim.engine import Exchange, NewOrder, Rulebook

from . import agreement
from .agreement import disagreement, report
from .prices import BUY, SELL, Ticks, auction_price
from .sequences import draw_sequence


@settings(max_examples=60)
@given(st.randoms())
def test_both_agree_on_the_sequences_that_hypothesis_draws(random):
    sequence = draw_sequence(random, length=24)
    assert disagreement(sequence) is None, report(sequence)


@pytest.mark.parametrize("first", range(0, 1200, 400))
def test_both_agree_on_the_first_sequences_of_the_soak(first):
    for seed in range(first, first + 400):
        sequence = draw_sequence(Random(seed))
        assert disagreement(sequence) is None, f"seed {seed}:\n{report(sequence)}"


@pytest.mark.parametrize("seed", [1419, 4228, 5459, 6415])
def test_both_sweep_past_a_quote_that_is_through_a_band(seed):
    sequence = draw_sequence(Random(seed))
    assert disagreement(sequence) is None, report(sequence)


def test_an_engine_with_a_fault_is_caught_and_its_sequence_shrunk(monkeypatch):
    def overcharging(securities, rules):
        return Exchange(securities, Rulebook(fee_removed=31) if rules == Rulebook() else rules)

    monkeypatch.setattr(agreement, "Exchange", overcharging)
    sequence = next(filter(disagreement, (draw_sequence(Random(seed)) for seed in range(500))))
    text = report(sequence)
    assert text.count(NewOrder.__name__) == 2 < sum(isinstance(command, NewOrder) for command in sequence.commands)
    assert "# engine:    Trade(" in text


@pytest.mark.parametrize(("minimize_imbalance", "price"), [(True, 250_100), (False, 250_000)])
def test_the_reference_prices_the_example_in_filing_2016_81(minimize_imbalance, price):
    buys = [(BUY, 250_100, 500), (BUY, 250_000, 200), (BUY, 249_500, 500)]
    sells = [(SELL, 250_000, 100), (SELL, 249_500, 200)]
    cross = auction_price(Ticks(1, 100, 10_000), (*buys, *sells), None, None, 250_000, minimize_imbalance)
    assert (cross.price, cross.paired) == (price, 300)
