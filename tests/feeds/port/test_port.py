import pytest
from structlog.testing import capture_logs

from bzxsim.engine import (
    Accepted,
    AuctionBook,
    Cancel,
    Nbbo,
    OrderEvent,
    Phase,
    Print,
    Quote,
    Status,
    Trade,
    TradeBroken,
    clock,
    dollars,
    seconds,
)
from bzxsim.feeds import DayOver, Feed, FeedError, feed_from
from tests.feeds.port.days import TEN, day, seller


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


async def test_an_async_iterator_becomes_a_feed_and_late_messages_are_counted():
    async def messages():
        yield Quote(TEN, "ABC", "ARCA", 99_900, 100_100)
        yield Print(TEN - 1, "ABC", "ARCA", 100_000)

    with capture_logs() as logs:
        records = await day(feed_from(messages(), "tape"))
    assert [(type(command), command.time) for command, _ in records if command.owner] == [(Quote, TEN), (Print, TEN)]
    assert [(log["feed"], log["count"]) for log in logs] == [("tape", 1)]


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
