"""An exchange that puts its older trades away answers every review and bust as one that keeps them all."""

from random import Random

import pytest

from bzxsim.engine import Bust, Exchange, NewOrder, Print, Review, Security, TradeBroken, clock, dollars
from bzxsim.engine.state import reviewable, sales
from bzxsim.engine.trading import trades
from bzxsim.feeds.live.disk_pages import DiskPages

SYMBOLS = "ABC", "XYZ"


def commands(random):
    for number in range(8):
        for side in ("buy", "sell"):
            yield NewOrder(clock("09:00"), "ABC", f"{side}{number}", side, 60, dollars(25), "open", owner="me")
    for step in range(600):
        now, symbol = clock("10:00") + step, random.choice(SYMBOLS)
        price, qty = dollars(random.randint(20, 30)), random.choice([10, 100])
        for side in ("buy", "sell"):
            owner = random.choice(["me", "you", "flow"])
            yield NewOrder(now, symbol, f"{side}{random.randrange(150)}", side, qty, price, owner=owner)
        id = f"{random.choice(['buy', 'sell'])}{random.randrange(160)}"
        yield random.choice(
            [
                Review(now, id, owner="me"),
                Bust(now, id),
                Bust(now, id, symbol=symbol, feed="you"),
                Bust(now, None, feed="me"),
                Print(now, symbol, "ARCA", price, 100),
            ]
        )


@pytest.mark.parametrize("seed", range(3))
def test_stored_trades_are_broken_as_kept_ones_are(monkeypatch, seed):
    for module in (reviewable, sales, trades):
        monkeypatch.setattr(module, "PAGE", 3)
    securities = [Security(symbol, "BZX", dollars(25)) for symbol in SYMBOLS]
    keeping, storing = (Exchange(securities, background=["flow"], store=store) for store in (None, DiskPages()))
    broken = 0
    for command in commands(Random(seed)):
        events = keeping.handle(command)
        assert storing.handle(command) == events
        for symbol in SYMBOLS:
            ours, theirs = (exchange._symbols[symbol].sales for exchange in (storing, keeping))
            assert (ours.last_sale, ours.last_trade) == (theirs.last_sale, theirs.last_trade)
        broken += any(isinstance(event, TradeBroken) for event in events)
    assert broken > 100
    assert len(storing._symbols["ABC"].sales.reviewable) < 6
    assert sum(map(len, storing._state.last_trades.values())) < 24
