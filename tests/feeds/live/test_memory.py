"""A served day's memory does not grow with its fills."""

import gc
import tracemalloc

import pytest

from bzxsim.feeds.live.limits import Limits
from bzxsim.session.runtime import postponed
from tests.feeds.live.served import ALICE, Served, serving

FILLS = 200
pytestmark = pytest.mark.usefixtures("small_pages")


async def test_more_fills_leave_next_to_nothing_more_in_memory(monkeypatch):
    monkeypatch.setattr(Served.keep_house, "reads_tape", False, raising=False)  # As a wire client does not.

    async def read_reports():
        await day.settle()
        client.send("1", "112=last")
        tail = b""
        while b"112=last" not in tail:
            tail = tail[-10:] + await client.reader.read(1 << 16)

    async def trade(first):
        for number in range(first, first + FILLS, 2):
            client.send("D", f"11=B{number} 55=ABC 54=1 38=2 40=2 44=25.02")
            client.send("D", f"11=S{number} 55=ABC 54=2 38=1 40=2 44=25.00")
        await read_reports()
        day.commands.clear()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    async with serving("fix", "http", "pitch", limits=Limits(history=20)) as day:
        client = await day.fix()
        await day.step(ALICE, do="order", symbol="ABC", id="S", side="sell", qty=999_999, price=25.02)
        await client.order("11=RESTS 54=1 38=999999 44=25.00")
        tracemalloc.start()
        try:
            await trade(0)
            before = await trade(FILLS)
            after = await trade(2 * FILLS)
        finally:
            tracemalloc.stop()
    assert (after - before) / FILLS < 200, "bytes for each, where a fill that is kept takes over 1,000"


async def test_costs_that_wait_on_disk_come_out_as_those_worked_out_at_once(monkeypatch):
    async def costs():
        async with serving() as day:
            for number in range(40):
                await day.house.sell("ABC", 100, 250_000 + 100 * number)
                await day.house.buy("ABC", 100, "26.00")
            return (await day.end()).parent_costs

    waited = await costs()
    monkeypatch.setattr(postponed, "_FILLS_AT_ONCE", 1000)
    assert waited == await costs() != []
