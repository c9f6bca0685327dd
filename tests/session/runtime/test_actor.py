import datetime
import time

import anyio
import pytest
from structlog.testing import capture_logs

from bzxsim.engine import (
    Accepted,
    AuctionBook,
    Cancel,
    Nbbo,
    NewOrder,
    OrderEvent,
    Phase,
    Print,
    Quote,
    Rulebook,
    Security,
    Status,
    Trade,
    TradeBroken,
    clock,
    dollars,
    seconds,
)
from bzxsim.feeds import BadInput, DayOver, Feed, FeedError, Fill, feed_from
from bzxsim.session.runtime import actor as actor_module
from bzxsim.session.runtime import tasks
from bzxsim.session.runtime.actor import Actor
from bzxsim.session.runtime.clock import PacedClock

TEN = clock("10:00")


async def day(*feeds, **options):
    """Run feeds, and return every (command, events) that the exchange handled."""
    records = []
    named = [feed if isinstance(feed, Feed) else Feed(feed, feed.__name__) for feed in feeds]
    securities = [Security("ABC", "NASDAQ", dollars(10)), Security("XYZ", "BZX", dollars(20))]
    recorders = [lambda *record: records.append(record)]
    await Actor(datetime.date(2017, 10, 16), securities, Rulebook(), named, recorders=recorders, **options).run()
    return records


def events(records, kind):
    return [event for _, caused in records for event in caused if isinstance(event, kind)]


async def seller(port):
    await port.sleep_until(TEN)
    await port.sell("ABC", 300, "10.00", id="S")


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


async def test_latency_delays_commands_events_and_the_view_of_the_market():
    seen = {}

    async def slow(port):
        nbbos = port.events(Nbbo, symbol="ABC")
        await port.sleep_until(TEN + seconds(2) - 1)
        seen["before"] = port.nbbo("ABC").ask, port.book("ABC").asks
        await anext(nbbos)
        seen["after"] = port.now, port.nbbo("ABC").ask, port.book("ABC").asks[0].qty, port.phase
        order = await port.buy("ABC", 100, "10.00")
        seen["filled"] = port.now, order.fills[0].time, port.last_sale("ABC"), port.leaves(order.id)

    await day(seller, Feed(slow, "slow", latency_out=seconds(1), latency_in=seconds(2)))
    assert seen == {
        "before": (None, []),
        "after": (TEN + seconds(2), dollars(10), 300, "regular"),
        "filled": (TEN + seconds(5), TEN + seconds(3), dollars(10), 0),
    }


async def test_a_feed_sees_its_own_orders_and_anonymous_trades_unless_it_sees_all():
    heard, overheard = [], []

    async def buyer(port):
        port.on(OrderEvent, heard.append)
        port.on(Trade, heard.append)
        with pytest.raises(ValueError, match="not public"):
            port.on(AuctionBook, heard.append)
        await port.sleep_until("10:01")
        port.send(Cancel(0, "S"))
        await port.buy("ABC", 100, "10.00", id="B")

    async def auditor(port):
        port.on(Accepted, overheard.append)

    await day(seller, buyer, Feed(auditor, "auditor", sees_all=True))
    assert [type(event).__name__ for event in heard] == ["CancelRejected", "Accepted", "Fill", "Trade"]
    assert (heard[-1].buy_id, heard[-1].sell_id, heard[-1].sell_owner) == ("B", "", "")
    assert [event.id for event in overheard] == ["S", "B"]


async def test_an_order_can_be_replaced_cancelled_and_awaited():
    outcome = []

    async def buyer(port):
        await port.sleep_until("10:01")
        order = await port.buy("ABC", 500, "9.99")
        outcome.extend([await order.done(until="10:02"), port.now, await order.replace(price="9.995"), order.reason])
        outcome.extend([await order.replace(price="10.00"), order.filled, order.leaves, port.orders() == [order]])
        outcome.extend(
            [await order.cancel(), await order.cancel(), order.state, port.position("ABC").shares, port.pnl()]
        )
        outcome.append((await port.buy("ABC", 0, "10.00")).reason)

    await day(seller, buyer)
    assert outcome == [
        *(False, clock("10:02"), False, "off_tick"),
        *(True, 300, 200, True),
        *(True, False, "cancelled", 300, -300 * 30),
        "bad_qty",
    ]


async def test_a_position_follows_a_broken_trade():
    held = []

    async def buyer(port):
        await port.sleep_until("10:01")
        port.print("ABC", "ARCA", "9.00")
        order = await port.buy("ABC", 100, "10.00")
        held.append(port.position("ABC").shares)
        order.review()
        await anext(port.events(TradeBroken))
        held.extend([port.position("ABC").shares, port.pnl("ABC")])

    await day(seller, buyer)
    assert held == [100, 0, 0]


async def test_a_subscription_misses_nothing_between_reads_and_ends_with_the_day():
    states, ended = [], []

    async def watcher(port):
        statuses = port.events(Status, symbol="XYZ")
        await port.sleep_until(TEN)
        port.halt("ABC")
        port.halt("XYZ")
        port.resume("XYZ")
        await port.sleep_until("11:00")
        states.extend([status.state async for status in statuses])
        try:
            await port.sleep_until("23:00")
        except DayOver:
            ended.append(port.now)

    await day(watcher)
    assert (states, ended) == (["halted", "quote_only", "trading"], [clock("17:00")])


async def test_a_subscription_can_end_at_a_time():
    seen = []

    async def watcher(port):
        seen.extend([event.phase async for event in port.events(Phase, until="07:30")])
        seen.append(port.now)

    await day(watcher)
    assert seen == ["queueing", "early", clock("07:30")]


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


async def test_an_async_iterator_becomes_a_feed_and_late_messages_are_counted():
    async def messages():
        yield Quote(TEN, "ABC", "ARCA", 99_900, 100_100)
        yield Print(TEN - 1, "ABC", "ARCA", 100_000)

    with capture_logs() as logs:
        records = await day(feed_from(messages(), "tape"))
    assert [(type(command), command.time) for command, _ in records if command.owner] == [(Quote, TEN), (Print, TEN)]
    assert [(log["feed"], log["count"]) for log in logs] == [("tape", 1)]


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


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda port: port.submit("ABC", "buy", 100, 10.0), "dollars"),
        (lambda port: port.submit("ABC", "bid", 100, "10"), "side"),
        (lambda port: port.submit("ABC", "buy", "100", "10"), "qty"),
        (lambda port: port.submit("ABC", "buy", 100, "10", hiden=True), "hiden"),
        (lambda port: port.submit("ABC", "buy", 100, "10", id="x" * 300), "longer than"),
        (lambda port: port.quote("ABC", "BZX", "10"), "another venue"),
        (lambda port: port.quote("ABC", "ARCA", "-1"), "above zero"),
        (lambda port: port.halt("NONE"), "not one of the day's symbols"),
        (lambda port: port.shock("ABC", -100), "-100%"),
        (lambda port: port.send(Quote(0, "ABC", "ARCA", 9.99)), "dollars"),
        (lambda port: feed_from([]), "async iterator"),
        (lambda port: port.send("halt"), "sends commands"),
        (lambda port: port.events(int), "not a class of events"),
    ],
)
async def test_a_mistake_is_reported_where_it_is_made(mistake, message):
    async def feed(port):
        mistake(port)

    with pytest.raises(FeedError, match=f"00:00:00.*{message}"):
        await day(feed)


async def test_a_feed_that_is_not_async_is_told_so():
    with pytest.raises(FeedError, match="async def"):
        await day(Feed(lambda port: None, "plain"))


async def test_a_price_in_whole_dollars_draws_one_warning():
    shown = []

    async def hasty(port):
        shown.extend([repr(await port.buy("ABC", 100, price)) for price in (100_000, 10, 10)])

    with capture_logs() as logs:
        await day(hasty)
    assert [log["price"] for log in logs] == ["0.001"]
    assert shown[0] == "<Order hasty-1 buy 100 ABC at 10.00: rejected (exchange_closed), 0 filled>"


async def test_random_streams_depend_on_seed_feed_and_symbol_alone():
    draws = []

    async def feed(port):
        draws.extend(port.random(symbol).random() for symbol in ("ABC", "ABC", "XYZ"))

    await day(Feed(feed, "a"), Feed(feed, "b"))
    await day(seller, Feed(feed, "a"))
    await day(Feed(feed, "a"), seed=1)
    assert draws[0] == draws[1] == draws[6]
    assert len({draws[0], draws[2], draws[3], draws[9]}) == 4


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
