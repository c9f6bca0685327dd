"""Scripted days on which a strategy, `me`, sends what a test gives it."""

from bzxsim.engine import NewOrder, clock, dollars
from bzxsim.engine.commands import Instructions
from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from tests.session.days import HEAD, scripted


def mine(at, id, side, qty, price=None, tif="day", symbol="ABC", **terms):
    instructions = Instructions(**terms) if terms else None
    return NewOrder(clock(at), symbol, id, side, qty, price and dollars(price), tif, instructions)


def sender(*commands):
    async def me(port):
        for command in commands:
            if getattr(command, "symbol", None) in (None, *port.securities):
                port.send(command)

    me.splits_by_symbol = True
    return Feed(me, "me")


def scenario(*steps, limits=None, head=HEAD):
    return Scenario.loads(scripted(*steps, head=head) + ("" if limits is None else f"[limits]\n{limits}"))


async def judged(commands, *steps, limits=None, head=HEAD, **options):
    return await run(scenario(*steps, limits=limits, head=head), [sender(*commands)], keep_events=False, **options)


def codes(found):
    return [each.finding for each in found]
