"""A line finds what a look at every order would."""

from random import Random

import pytest

from bzxsim.engine.state.line import Line, Wanted
from bzxsim.engine.state.order import LiveOrder
from bzxsim.engine.units import NO_PRICE


@pytest.mark.parametrize("most", [3, 40])
def test_a_search_gives_every_order_that_fits_in_time_order(most):
    draw, line, reaches = Random(most), Line(), {}
    for stamp in range(1, 2_000):
        qty = draw.randint(1, 9)
        order = LiveOrder(str(stamp), "", "ABC", "buy", True, qty, qty, 1, "day", 1, stamp=stamp)
        order.min_qty, reaches[order] = draw.choice([0, draw.randint(1, 9)]), draw.randint(1, 5)
        line.add(order, reaches[order])
        other = draw.choice(list(reaches))
        if len(reaches) > draw.randint(0, most):
            line.discard(other)
            del reaches[other]
        elif draw.random() < 0.5:  # It comes back with its old stamp.
            line.discard(other)
            line.add(other, reaches[other])
        else:
            other.leaves = draw.randint(1, other.leaves)
            line.update(other)

        reach, wanted = draw.randint(1, 5), Wanted(draw.randint(0, 9), draw.randint(1, 5), stamp - draw.randint(0, 9))
        assert list(line.search(reach, wanted)) == [
            each
            for each in reaches
            if reaches[each] >= reach
            and min(each.min_qty, each.leaves) <= wanted.minimum_at_most
            and each.leaves >= wanted.leaves_at_least
            and not (each.min_qty and each.stamp >= wanted.minimums_before)
        ]
        assert (line.best_reach, line.shares) == (
            max(reaches.values(), default=NO_PRICE),
            sum(each.leaves for each in reaches),
        )
