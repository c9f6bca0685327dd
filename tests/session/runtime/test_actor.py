import datetime
import random
import time
from contextlib import nullcontext

import anyio
import pytest
from structlog.testing import capture_logs

from bzxsim.engine import (
    Accepted,
    Nbbo,
    NewOrder,
    Phase,
    Quote,
    Rulebook,
    Security,
    clock,
    dollars,
)
from bzxsim.feeds import BadInput, Feed, FeedError, Fill
from bzxsim.session.runtime import actor as actor_module
from bzxsim.session.runtime import tasks
from bzxsim.session.runtime.actor import Actor
from bzxsim.session.runtime.clock import PacedClock
from tests.feeds.port.days import TEN, day, events, seller


async def test_the_clock_drives_every_phase_and_idle_hours_cost_no_steps():
    records = await day()
    assert [(event.time, event.phase) for event in events(records, Phase)] == Rulebook().phases()
    assert len(records) < 20


async def test_an_instant_goes_exchange_first_then_by_feed_position_whatever_the_scheduling():
    def sender(name, delay):
        async def feed(port):
            await anyio.sleep(delay)
            await port.play(NewOrder(clock("09:30"), "ABC", f"{name}{n}", "buy", 100, 90_000) for n in (1, 2))

        return Feed(feed, name)

    records = await day(sender("a", 0.02), sender("b", 0))
    at_open = [event for event in events(records, Accepted | Phase) if event.time == clock("09:30")]
    assert [getattr(event, "id", "phase") for event in at_open] == ["phase", "a1", "a2", "b1", "b2"]


async def test_time_waits_for_a_feed_that_awaits_something_else_and_names_it(monkeypatch):
    monkeypatch.setattr(tasks, "PATIENCE", 0.01)

    async def thinker(port):
        await port.sleep_until(TEN)
        await anyio.sleep(0.05)
        await port.buy("ABC", 100, "9.00")

    with capture_logs() as logs:
        records = await day(thinker)
    assert [event.time for event in events(records, Accepted)] == [TEN]
    assert [(log["event"], log["feed"]) for log in logs] == [("a feed is holding the clock", "thinker")]


@pytest.mark.parametrize(("background", "at", "named"), [(True, 0, 0), (True, TEN, 1), (False, 0, 1)])
async def test_scenery_is_not_named_while_it_reads_its_files_at_midnight(monkeypatch, background, at, named):
    monkeypatch.setattr(tasks, "PATIENCE", 0.01)
    monkeypatch.setattr(tasks, "_LOADING", 10**6)

    async def reader(port):
        await port.sleep_until(at)
        await anyio.sleep(0.05)

    with capture_logs() as logs:
        await day(Feed(reader, "reader", background=background))
    assert [log["feed"] for log in logs].count("reader") == named


async def test_a_spawned_task_holds_the_clock_and_an_unspawned_one_is_refused():
    fills = []

    async def child(port):
        await anyio.sleep(0.01)
        port.on(Fill, fills.append)
        await port.sleep_until("10:01")
        await port.buy("ABC", 100, "10.00")

    async def parent(port):
        port.spawn(child, port)

    async def careless(port):
        async with anyio.create_task_group() as group:
            group.start_soon(port.sleep_until, TEN)
            group.start_soon(port.sleep_until, TEN)

    await day(seller, parent)
    assert [(fill.time, fill.liquidity) for fill in fills] == [(clock("10:01"), "removed")]
    with pytest.raises(FeedError, match=r"port\.spawn"):
        await day(careless)


def fail(*_):
    raise KeyError("oops")


async def raises_in_its_task(port):
    await port.sleep_until(TEN)
    fail()


async def exits(port):
    await port.sleep_until(TEN)
    raise SystemExit("enough")


async def raises_in_a_listener(port):
    port.on(Nbbo, fail)


async def raises_in_a_stream(port):
    port.call_at(TEN, fail)


async def goes_back_in_time(port):
    await port.play([TEN, TEN - 1])


async def streams_nonsense(port):
    await port.play([Quote(TEN, "NONE", "ARCA")])


async def never_lets_time_pass(port):
    port.stream(iter(lambda: TEN, None))


@pytest.mark.parametrize(
    "feed",
    [
        raises_in_its_task,
        exits,
        raises_in_a_listener,
        raises_in_a_stream,
        goes_back_in_time,
        streams_nonsense,
        never_lets_time_pass,
    ],
)
async def test_a_faulty_feed_ends_the_day_with_its_name_and_the_time(feed, monkeypatch):
    monkeypatch.setattr(actor_module, "_STANDSTILL", 5_000)
    with pytest.raises(FeedError, match=f"feed '{feed.__name__}' failed at 10:00:00"):
        await day(seller, feed)


async def test_bad_input_found_by_a_feed_stays_bad_input():
    async def reader(port):
        raise BadInput("tape.csv, line 3: no price")

    with pytest.raises(BadInput, match="line 3"):
        await day(reader)


async def test_a_feed_that_is_not_async_is_told_so():
    with pytest.raises(FeedError, match="async def"):
        await day(Feed(lambda port: None, "plain"))


def test_a_paced_clock_follows_the_wall_clock_and_can_pause_change_speed_and_skip(monkeypatch):
    wall = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: wall[0])
    paced = PacedClock(60, TEN)

    def after(passed):
        paced._since = paced._since if paced._since is not None or paced.paused else wall[0]
        wall[0] += passed
        return paced.now()

    assert after(1) == clock("10:01")
    paced.pause()
    assert after(5) == clock("10:01")
    paced.resume()
    paced.speed = 120
    assert after(1) == clock("10:03")
    paced.skip_to(clock("15:00"))
    paced.skip_to(TEN)
    assert after(0.5) == clock("15:01")
    with pytest.raises(ValueError, match="speed"):
        paced.speed = 0


async def test_waiting_for_a_time_that_has_just_passed_is_no_wait():
    paced = PacedClock(1, TEN)
    await paced.wait_until(TEN - 1)
    assert paced.now() >= TEN


async def test_a_live_feed_does_not_hold_the_clock_and_trades_while_it_is_paused():
    paced, times = PacedClock(1, clock("10:01")), []
    paced.pause()

    async def gateway(port):
        await port.sleep_until("10:01")
        await anyio.sleep(0.01)
        order = await port.branch("client").buy("ABC", 100, "10.00")
        times.append((order.fills[0].time, order.fills[0].owner))
        paced.skip_to(clock("17:00"))
        await anyio.sleep_forever()

    await day(seller, Feed(gateway, "gateway", live=True), clock=paced)
    assert times == [(clock("10:01"), "client")]


async def quoting_twice(port):
    port.stream([Quote(TEN, "ABC", "ARCA", 99_000, 101_000, size) for size in (100, 200)])


@pytest.mark.parametrize(("wanted", "sizes"), [((), [100]), ((Quote,), [100, 200])])
async def test_a_recorder_can_do_without_the_commands_that_have_no_events(wanted, sizes):
    seen = []

    def recorder(command, events):
        seen.append(command)

    recorder.eventless_commands = wanted
    securities, feeds = [Security("ABC", "NASDAQ", dollars(10))], [Feed(quoting_twice, "venue")]
    await Actor(datetime.date(2017, 10, 16), securities, Rulebook(), feeds, recorders=[recorder]).run()
    assert [command.bid_size for command in seen if isinstance(command, Quote)] == sizes


async def test_a_listener_hears_a_quote_that_has_no_events_with_no_recorder_there():
    heard = []

    async def listener(port):
        port.on(Quote, lambda quote: heard.append(quote.bid_size))

    feeds = [Feed(quoting_twice, "venue"), Feed(listener, "listener")]
    await Actor(datetime.date(2017, 10, 16), [Security("ABC", "NASDAQ", dollars(10))], Rulebook(), feeds).run()
    assert heard == [100, 200]


@pytest.mark.parametrize("item", [None, 1.5, "10:00"])
async def test_a_stream_that_yields_something_else_fails_and_does_not_just_end(item):
    async def careless(port):
        port.stream([item, Quote(TEN, "ABC", "ARCA", 99_000, 101_000)])

    with pytest.raises(FeedError, match=f"'careless' failed.*integer times, not {type(item).__name__}"):
        await day(careless)


@pytest.mark.parametrize("seed", range(5))
async def test_streams_are_merged_as_a_plain_sort_would(seed):
    draw = random.Random(seed)
    times = [[sorted(TEN + draw.randrange(40) for _ in range(1500)) for _ in range(2)] for _ in range(3)]

    def feed(rank):
        async def venue(port):
            for number, stream in enumerate(times[rank]):
                port.stream([Quote(time, "ABC", "ARCA", None, None, rank, number) for time in stream])

        return Feed(venue, f"venue{rank}")

    records = await day(*map(feed, range(3)))
    handled = [(quote.time, quote.bid_size, quote.ask_size) for quote, _ in records if isinstance(quote, Quote)]
    assert handled == sorted((time, rank, n) for rank in range(3) for n in range(2) for time in times[rank][n])


@pytest.mark.parametrize("fails", [False, True])
async def test_a_late_recorder_has_every_record_however_the_day_ends(fails):
    async def trader(port):
        await port.sleep_until(TEN)
        for _ in range(300):
            await (await port.buy("ABC", 100, "9.00")).cancel()
        if fails:
            raise ZeroDivisionError

    at_once, late = [], []
    actor = Actor(
        datetime.date(2017, 10, 16),
        [Security("ABC", "NASDAQ", dollars(10))],
        Rulebook(),
        [Feed(trader, "trader")],
        recorders=[lambda *record: at_once.append(record)],
        late_recorders=[lambda *record: late.append(record)],
    )
    with pytest.raises(FeedError) if fails else nullcontext():
        await actor.run()
    assert len(at_once) > 600
    assert late == at_once
