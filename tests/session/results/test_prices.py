from random import Random
from types import SimpleNamespace

from bzxsim.engine import Rulebook, Security, clock, dollars
from bzxsim.feeds.live.disk_pages import DiskPages
from bzxsim.session.results.prices import Tape


def test_a_tape_that_stores_its_older_prices_still_leaves_out_a_broken_trade():
    tape, random = Tape(Security("ABC", "BZX", dollars(25)), Rulebook(), DiskPages()), Random(1)
    prices = [dollars(99), dollars(1), *(random.randrange(dollars(20), dollars(30)) for _ in range(2000))]
    for match, price in enumerate(prices):
        tape.trade(SimpleNamespace(time=clock("10:00"), kind="continuous", price=price, qty=1, match=match), True)
    assert (tape.summary().open, tape.summary().low) == (dollars(99), dollars(1))
    for match in (0, 1):
        tape.trade_broken(SimpleNamespace(qty=1, match=match))
    day, standing = tape.summary(), prices[2:]
    assert (day.open, day.high, day.low, day.close) == (standing[0], max(standing), min(standing), standing[-1])
