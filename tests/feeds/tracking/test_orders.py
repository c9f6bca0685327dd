import random

import pytest

from bzxsim.engine import Accepted, Cancel, Cancelled, Exchange, Instructions, NewOrder, Replace, Security, clock
from bzxsim.feeds.tracking import Orders


@pytest.mark.parametrize("seed", range(10))
def test_noting_events_is_the_same_as_applying_them(seed):
    draw, time, exchange = random.Random(seed), clock("10:00"), Exchange([Security("ABC", "BZX", 100_000)])
    noted, applied, looks = Orders(), Orders(), 0
    for _ in range(600):
        id, side, price = str(draw.randrange(15)), draw.choice(["buy", "sell"]), draw.randrange(99_800, 100_300, 100)
        how = draw.choice([None, Instructions(firm="F", stp="decrement")])
        order = NewOrder(time, "ABC", id, side, draw.choice([100, 300]), price, instructions=how)
        for event in exchange.handle(draw.choice([order, order, Cancel(time, id), Replace(time, id, price=price)])):
            applied.apply(event)
            {Accepted: noted.note_accepted, Cancelled: noted.note_cancelled}.get(type(event), noted.apply)(event)
        if draw.random() < 0.1:
            looks += bool(applied.live)
            assert list(map(vars, noted.live.values())) == list(map(vars, applied.live.values()))
    assert looks
