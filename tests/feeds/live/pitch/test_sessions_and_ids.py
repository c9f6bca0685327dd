import pytest

from bzxsim.engine import Cancel, NewOrder
from bzxsim.feeds.live.limits import Limits
from tests.feeds.live.pitch.test_pitch import Reader, displayed, log_in
from tests.feeds.live.served import DAY, serving

TODAY = "20171016"


async def read(day, **login):
    """The number of the first message that a login gets, and all that there are by now."""
    await day.settle()
    stream, writer, accepted = await log_in(day, **login)
    writer.write(b"O\n")
    return int(accepted[11:]), [line for line in (await stream.read()).decode().splitlines() if line[0] == "S"]


async def busy(day, orders):
    for number in range(orders):
        day.house.send(NewOrder(0, "ABC", f"S{number}", "sell", 100, 250_000 + 100 * (number % 9)))
        if number % 50:
            day.house.send(Cancel(0, f"S{number}"))
    await day.house.buy("ABC", 100, "25.00")


async def test_a_login_gets_the_session_from_the_number_that_it_asks_for():
    async with serving("pitch") as day:
        await busy(day, 3000)
        _, whole = await read(day)
        assert len(whole) > 5000
        for number in (2, 1700, len(whole), len(whole) + 1):
            assert await read(day, session=TODAY, sequence=number) == (number, whole[number - 1 :])
        for number in (0, 10**9):
            assert await read(day, session=TODAY, sequence=number) == (len(whole) + 1, [])


async def test_what_happens_while_a_reader_catches_up_comes_after():
    async with serving("pitch") as day:
        await busy(day, 3000)
        stream, writer, _ = await log_in(day)
        await day.house.buy("ABC", 300, "25.05")
        writer.write(b"O\n")
        lines = (await stream.read()).decode().splitlines()
        assert [line for line in lines if line[0] == "S"] == (await read(day))[1]


@pytest.mark.parametrize(("sequence", "kept"), [("", 1 << 20), (0, 1 << 20), (1, 1000)])
async def test_a_reader_with_no_place_in_the_session_gets_the_book_and_a_count_that_it_can_resume_from(sequence, kept):
    async with serving("pitch", limits=Limits(replay_bytes=kept)) as day:
        await busy(day, 200)
        first, book = await read(day, sequence=sequence)
        await day.house.buy("ABC", 100, "25.05")
        _, missed = await read(day, session=TODAY, sequence=first + len(book))
        reader = Reader()
        reader.read("\n".join(book + missed).encode())
        assert (book[0][9], [line[9] for line in missed]) == ("s", ["E"])
        assert reader.book() == displayed(day.house)


async def adds(day):
    return [line[10:22] for line in (await read(day))[1] if line[9] == "A"]


async def test_an_order_id_is_the_feeds_through_a_new_price_a_larger_size_and_a_slide():
    async with serving("fix", "pitch") as day:
        client = await day.fix()
        await day.house.sell("XYZ", 100, "62.00")
        await client.order("11=H 54=1 38=100 44=24 9479=I")
        order_id = (await client.order("11=B1 54=1 38=100 44=24 9303=B"))[37]
        day.house.quote("ABC", "ARCA", "24.00", "25.01")
        for number, change in enumerate(("44=24.01", "38=300", "44=25.03"), 1):
            client.send("G", f"11=B{number + 1} 41=B{number} {change}")
        assert not any(198 in report for report in await client.rest())
        assert await adds(day) == ["000000000001", *[order_id] * 4]
        assert order_id == "000000000002", "the hidden order leaves no gap"


async def test_a_refill_has_a_new_id_that_its_owner_is_told():
    async with serving("fix", "pitch") as day:
        client = await day.fix()
        order_id = (await client.order("11=B1 54=1 38=1000 44=24 111=200"))[37]
        await day.house.sell("ABC", 150, "24.00")
        await client.expect("150=1 198=")
        refill = (await client.expect(f"150=D 37={order_id} 151=850"))[198]
        client.send("G", "11=B2 41=B1 44=24.01")
        await client.expect(f"150=5 198={refill}")
        assert await adds(day) == [order_id, refill, refill]
        assert refill != order_id


async def test_a_routed_fill_is_a_trade_with_the_execution_id_of_its_report():
    async with serving("fix", "pitch") as day:
        client = await day.fix()
        day.house.quote("ABC", "ARCA", "24.99", "25.01")
        day.house.quote("ABC", "NYSE", "24.99", "25.02")
        await client.order("11=B1 54=1 38=200 44=25.02")
        reported = [report[17] for report in await client.rest()]
        assert [line[-12:] for line in (await read(day))[1] if line[9] == "P"] == reported
        assert [id[0] for id in set(reported)] == ["R", "R"]


@pytest.mark.parametrize(("lots", "length"), [("", 51), ("{ shares = 40, above = 250.00 }", 52)])
async def test_the_long_add_order_has_a_customer_byte_under_the_later_rules(lots, length):
    async with serving("pitch", text=f"rules = {{ smaller_lots = [{lots}] }}{DAY}") as day:
        await day.house.buy("LONGNAME", 100, "10.00")
        assert [len(line) - 1 for line in (await read(day))[1] if line[9] == "d"] == [length]
