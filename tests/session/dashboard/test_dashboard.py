import json

import httpx
import pytest
from starlette.applications import Starlette

from bzxsim.engine import Exchange, NewOrder, Review, Security, clock, dollars
from bzxsim.engine.units import MILLISECOND
from bzxsim.session import Scenario, run
from bzxsim.session.dashboard import History, routes
from tests.session.page_days import DAY


@pytest.fixture
async def client():
    scenario = Scenario.loads(DAY)
    history = History(scenario.symbols)
    await run(scenario, recorders=[history])
    transport = httpx.ASGITransport(Starlette(routes=routes(history)))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
        yield client


async def test_the_tape_is_newest_first_and_an_auction_is_one_sale(client):
    tape = (await client.get("/dashboard/history?symbol=ABC")).json()["tape"]
    sales = [
        (22.0, 200, "BZX", True),
        (25.05, 100, "BZX", False),
        (25.1, 700, "ARCA", False),
        (25.02, 400, "BZX", True),
    ]
    assert [(sale["price"], sale["qty"], sale["venue"], sale["auction"]) for sale in tape] == sales


async def test_the_history_names_no_order_or_owner_and_has_no_auction_book(client):
    text = json.dumps((await client.get("/dashboard/history?symbol=ABC")).json())
    assert "indicative_price" in text
    assert [secret for secret in ("B1", "S4", "script", "book", "demand") if secret in text] == []


async def test_the_history_starts_where_it_is_asked_to(client):
    prices = (await client.get(f"/dashboard/history?symbol=ABC&since={clock('09:33') // MILLISECOND}")).json()["prices"]
    assert (prices["volume"]["bzx"], prices["volume"]["away"]) == ([100], [0])


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/dashboard/history?symbol=NONE", 404),
        ("/dashboard/history?symbol=ABC&since=-1", 400),
        ("/dashboard/history?symbol=ABC&since=1000000000", 400),
        ("/static/history.py", 404),
    ],
)
async def test_a_bad_request_is_refused_in_words(client, path, status):
    response = await client.get(path)
    assert (response.status_code, response.json()["type"]) == (status, "error")


async def test_the_page_runs_only_its_own_scripts_and_cannot_be_framed(client):
    policy = (await client.get("/")).headers["content-security-policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'", "frame-ancestors 'none'"} <= set(policy)


def test_a_broken_trade_leaves_the_tape():
    securities, ten = [Security("ABC", "BZX", dollars(10))], clock("10:00")
    exchange, history = Exchange(securities), History(securities)

    def tape_after(*commands):
        for command in commands:
            history(command, exchange.handle(command))
        return [sale["price"] for sale in history.view("ABC", 0)["tape"]]

    def trade(id, price):
        return (NewOrder(ten, "ABC", f"{side}{id}", side, 100, dollars(price)) for side in ("sell", "buy"))

    assert tape_after(*trade(1, 10), *trade(2, 15)) == [15, 10]
    assert tape_after(Review(ten, "buy2")) == [10]
