"""Jitter, a market data lag and outages, as a strategy meets them."""

import pytest

from bzxsim.engine import (
    Accepted,
    Bust,
    Cancelled,
    Event,
    LinkStatus,
    Nbbo,
    NewOrder,
    OrderEvent,
    Outage,
    Quote,
    Rejected,
    SetLink,
    Trade,
    TradeBroken,
    clock,
    dollars,
    seconds,
)
from bzxsim.feeds import BadInput, Feed, Fill
from bzxsim.session import Scenario, run
from bzxsim.session.audit import audit
from bzxsim.session.explain import explain_order
from bzxsim.session.journal import Journal, replay
from tests.feeds.port.days import TEN, day, events
from tests.session.days import scripted

MS = seconds(0.001)


def steps(*commands):
    async def script(port):
        port.stream(commands)

    return script


def sale(time, qty=100, id="S"):
    return NewOrder(time, "XYZ", id, "sell", qty, dollars(20))


async def test_jitter_is_seeded_bounded_and_keeps_both_directions_in_order():
    async def trip(seed):
        heard = []

        async def me(port):
            port.on(Accepted, lambda event: heard.append((int(event.id), event.time, port.now)))
            for number in range(200):
                await port.sleep_until(TEN + number * MS)
                port.submit("XYZ", "buy", 100, "19.00", id=str(number))

        await day(Feed(me, "me", MS, 2 * MS, jitter=5 * MS), seed=seed)
        return heard

    heard = await trip(1)
    assert [number for number, _, _ in heard] == list(range(200))
    out, back = {at - TEN - number * MS for number, at, _ in heard}, {now - at for _, at, now in heard}
    assert MS <= min(out) < 3 * MS < max(out) <= 6 * MS
    assert 2 * MS <= min(back) < 4 * MS < max(back) <= 7 * MS
    assert heard == await trip(1) != await trip(2)


async def test_a_command_stamped_for_later_holds_back_no_other():
    async def me(port):
        await port.sleep_until(TEN)
        port.send(sale(clock("11:00"), id="later"))
        port.send(sale(0, id="now"))

    accepted = events(await day(Feed(me, "me", jitter=MS)), Accepted)
    assert [(event.id, event.time // seconds(3600)) for event in accepted] == [("now", 10), ("later", 11)]


@pytest.mark.parametrize("by_step", [False, True])
async def test_a_data_lag_delays_the_market_and_the_view_but_not_the_reports(by_step):
    heard = []

    async def me(port):
        for kind in (Nbbo, Accepted, Quote):
            port.on(kind, lambda event: heard.append((type(event), port.now - event.time)))
        await port.sleep_until(TEN)
        await port.buy("XYZ", 100, "19.00")
        heard.append((port.nbbo("XYZ").bid, port.book("XYZ").bids))

    changes = [SetLink(TEN - 1, latency_in=MS, data_lag=9 * MS)] * by_step
    feed = Feed(me, "me") if by_step else Feed(me, "me", latency_in=MS, data_lag=9 * MS)
    await day(feed, steps(*changes, Quote(clock("11:00"), "XYZ", "ARCA", dollars(18))))
    assert heard[:4] == [(Accepted, MS), (None, []), (Nbbo, 10 * MS), (Quote, 10 * MS)]


async def test_a_link_that_gets_faster_lets_nothing_overtake():
    async def me(port):
        await port.sleep_until(TEN)
        port.submit("XYZ", "buy", 100, "19.00", id="first")
        await port.sleep(2 * MS)
        port.submit("XYZ", "buy", 100, "19.00", id="second")

    records = await day(Feed(me, "me", 50 * MS), steps(SetLink(TEN + MS, latency_out=0)))
    assert [(event.id, event.time - TEN) for event in events(records, Accepted)] == [
        ("first", 50 * MS),
        ("second", 50 * MS),
    ]


@pytest.mark.parametrize("settings", [{}, {"latency_in": MS, "latency_out": MS}, {"jitter": MS, "sees_all": True}])
@pytest.mark.parametrize("cancels", [False, True])
async def test_an_outage_refuses_requests_and_holds_reports_until_the_link_is_back(settings, cancels):
    heard, seen = [], {}

    async def me(port):
        for kind in (OrderEvent, LinkStatus, Trade):
            port.on(kind, lambda event: getattr(event, "owner", "me") == "me" and heard.append(event), "XYZ")
        await port.sleep_until(TEN - seconds(1))
        order = await port.buy("XYZ", 300, "20.00")
        await port.sleep_until(TEN + seconds(10))
        seen["answers"] = await order.cancel(), await order.replace(200), (await port.buy("XYZ", 1, "1.00")).reason
        seen["during"] = port.connected, port.position("XYZ").shares, port.leaves(order.id), len(heard)
        await anext(port.events(LinkStatus))
        seen["after"] = port.connected, port.position("XYZ").shares, order.leaves, order.reason

    script = steps(Outage(TEN, seconds(30), cancel_on_disconnect=cancels), sale(TEN + seconds(5)))
    await day(Feed(me, "me", **settings), script)
    assert seen["answers"] == (False, False, "link_down")
    assert seen["during"] == (False, 0, 300, 5)
    assert seen["after"] == ((True, 0, 0, "disconnected") if cancels else (True, 100, 200, "link_down"))
    missed = [Cancelled] if cancels else [Fill, Trade]
    assert [type(event) for event in heard[5 : 6 + len(missed)]] == [*missed, LinkStatus]


@pytest.mark.parametrize("style", ["loop", "callback"])
async def test_a_strategy_that_retries_at_once_lets_time_pass(style):
    async def me(port):
        await port.sleep_until(TEN + 1)
        if style == "callback":
            port.on(Rejected, lambda event: port.submit("XYZ", "buy", 100, "19.00"))
        while (await port.buy("XYZ", 100, "19.00")).state == "rejected" and style == "loop":
            pass

    records = await day(me, steps(Outage(TEN, seconds(10))))
    assert (len(events(records, Rejected)), len(events(records, Accepted))) == (100, 1)


async def test_overlapping_outages_are_one_to_a_port_and_spare_the_other_feeds():
    heard = {"me": [], "other": []}

    async def listen(port):
        port.on(LinkStatus, lambda status: heard[port.name].append((status.up, (port.now - TEN) // seconds(1))))

    script = steps(Outage(TEN, seconds(10), "me"), Outage(TEN + seconds(5), seconds(10), "me"))
    records = await day(Feed(listen, "me"), Feed(listen, "other"), script)
    assert heard == {"me": [(False, 0), (True, 15)], "other": []}
    assert [status.up for status in events(records, LinkStatus)] == [False, False, True]


async def test_a_view_that_begins_with_an_outage_counts_its_cancels_once():
    books = []

    async def me(port):
        await port.sleep_until(TEN - seconds(1))
        await port.buy("XYZ", 100, "19.00")
        await port.sleep(seconds(5))
        books.append(port.book("XYZ").bids)

    script = steps(Outage(TEN, seconds(1), cancel_on_disconnect=True))
    await day(me, Feed(me, "far", latency_in=MS), script)
    assert books == [[], []]


@pytest.mark.parametrize(
    ("bust", "broken"),
    [
        ({"id": "S1"}, [1]),
        ({"id": "B"}, [2]),
        ({}, [2, 1]),
        ({"feed": "me"}, [2, 1]),
        ({"feed": "me", "symbol": "ABC"}, []),
        ({"feed": "me", "id": "S1"}, []),
    ],
)
async def test_a_bust_breaks_a_scripts_trade_or_a_strategys(bust, broken):
    async def me(port):
        await port.sleep_until(TEN - 1)
        await port.buy("XYZ", 300, "20.00", id="B")
        await port.sleep_until("12:00")
        assert port.position("XYZ").shares == 200 - 100 * len(broken)

    busts = [Bust(clock("11:00"), **bust) for _ in range(3)]
    records = await day(me, steps(sale(TEN, id="S1"), sale(TEN + 1, id="S2"), *busts))
    assert [event.match for event in events(records, TradeBroken)] == broken


async def test_a_day_with_a_bad_link_and_a_bust_replays_passes_the_audit_and_is_explained(tmp_path):
    async def me(port):
        await port.sleep_until("10:00")
        order = await port.buy("ABC", 300, "25.00", id="B")
        await port.sleep_until("10:10:01")
        await order.cancel()

    text = scripted(
        'at = 09:00:00, do = "link", jitter = 0.01',
        'at = 10:01:00, do = "order", id = "S", side = "sell", qty = 100, price = 25',
        'at = 10:02:00, do = "bust", id = "B"',
        'at = 10:10:00, do = "outage", lasts = 5, feed = "me", cancel_on_disconnect = true',
    )
    await run(Scenario.loads(text), [me], out=tmp_path)
    journal = Journal.open(tmp_path)
    assert (replay(journal), audit(journal).findings) == (None, [])
    story = " ".join(explain_order(journal, "B").split())
    assert all(words in story for words in ("broken by a bust", "(disconnected)", "(link_down)"))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ('do = "outage"', "'lasts' is missing"),
        ('do = "outage", lasts = 0', "more than zero"),
        ('do = "link"', "changes nothing"),
        ('do = "link", jitter = -1', "negative"),
    ],
)
def test_a_bad_step_is_named(step, cause):
    with pytest.raises(BadInput, match=cause):
        Scenario.loads(scripted(f"at = 10:00:00, {step}"))


async def test_a_steady_link_delivers_as_an_unsteady_one_would():
    async def heard_with(*changes):
        heard = []

        async def me(port):
            port.on(Event, lambda event: heard.append((port.now, event, port.book("XYZ"))))
            await port.sleep_until(TEN)
            for _ in range(3):
                await port.buy("XYZ", 100, "20.00")

        await day(Feed(me, "me", MS, 2 * MS, data_lag=3 * MS), steps(*changes, sale(TEN, 200)))
        return heard

    steady = await heard_with()
    assert sum(type(event) is Trade for _, event, _ in steady) == 2
    assert steady == await heard_with(SetLink(1, jitter=0))
