"""Every request gets its own answer, and a port's account says what the exchange did."""

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import Accepted, Cancel, NewOrder, Rejected, Replace, clock, dollars, seconds
from bzxsim.feeds import DayOver, Feed, FeedError, Fill
from bzxsim.session import Scenario, run
from tests.feeds.port.days import TEN, day, events, seller
from tests.session.days import HEAD

MS = seconds(0.001)
LINKS = pytest.mark.parametrize("link", [{}, {"latency_out": 5 * MS, "latency_in": MS}], ids=["near", "far"])


async def outcome(strategy, *others, **link):
    """What a strategy returns, having started a minute after ten."""
    returned = []

    async def feed(port):
        await port.sleep_until("10:01")
        returned.append(await strategy(port))

    await day(*others, Feed(feed, "me", **link))
    return returned[0]


@LINKS
@pytest.mark.parametrize(
    ("earlier", "replaced"),
    [
        (lambda port, order: port.cancel_all(), False),
        (lambda port, order: port.send(Cancel(0, order.id)), False),
        (lambda port, order: port.send(Replace(0, order.id, price=1_234_567)), True),
        (lambda port, order: port.send(NewOrder(0, "ABC", order.id, "buy", 1, 90_000)), True),
    ],
)
async def test_a_request_does_not_take_an_earlier_ones_answer(earlier, replaced, link):
    async def strategy(port):
        order = await port.buy("ABC", 100, "9.00")
        earlier(port, order)
        return await order.replace(price="9.05"), order.price == dollars("9.05")

    assert await outcome(strategy, **link) == (replaced, replaced)


async def test_a_request_sent_ahead_of_its_time_does_not_answer_for_one_sent_later():
    async def strategy(port):
        order = await port.buy("ABC", 100, "9.00")
        port.send(Replace(port.now + seconds(5), order.id, qty=300))
        return await order.replace(price="9.005"), order.qty, await order.done(until="10:02"), order.qty

    assert await outcome(strategy) == (False, 100, False, 300)


async def test_the_refusal_of_a_cancel_that_lost_to_a_fill_is_not_the_next_holders_of_its_id():
    async def taker(port):
        await port.sleep_until(clock("10:02") + MS)
        await port.sell("ABC", 100, "9.00")

    async def strategy(port):
        first = await port.buy("ABC", 100, "9.00", id="bid")
        await port.sleep_until("10:02")
        cancelled = await first.cancel()
        second = port.submit("ABC", "buy", 100, "8.00", id="bid")
        return cancelled, first.state, await second.replace(price="8.05"), second.reason

    assert await outcome(strategy, taker, latency_out=5 * MS, latency_in=MS) == (False, "filled", True, None)


@LINKS
async def test_an_order_does_not_take_the_events_of_a_sent_one_with_its_id(link):
    async def strategy(port):
        port.send(NewOrder(0, "ABC", "B", "buy", 100, dollars(10)))
        order = await port.buy("ABC", 200, "9.00", id="B")
        return order.state, order.filled, order.leaves

    assert await outcome(strategy, seller, **link) == ("live", 0, 200)


@LINKS
async def test_a_broken_trade_leaves_the_order_that_had_it_though_its_id_is_in_use_again(link):
    async def strategy(port):
        port.print("ABC", "ARCA", "9.00")
        first = await port.buy("ABC", 100, "10.00", id="B")
        second = await port.buy("ABC", 100, "8.00", id="B")
        first.review()
        await port.sleep(seconds(1))
        return first.filled, first.broken, first.fills, second.broken, second.leaves, port.position("ABC").shares

    assert await outcome(strategy, seller, **link) == (0, 100, [], 0, 100, 0)


async def test_a_decrement_lowers_the_total():
    async def strategy(port):
        bid = await port.buy("ABC", 500, "9.00", stp="decrement")
        await port.sell("ABC", 200, "9.00", stp="decrement")
        return bid.qty, bid.leaves, bid.decremented

    assert await outcome(strategy) == (300, 300, 200)


@LINKS
@pytest.mark.parametrize("listens", [False, True])
@pytest.mark.parametrize("background", [False, True])
async def test_a_streamed_order_counts_whoever_listens_and_however_far_away(listens, background, link):
    async def strategy(port):
        if listens:
            port.on(Fill, lambda fill: None)
        port.stream([NewOrder(port.now, "ABC", "B", "buy", 400, dollars(10))])
        await port.sleep(seconds(1))
        return port.position("ABC").shares, port.leaves("B")

    assert await outcome(strategy, seller, background=background, **link) == (300, 100)


async def test_a_position_is_a_copy():
    async def strategy(port):
        held = []
        for _ in range(2):
            held.append(port.position("ABC"))
            await port.buy("ABC", 100, "10.00")
        port.position("ABC").shares = 7
        return [position.shares for position in (*held, port.position("ABC"))]

    assert await outcome(strategy, seller) == [0, 100, 200]


class Int64:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


class Text(str):
    pass


async def test_another_librarys_integers_and_text_will_do():
    async def strategy(port):
        await port.sleep(Int64(5))
        await port.sleep_until(Int64(port.now + 5))
        order = await port.buy(Text("ABC"), Int64(300), Int64(dollars(9)), max_floor=Int64(100))
        await order.replace(Int64(200), Int64(dollars(8)))
        await order.done(until=Int64(port.now))
        return port.now - clock("10:01"), order.qty, order.price, type(order.symbol)

    assert await outcome(strategy, latency_in=Int64(1)) == (12, 200, dollars(8), str)


@pytest.mark.parametrize("question", ["cancel_all", "orders", "position", "pnl", "nbbo", "book", "status", "auction"])
async def test_a_question_about_an_unknown_symbol_is_an_error(question):
    async def strategy(port):
        getattr(port, question)("abc")

    with pytest.raises(FeedError, match="'abc' is not one of the day's symbols; did you mean 'ABC'"):
        await day(strategy)


async def test_an_order_that_meets_another_feeds_id_is_told_whose_it_is():
    async def strategy(port):
        return [(await port.buy("ABC", 100, "9.00", id="S")).reason for _ in range(2)]

    with capture_logs() as logs:
        assert await outcome(strategy, seller) == ["duplicate_id"] * 2
    assert [(log["feed"], log["id"], log["held_by"]) for log in logs] == [("me", "S", "seller")]


async def test_an_order_on_its_way_when_the_day_ends_is_answered():
    async def strategy(port):
        await port.sleep_until(clock("17:00") - 1)
        await port.buy("ABC", 100, "9.00", tif="gtx")

    records = await day(Feed(strategy, "me", latency_out=seconds(2), latency_in=MS))
    assert [event.reason for event in events(records, Accepted | Rejected)] == ["exchange_closed"]


async def test_commands_that_come_after_the_day_are_reported():
    orders = []

    async def strategy(port):
        port.send(NewOrder(clock("18:00"), "ABC", "ahead", "buy", 100, dollars(25)))
        async for _ in port.events(Fill):
            pass
        orders.append(port.submit("ABC", "sell", 100, id="flatten"))
        with pytest.raises(DayOver):
            await port.buy("ABC", 100, id="awaited")

    with capture_logs() as logs:
        result = await run(Scenario.loads(HEAD), [strategy])
    assert [command.id for command in result.unanswered] == ["ahead", "flatten", "awaited"]
    assert [(order.state, order.reason) for order in orders] == [("rejected", "exchange_closed")]
    warnings = [(log["feed"], log["count"], log["first"]) for log in logs if log["log_level"] == "warning"]
    assert warnings == [("strategy", 3, "order ahead")]


async def test_the_log_is_a_whole_logger(capsys):
    async def strategy(port):
        await port.sleep_until(TEN)
        log = port.log.bind(desk="A")
        log.info("unheard")
        log.error("%d over", 5)
        try:
            raise KeyError("risk")
        except KeyError:
            log.unbind("desk").exception("caught")

    await day(strategy)
    assert capsys.readouterr().err.splitlines() == [
        "10:00:00.000 error   5 over feed=strategy desk=A",
        "10:00:00.000 error   caught feed=strategy error=\"KeyError: 'risk'\"",
    ]
