import asyncio
from collections import Counter

import pytest

from bzxsim.engine import Restrict, Review, Trade
from bzxsim.feeds import Feed
from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.pitch import soup
from bzxsim.feeds.live.pitch.publisher import PitchPublisher
from bzxsim.session import Scenario, run
from tests.feeds.live.served import serving

LENGTHS = {"s": 17, "A": 45, "d": 51, "1": 56, "E": 39, "X": 27, "P": 56, "r": 58, "2": 62, "B": 21, "H": 21}
LENGTHS |= {"I": 68, "3": 80, "J": 38, "4": 42}

HALTED_DAY = """
date = 2017-10-16
seed = 3
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "LONGNAME", listing = "NYSE", prev_close = 61.20 },
]
feeds = [{ kind = "market" }, { kind = "flow", messages = 3000 }]
script = [
  { at = 10:00:00, do = "order", symbol = "ABC", id = "R", side = "buy", qty = 5000, price = 24.00, max_floor = 100 },
  { at = 11:00:00, do = "shock", symbol = "ABC", change = -12, over = 20 },
  { at = 13:00:00, do = "halt", symbol = "LONGNAME" },
  { at = 13:20:00, do = "resume", symbol = "LONGNAME" },
]
"""


class Reader:
    """Rebuilds the book by the specification's offsets, sharing nothing with the writer."""

    def __init__(self):
        self.orders, self.executions, self.seen = {}, set(), Counter()
        self.volume, self.statuses = Counter(), []

    def read(self, data):
        for line in data.decode().splitlines():
            if line[0] == "S" and len(line) > 1:
                self.apply(line[1:])

    def apply(self, text):
        kind, id = text[8], text[9:21]
        assert len(text) == LENGTHS[kind]
        self.seen[kind] += 1
        if kind in "Ad1Pr2":
            width = 6 if kind in "AP" else 8
            symbol, rest, shares = text[28 : 28 + width].strip(), text[28 + width :], int(text[22:28])
            price = int(rest[:14]) // 100 if kind in "12" else int(rest[:10])
            if kind in "Ad1":
                assert id not in self.orders
                self.orders[id] = [symbol, text[21], price, shares]
            else:
                self.traded(symbol, shares, text[-12:])
        elif kind in "EX":
            order = self.orders[id]
            order[3] -= int(text[21:27])
            assert order[3] >= 0
            if kind == "E":
                self.traded(order[0], int(text[21:27]), text[-12:])
            if not order[3]:
                del self.orders[id]
        elif kind == "H":
            self.statuses.append((text[9:17].strip(), text[17]))

    def traded(self, symbol, shares, execution):
        assert execution not in self.executions
        self.executions.add(execution)
        self.volume[symbol] += shares

    def book(self):
        levels = Counter()
        for symbol, side, price, shares in self.orders.values():
            levels[symbol, side, price] += shares
        return dict(levels)


def displayed(port):
    books = {symbol: port.book(symbol) for symbol in port.securities}
    sides = [(symbol, "B", book.bids) for symbol, book in books.items()]
    sides += [(symbol, "S", book.asks) for symbol, book in books.items()]
    return {(symbol, side, level.price): level.qty for symbol, side, levels in sides for level in levels}


async def test_the_rebuilt_book_equals_the_engines_after_every_command_of_a_day_with_halts():
    reader, volume, books = Reader(), Counter(), [{}]
    ports, compared = [], Counter()

    async def publish(port):
        ports.append(port)
        PitchPublisher(port).readers.append(reader.read)

    def compare(command, events):
        """A recorder runs before the listeners, so the reader is one command behind."""
        assert reader.book() == books.pop()
        books.append(displayed(ports[0]))
        compared[bool(books[0])] += 1
        for event in events:
            if isinstance(event, Trade):
                volume[event.symbol] += event.qty

    await run(Scenario.loads(HALTED_DAY), [Feed(publish)], recorders=[compare], keep_events=False)
    assert compared[True] > 5000
    assert reader.book() == {}
    assert reader.volume == volume
    assert set("AdEXPrHIJ") <= reader.seen.keys()
    assert {("ABC", "Q"), ("LONGNAME", "H"), ("LONGNAME", "A"), ("ABC", "S")} <= set(reader.statuses)


async def log_in(day, password="", session="", sequence=1):
    reader, writer = await day.dial("pitch")
    writer.write(f"Luser  {password:10}{session:10}{sequence:>10}\n".encode())
    return reader, writer, await reader.readline()


async def test_readers_who_join_at_any_time_have_the_engines_book_over_the_wire():
    async with serving("pitch", at="09:00", text=HALTED_DAY) as day:
        readings = []
        for time in ("09:31", "11:02", "13:10", "15:00"):
            stream, _, accepted = await log_in(day)
            assert accepted == b"A  20171016         1\n"
            readings.append(asyncio.create_task(stream.read()))
            await day.skip_to(time)
        book = displayed(day.house)
        await day.stop()
        for reading in readings:
            reader = Reader()
            reader.read(await reading)
            assert reader.book() == book != {}


async def transcript(trade):
    """The messages, less their times, after the opening snapshot."""
    async with serving("pitch") as day:
        stream, writer, _ = await log_in(day)
        await trade(day)
        await day.settle()
        writer.write(b"O\n")
        return [line[9:] for line in (await stream.read()).decode().splitlines() if line[0] == "S"][8:]


async def test_hidden_and_reserve_size_leave_no_trace_until_they_trade():
    async def plain(day):
        await day.house.buy("ABC", 100, "25.00")
        await day.house.buy("ABC", 200, "24.99")

    async def secretive(day):
        await day.house.buy("ABC", 700, "25.01", hidden=True)
        await day.house.buy("ABC", 9000, "25.00", max_floor=100)
        await day.house.buy("ABC", 700, peg="midpoint")
        await day.house.buy("ABC", 200, "24.99")

    assert await transcript(secretive) == await transcript(plain) != []


async def test_hidden_fills_are_trades_and_a_refill_is_a_new_order():
    async def trade(day):
        await day.house.sell("ABC", 900, "25.00", max_floor=100)
        await day.house.sell("ABC", 900, "24.99", hidden=True, id="H")
        await day.house.buy("ABC", 1050, "25.00")

    assert await transcript(trade) == [
        "A000000000001S000100ABC   0000250000Y",
        "P000000000002B000900ABC   0000249900000000000001",
        "E000000000001000100000000000002",
        "P000000000003B000050ABC   0000250000000000000003",
        "A000000000004S000100ABC   0000250000Y",
    ]


async def test_a_price_of_a_million_dollars_takes_the_extended_messages():
    async def trade(day):
        await day.house.buy("BRK.A", 100, "2000000")
        day.house.halt("BRK.A")
        await day.house.sell("BRK.A", 100, "2000000", hidden=True)
        day.house.resume("BRK.A")
        await day.skip_to("10:06")

    messages = await transcript(trade)
    assert "".join(dict.fromkeys(message[0] for message in messages)) == "1H34X2"
    assert all(len(message) + 8 == LENGTHS[message[0]] for message in messages)
    assert "4BRK.A   H020000000000000000000100" in messages
    assert f"3BRK.A   H02000000000000{100:010}{100:010}02000000000000{0:014}" in messages


async def test_a_break_names_its_execution_and_a_restriction_shows_in_the_status():
    async def trade(day):
        await day.house.sell("ABC", 100, "30.00")
        day.house.send(Review(0, (await day.house.buy("ABC", 100, "30.00")).id))
        day.house.send(Restrict(0, "XYZ"))

    _, executed, broken, status = await transcript(trade)
    assert (broken, status) == (f"B{executed[-12:]}", "HXYZ     T1  ")


@pytest.mark.parametrize(
    ("password", "session", "answer"),
    [("shared-tok", "20171016", b"A"), ("", "", b"JA"), ("shared-to", "", b"JA"), ("shared-tok", "20171017", b"JS")],
)
async def test_a_login_needs_the_start_of_the_token_and_todays_session(password, session, answer):
    async with serving("pitch", access=Access(token="shared-token")) as day:
        stream, _, packet = await log_in(day, password, session)
        assert packet.startswith(answer)
        assert bool(await stream.readline()) == (answer == b"A")


@pytest.mark.parametrize("half_closed", [False, True])
async def test_a_silent_reader_gets_the_feed_heartbeats_and_the_end_of_the_session(monkeypatch, half_closed):
    monkeypatch.setattr(soup, "LOGIN_WAIT", 0)
    monkeypatch.setattr(soup, "_HEARTBEAT", 0)
    async with serving("pitch") as day:
        stream, writer = await day.dial("pitch")
        if half_closed:
            writer.write_eof()
        assert (await stream.readuntil(b"\nH\n")).startswith(b"S36000000sABC     \nS36000000HABC     T0  \n")
        await day.end()
        assert (await stream.read()).endswith(b"+the day is over\nS\n")
