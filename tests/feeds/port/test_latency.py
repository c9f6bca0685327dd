"""Latency changes when something is heard, and never what is true."""

import pytest

from bzxsim.engine import Print, Status, clock, seconds
from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from tests.feeds.port.days import TEN, day
from tests.session.days import HEAD, cross, scripted

LAG = seconds(0.005)


async def test_a_new_subscription_gets_what_is_already_on_its_way():
    heard = []

    async def news(port):
        await port.sleep_until(TEN)
        port.halt("XYZ")

    async def far(port):
        await port.sleep_until(TEN + 1)
        heard.append(port.status("XYZ").state)
        status = await anext(port.events(Status))
        heard.append((port.now, status.state))

    await day(news, Feed(far, "far", latency_in=LAG))
    assert heard == ["trading", (TEN + LAG, "halted")]


@pytest.mark.parametrize("lag", [0, LAG])
async def test_a_stopped_listener_hears_nothing_more_not_even_the_message_in_hand(lag):
    heard = []

    async def venue(port):
        port.stream(Print(TEN + n, "ABC", "ARCA", 100_000) for n in range(3))

    async def listener(port):
        def first(sale):
            heard.append("first")
            for stop in stops:
                stop()

        stops = [port.on(Print, first), port.on(Print, lambda sale: heard.append("second"))]

    await day(venue, Feed(listener, "listener", latency_in=lag))
    assert heard == ["first"]


async def test_a_far_port_sees_what_a_near_one_saw_through_a_pause_a_break_and_a_halt_past_the_close():
    text = scripted(
        *cross("08:10:00", "0", 100, 25),
        *cross("09:40:00", "1", 100, 27.60),
        'at = 09:45:00, do = "review", id = "B1"',
        'at = 10:00:00, do = "bands", lower = 24, upper = 26',
        'at = 10:30:00, do = "short_sale_restriction"',
        'at = 11:00:00, do = "halt", reason = "luld"',
        *cross("11:01:00", "2", 200, 25.10),
        'at = 15:30:00, do = "halt"',
        'at = 16:58:00, do = "resume"',
        head=HEAD,
    )
    views = {}

    async def look(port):
        for time in range(clock("06:00"), clock("17:00") + 1, seconds(60)):
            await port.sleep_until(time + port.feed.latency_in + 1)
            facts = "nbbo", "book", "status", "bands", "restricted", "last_sale", "auction"
            views.setdefault(port.name, []).append([port.phase, *(getattr(port, fact)("ABC") for fact in facts)])

    async def waits(port):
        pass

    feeds = [Feed(look, "near"), Feed(look, "far", latency_in=LAG), Feed(waits, latency_out=seconds(1))]
    await run(Scenario.loads(text), feeds)
    assert len(views["near"]) == 11 * 60 + 1
    assert views["far"] == views["near"]
