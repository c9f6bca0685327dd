import pytest

from bzxsim.engine import Print, SetLink, clock, dollars, seconds
from bzxsim.feeds import Bar, Feed
from bzxsim.session import Scenario, run

SCRIPTED = """
date = 2017-10-16
sip = false
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
script = [
  { at = 10:00:00, do = "quote", venue = "ARCA", bid = 24.99, ask = 25.01, bid_size = 300, ask_size = 200 },
  { at = 10:00:00, do = "quote", venue = "IEX", bid = 24.98, ask = 25.01, bid_size = 900, ask_size = 500 },
  { at = 10:00:01, do = "order", id = "B1", side = "buy", qty = 400, price = 24.99 },
  { at = 10:00:02, do = "order", id = "B2", side = "buy", qty = 900, price = 24.99, hidden = true },
  { at = 10:00:10, do = "print", venue = "ARCA", price = 25.00, qty = 100 },
  { at = 10:00:50, do = "print", venue = "ARCA", price = 25.04, qty = 300 },
  { at = 10:01:10, do = "order", id = "B3", side = "buy", qty = 700, price = 24.99 },
  { at = 10:01:20, do = "order", id = "S1", side = "sell", qty = 150, price = 24.99 },
  { at = 10:03:00, do = "order", id = "S2", side = "sell", qty = 100, price = 30.00 },
]
"""


@pytest.mark.parametrize("latency", [0, seconds(2)])
async def test_the_readings_equal_a_count_by_hand_when_first_asked(latency):
    seen = {}

    async def strategy(port):
        port.send(Print(clock("10:00:20"), "ABC", "ARCA", dollars(20), 5000, regular_way=False))
        await port.sleep_until("10:01")
        order = await port.buy("ABC", 100, "24.99")
        hidden = await port.buy("ABC", 100, "24.99", hidden=True)
        await port.sleep_until(clock("10:01:20") + latency - 1)
        seen["before"] = port.shares_ahead(order), port.volume("ABC")
        await port.sleep_until("10:01:30")
        swept = await port.buy("ABC", 300, "25.01", route="sweep")
        seen["ahead"] = [port.shares_ahead(each) for each in (order, hidden.id, swept, "B1")]
        seen["sizes"] = port.nbbo_sizes("ABC")
        seen["tape"] = port.volume("ABC"), port.vwap("ABC"), port.bars("ABC"), port.bars("ABC", 5)
        await port.sleep_until("10:06")
        seen["later"] = port.bars("ABC", 5), port.bars("ABC", last=1), port.bars("ABC", last=0)

    await run(Scenario.loads(SCRIPTED), [Feed(strategy, latency_in=latency)])
    first = Bar(clock("10:00"), 250_000, 250_400, 250_000, 250_400, 400, 2, dollars(10_012))
    second = Bar(clock("10:01"), 249_900, 250_100, 249_900, 250_100, 450, 3, dollars("11251.50"))
    both = Bar(clock("10:00"), 250_000, 250_400, 249_900, 250_100, 850, 5, dollars("21263.50"))
    assert seen == {
        "before": (400, 400),
        "ahead": [250, 250 + 100 + 700, None, None],
        "sizes": (300 + 250 + 100 + 700, 200 + 500 - 300),
        "tape": (850, dollars("21263.50") / 850, [first], []),
        "later": ([both], [second], []),
    }


async def test_a_broken_trade_leaves_the_volume_the_bars_and_the_average_price():
    seen = []

    async def strategy(port):
        await port.sleep_until("10:03:01")
        port.quote("ABC", "ARCA")
        port.quote("ABC", "IEX")
        await port.sell("ABC", 100, "24.99")
        await port.sell("ABC", 100, "25.02")
        await port.buy("ABC", 100, "25.02")
        order = await port.buy("ABC", 100, "30.00")
        for _ in range(2):
            await port.sleep(seconds(61))
            averages = [port.average_price("ABC", side) for side in (None, "buy", "sell")]
            seen.append((port.volume("ABC"), port.bars("ABC")[-1].high, order.average_price, *averages))
            order.review()

    await run(Scenario.loads(SCRIPTED), [strategy])
    assert seen == [(850, 300_000, 300_000, None, 275_100, 250_050), (750, 250_200, None, 250_200, 250_200, 250_050)]


async def test_the_average_price_of_a_position_stays_as_it_shrinks_and_starts_again_as_it_turns():
    seen = []

    async def strategy(port):
        await port.sleep_until("09:45")
        seen.append((port.average_price("ABC"), port.vwap("ABC"), port.nbbo_sizes("ABC")))
        for side, qty, price in [
            ("buy", 100, "25.00"),
            ("buy", 300, "25.04"),
            ("sell", 200, "26"),
            ("sell", 300, "24"),
        ]:
            port.quote("ABC", "ARCA", *((None, price) if side == "buy" else (price, None)), qty, qty)
            await port.order("ABC", side, qty, price, route="sweep")
            seen.append(port.average_price("ABC"))

    await run(Scenario.loads(SCRIPTED), [strategy])
    assert seen == [(None, None, (0, 0)), 250_000, 250_300, 250_300, 240_000]


@pytest.mark.parametrize("listing", ["BZX", "NYSE"])
async def test_with_latency_each_reading_is_the_one_from_that_long_ago(listing):
    scenario = Scenario.loads(f"""
        date = 2017-10-16
        symbols = [{{ symbol = "ABC", listing = "{listing}", prev_close = 25.00 }}]
        feeds = [{{ kind = "market" }}, {{ kind = "flow", messages = 3000 }}]
        script = [{{ at = 10:00:00, do = "halt" }}, {{ at = 10:05:00, do = "resume" }}]
    """)

    async def readings(latency):
        seen, ids = [], [f"order-{number}" for number in range(60)]

        async def trader(port):
            async def look():
                for time in range(clock("09:29") + 1, clock("10:30"), seconds(7)):
                    await port.sleep_until(time + latency)
                    market = port.nbbo_sizes("ABC"), port.volume("ABC"), port.vwap("ABC"), port.bars("ABC", last=2)
                    seen.append((*market, port.average_price("ABC"), [port.shares_ahead(id) for id in ids]))

            port.spawn(look)
            for number, id in enumerate(ids):
                await port.sleep_until(clock("09:28") + seconds(60 * number))
                terms = [{}, {"hidden": True}, {"max_floor": 100}, {"route": "sweep"}, {"tif": "rho"}][number % 5]
                port.submit("ABC", ["buy", "sell"][number % 2], 300, 249_000 + number * 700 % 2100, id=id, **terms)

        await run(scenario, [Feed(trader, latency_in=latency)], keep_events=False)
        return seen

    prompt = await readings(0)
    assert await readings(seconds(20)) == prompt
    assert any(any(ahead) for *_, ahead in prompt)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda port: port.bars("ABC", 0), "one minute or more"),
        (lambda port: port.average_price("ABC", "short"), "'buy' or 'sell'"),
        (lambda port: port.intend("ABC", "buy", 0), "above zero"),
        (lambda port: port.intend("ABD", "buy", 100), "not one of the day's symbols"),
        (lambda port: port.volume("ABD"), "not one of the day's symbols"),
    ],
)
async def test_a_question_with_no_answer_is_refused(ask, words):
    async def strategy(port):
        ask(port)

    with pytest.raises(Exception, match=words):
        await run(Scenario.loads(SCRIPTED), [strategy])


async def test_the_readings_follow_a_link_that_slows_down_in_the_day():
    seen = []

    async def strategy(port):
        await port.sleep_until("10:00:05")
        order = await port.buy("ABC", 100, "24.99")
        port.send(SetLink(0, data_lag=seconds(60)))
        for time in ("10:01:00", "10:02:00", "10:02:30"):
            await port.sleep_until(time)
            seen.append((port.volume("ABC"), port.shares_ahead(order), port.nbbo_sizes("ABC")[0]))

    await run(Scenario.loads(SCRIPTED), [strategy])
    assert seen == [(0, 400, 800), (400, 400, 800), (550, 250, 1350)]
