"""Long queues at one price, which leave gaps and close them."""

import random

import pytest

from bzxsim.engine import Trade
from tests.engine.scripted_day import ScriptedDay


def sellers(events):
    return [event.sell_id for event in events if isinstance(event, Trade)]


@pytest.mark.parametrize("depth", [1, 5, 300])
def test_time_priority_holds_however_the_queue_churns(depth):
    day, draw, queue = ScriptedDay(), random.Random(depth), []
    for number in range(6_000):
        day.sell(f"S{number}", 100, "10.01")
        queue.append(f"S{number}")
        if len(queue) <= depth:
            continue
        choice = draw.random()
        if choice < 0.7:
            day.cancel(queue.pop(draw.randrange(len(queue))))
        elif choice < 0.8:
            queue.append(queue.pop(draw.randrange(len(queue))))  # A larger size goes to the back.
            day.replace(queue[-1], qty=200)
            day.replace(queue[-1], qty=100)
        else:
            assert sellers(day.buy("B", 100, "10.01")) == [queue.pop(0)]
    assert sellers(day.buy("B", 100 * len(queue), "10.01")) == queue
    assert day.exchange.book("ABC").asks == []


def test_a_level_takes_room_for_its_live_orders_and_not_for_all_that_it_has_had():
    day = ScriptedDay()
    day.sell("first", 100, "10.01")
    for _ in range(1_000):
        day.sell("brief", 100, "10.01")
        day.cancel("brief")
    (level,) = day.exchange._symbols["ABC"].asks.levels.values()
    assert len(level.shown) < 50
    assert sellers(day.buy("B", 200, "10.01")) == ["first"]


def test_a_refilled_reserve_order_keeps_going_to_the_back_and_hidden_orders_stay_behind():
    day = ScriptedDay()
    day.sell("hidden", 100, "10.01", hidden=True)
    day.sell("A", 10_000, "10.01", max_floor=100)
    day.sell("B", 10_000, "10.01", max_floor=100)
    met = [id for _ in range(201) for id in sellers(day.buy("T", 100, "10.01"))]
    assert met == ["A", "B"] * 100 + ["hidden"]
