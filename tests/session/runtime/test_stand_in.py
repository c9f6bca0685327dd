"""A task that does the actor's work changes nothing that a day shows."""

import asyncio
import decimal
import random

import anyio
import pytest

from bzxsim.engine import Accepted, Cancelled, Quote, seconds
from bzxsim.feeds import Feed, FeedError, Fill
from bzxsim.session.runtime import stand_in
from tests.feeds.port.days import TEN, day


@pytest.fixture
def stood_in(monkeypatch):
    """For each time that a task stood in, whether it went straight on."""
    results, work = [], stand_in.StandIn.work
    monkeypatch.setattr(stand_in, "LONGEST_TURN", 60)
    monkeypatch.setattr(stand_in.StandIn, "work", lambda *given: results.append(work(*given)) or results[-1])
    return results


async def crowded_day(seed):
    """Tasks, callbacks and spawned tasks of two feeds that wake each other, often in one step."""
    log = []

    async def venue(port):
        port.stream(Quote(TEN + seconds(n // 2), "XYZ", "ARCA", 199_000, 201_000 + n % 3 * 100) for n in range(200))

    async def trader(port):
        draw = random.Random(f"{seed} {port.name}")

        async def act(name):
            log.append((port.name, name, port.now))
            order = await port.order("XYZ", draw.choice(["buy", "sell"]), 100, 200_000 + draw.randint(-2, 2) * 100)
            if not await order.done(until=port.now + seconds(draw.randrange(3))):
                await order.cancel()
            log.append((port.name, name, order.state))

        async def on_quotes(name):
            async for _ in port.events(Quote):
                if draw.random() < 0.2:
                    await act(name)
                if draw.random() < 0.1:
                    await port.sleep(seconds(draw.randrange(20)))
                if draw.random() < 0.05:
                    await anyio.sleep(0)

        port.on(Fill, lambda fill: draw.random() < 0.3 and port.spawn(act, "hedge"))
        for name in "ab"[: draw.randrange(3)]:
            port.spawn(on_quotes, name)
        await on_quotes("main")

    return await day(venue, Feed(trader, "one"), Feed(trader, "two", latency_in=seed % 2 * 1000)), log


@pytest.mark.parametrize("seed", range(12))
async def test_a_day_is_the_same_whether_or_not_tasks_stand_in(seed, stood_in, monkeypatch):
    fast = await crowded_day(seed)
    assert set(stood_in) == {True, False}
    stood_in.clear()
    monkeypatch.setattr(stand_in, "LONGEST_TURN", -1)
    assert await crowded_day(seed) == fast
    assert not stood_in


async def test_a_callbacks_error_is_its_own_feeds_and_no_task_can_catch_it(stood_in):
    async def faulty(port):
        port.call_at(TEN + 1, lambda: 1 / 0)

    async def forgiving(port):
        await port.sleep_until(TEN)
        try:
            await port.sleep(2)
        except Exception:
            await port.sleep(2)

    with pytest.raises(FeedError, match=r"'faulty'.*ZeroDivisionError"):
        await day(faulty, forgiving)
    assert stood_in == [False]


async def test_a_callback_does_not_see_the_context_of_the_task_that_stands_in(stood_in):
    precisions = []

    async def careless(port):
        port.on(Accepted, lambda event: precisions.append(decimal.getcontext().prec))
        await port.sleep_until(TEN)
        with decimal.localcontext(prec=2):
            await port.buy("XYZ", 100, 190_000)

    await day(careless)
    assert (precisions, stood_in) == ([decimal.getcontext().prec], [True])


@pytest.mark.parametrize("how", ["scope", "task"])
async def test_a_cancelled_task_goes_no_further_than_it_otherwise_would(how, stood_in, monkeypatch):
    seen = []

    async def feed(port):
        await port.sleep_until(TEN)
        try:
            with anyio.CancelScope() as scope:
                scope.cancel() if how == "scope" else asyncio.current_task().cancel()
                for _ in range(5):
                    await port.sleep(1)
                    seen.append(port.now)
        except asyncio.CancelledError:
            asyncio.current_task().uncancel()

    await day(feed)
    fast, seen[:] = seen[:], []
    monkeypatch.setattr(stand_in, "LONGEST_TURN", -1)
    await day(feed)
    assert seen == fast


async def test_the_event_loop_gets_its_turns_while_a_task_stands_in():
    rang = []

    async def feed(port):
        await port.sleep_until(TEN)
        asyncio.get_running_loop().call_later(0.01, rang.append, True)
        while not rang:
            await (await port.buy("XYZ", 100, 190_000)).cancel()
            await port.sleep(1)

    records = await day(feed)
    assert any(type(event) is Cancelled for _, events in records for event in events)
