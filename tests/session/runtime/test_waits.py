"""No wait lasts for ever, and no day ends early in silence."""

import asyncio
import gc
import weakref

import anyio
import pytest
from structlog.testing import capture_logs

from bzxsim.engine import Phase, Status, Trade, clock, seconds
from bzxsim.feeds import DayOver, FeedError, Fill
from bzxsim.session.runtime import actor, tasks
from tests.feeds.port.days import TEN, day, events


async def awaits_a_trade(port):
    await anext(port.events(Trade))


async def awaits_it_in_a_generator(port):
    async def trades():
        yield await anext(port.events(Trade))

    await anext(trades())


async def reads_in_windows(port):
    while True:
        async for _ in port.events(Trade, until=port.now + seconds(3600)):
            pass


async def rereads_one_subscription(port):
    trades = port.events(Trade)
    while True:
        await anext(trades, None)


async def swallows_the_end(port):
    while True:
        try:  # noqa: SIM105
            await port.sleep(seconds(3600))
        except Exception:
            pass


async def tries_until_accepted(port):
    await port.sleep_until("17:00")
    async for _ in port.events(Trade):
        pass
    while (await port.buy("ABC", 100, "9.00")).state == "rejected":
        pass


@pytest.mark.parametrize(
    "feed",
    [
        awaits_a_trade,
        awaits_it_in_a_generator,
        reads_in_windows,
        rereads_one_subscription,
        swallows_the_end,
        tries_until_accepted,
    ],
)
async def test_a_feed_that_is_still_waiting_ends_with_the_day(feed):
    with capture_logs():
        assert events(await day(feed), Phase)[-1].phase == "closed"


async def test_a_feed_with_several_loops_reaches_its_last_line():
    ended = []

    async def feed(port):
        for kind in (Trade, Fill, Status):
            async for _ in port.events(kind):
                pass
        ended.append(port.now)

    await day(feed)
    assert ended == [clock("17:00")]


async def test_a_subscription_that_ends_before_its_event_says_so():
    async def feed(port):
        await anext(port.events(Trade, until=TEN))

    with pytest.raises(FeedError, match=r"10:00:00.*ended with no such event"):
        await day(feed)


async def test_two_readers_share_a_subscription_and_both_see_its_end():
    phases, ended = [], []

    async def feed(port):
        async def read():
            phases.extend([event.phase async for event in subscription])
            ended.append(port.now)

        subscription = port.events(Phase, until="07:30")
        port.spawn(read)
        port.spawn(read)

    await day(feed)
    assert (sorted(phases), ended) == (["early", "queueing"], [clock("07:30")] * 2)


POLLS = pytest.mark.parametrize(
    "poll", [lambda port: port.sleep(0), lambda port: port.sleep_until(port.now), lambda port: port.sleep_until(0)]
)


@POLLS
async def test_polling_lets_an_order_reach_the_exchange(poll):
    states = []

    async def feed(port):
        await port.sleep_until(TEN)
        order = port.submit("ABC", "buy", 100, "9.00")
        for _ in range(2):
            await poll(port)
        states.append((order.state, port.now))

    await day(feed)
    assert states == [("live", TEN)]


@POLLS
async def test_polling_for_a_time_that_cannot_come_is_an_error(poll, monkeypatch):
    monkeypatch.setattr(actor, "_IDLE_TURNS", 50)

    async def feed(port):
        while port.phase != "regular":
            await poll(port)

    with pytest.raises(FeedError, match=r"'feed' failed at 00:00:00.*time cannot pass"):
        await day(feed)


async def lets_a_helpers_cancellation_out(port):
    helper = asyncio.create_task(asyncio.sleep(3600))
    await port.sleep_until(TEN)
    helper.cancel()
    await helper


async def cancels_itself(port):
    await port.sleep_until(TEN)
    asyncio.current_task().cancel()
    await port.sleep(1)


async def reads_a_cancelled_future_in_a_callback(port):
    future = asyncio.Future()
    future.cancel()
    port.call_at(TEN, future.result)


async def hands_over_an_async_callback(port):
    await port.sleep_until(TEN)
    port.on(Trade, awaits_a_trade)


@pytest.mark.parametrize(
    "feed",
    [
        lets_a_helpers_cancellation_out,
        cancels_itself,
        reads_a_cancelled_future_in_a_callback,
        hands_over_an_async_callback,
    ],
)
async def test_a_feed_cannot_go_wrong_in_silence(feed):
    with pytest.raises(FeedError, match=f"'{feed.__name__}' failed at 10:00:00"):
        await day(feed)


async def test_the_caller_can_still_cancel_a_day():
    async def thinker(port):
        await anyio.sleep_forever()

    with anyio.move_on_after(0.01) as scope:
        await day(thinker)
    assert scope.cancelled_caught
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(day(thinker), 0.01)


async def in_a_group(wait, work):
    async with anyio.create_task_group() as group:
        group.start_soon(wait)
        await work()


async def in_an_asyncio_group(wait, work):
    async with asyncio.TaskGroup() as group:
        group.create_task(wait())
        group.create_task(work())


async def gathered(wait, work):
    await asyncio.gather(wait(), work())


async def as_a_task(wait, work):
    task = asyncio.create_task(wait())
    await work()
    await task


async def with_a_timeout_and_a_heartbeat(wait, work):
    heartbeat = asyncio.create_task(asyncio.sleep(3600))
    await work()
    await asyncio.wait_for(wait(), 60)
    heartbeat.cancel()


async def through_a_queue(wait, work):
    async def put():
        await queue.put(await wait())

    queue = asyncio.Queue()
    task = asyncio.create_task(put())
    await work()
    await queue.get()
    await task


@pytest.mark.parametrize(
    "family", [in_a_group, in_an_asyncio_group, gathered, as_a_task, with_a_timeout_and_a_heartbeat, through_a_queue]
)
async def test_a_child_task_that_waits_on_the_port_does_not_let_time_pass_under_outside_work(family):
    times = []

    async def feed(port):
        async def wait():
            await port.sleep_until("11:00")

        async def work():
            await anyio.to_thread.run_sync(int)
            await anyio.sleep(0.02)
            times.append(port.now)

        await port.sleep_until(TEN)
        await family(wait, work)
        times.append(port.now)

    await day(feed)
    assert times == [TEN, clock("11:00")]


async def test_outside_work_that_never_ends_beside_a_waiting_child_is_an_error(monkeypatch):
    monkeypatch.setattr(tasks, "PATIENCE", 0.02)

    async def feed(port):
        await in_a_group(lambda: port.sleep_until(TEN), anyio.sleep_forever)

    with capture_logs(), pytest.raises(FeedError, match=r"outside work.*port\.spawn"):
        await day(feed)


async def test_a_finished_day_is_freed_though_its_strategy_kept_a_subscription():
    class Strategy:
        __name__ = "strategy"

        async def __call__(self, port):
            self.fills = port.events(Fill)
            with pytest.raises(DayOver):
                await port.sleep_until("23:00")

    strategy = Strategy()
    await day(strategy)
    alive = weakref.ref(strategy)
    del strategy
    await anyio.sleep(0)
    gc.collect()
    assert alive() is None
