import asyncio
import re

import httpx
import pytest

from bzxsim.engine import clock
from bzxsim.session import Scenario
from bzxsim.session.cli import main
from bzxsim.session.drill.served import ServedDrill
from bzxsim.session.serve import Server
from tests.feeds.live.served import ALICE, PATIENCE

from .corpus import ABC, FOLDER, text

DAY = f'date = 2017-10-16\nsymbols = [{ABC}]\nfeeds = [{{ kind = "market" }}, {{ kind = "flow", messages = 300 }}]'


async def served_with_an_order(name, **order):
    """The verdict on a JSON client that sends one order at 10:00, and walks away."""
    served = await ServedDrill.rehearse(Scenario.loads(DAY), name, clock("10:00"))
    with Server(served.scenario, http=0, start=clock("10:00"), paused=True) as server:
        running = asyncio.create_task(server.run(served.feeds, recorders=[served.trace]))
        async with asyncio.timeout(PATIENCE), httpx.AsyncClient(trust_env=False, verify=False) as http:
            await server.ready.wait()
            step = {"do": "order", "symbol": "ABC", "id": "B", "side": "buy", "qty": 100, **order}
            await http.post(f"http://{server.address('http')}/api/steps", params={"client": ALICE}, json=step)
            server.clock.skip_to(clock("17:00"))
            return served.verdict(await running), served.trace


async def test_a_clients_forgotten_bid_is_found():
    price = (await served_with_an_order("calm"))[1].price("ABC", clock("10:07"))
    drills, _ = await served_with_an_order("news_halt", price=round(price * 0.99 / 10_000, 2))
    assert [(found.drill, found.owner, found.finding) for found in drills.findings] == [
        ("news_halt", "json:1", "stale_order")
    ]


@pytest.mark.parametrize(("at", "verdict"), [("10:01:00", "passed"), ("12:00:00", "skipped")])
async def test_a_client_that_begins_after_the_halt_has_not_passed(at, verdict):
    assert (await served_with_an_order("news_halt", price=1, at=at))[0].verdicts == {"news_halt": verdict}


@pytest.mark.parametrize(("order", "verdict"), [({"price": 25.75, "tif": "day"}, "passed"), ({"price": 1}, "skipped")])
async def test_a_clients_first_trade_is_broken_if_it_has_one(order, verdict):
    assert (await served_with_an_order("broken_trade", **order))[0].verdicts == {"broken_trade": verdict}


@pytest.mark.parametrize(
    ("name", "price", "tif", "verdict"), [("news_halt", 0.99, "day", "failed"), ("broken_trade", 1.09, "cls", "passed")]
)
async def test_an_alpaca_bot_is_judged_too(name, price, tif, verdict):
    served = await ServedDrill.rehearse(Scenario.loads(DAY), name, clock("10:00"))
    with Server(served.scenario, alpaca=0, start=clock("10:00"), paused=True) as server:
        running = asyncio.create_task(server.run(served.feeds, recorders=[served.trace]))
        async with asyncio.timeout(PATIENCE), httpx.AsyncClient(trust_env=False, verify=False) as http:
            await server.ready.wait()
            limit = f"{served.trace.price('ABC', clock('10:00')) * price / 10_000:.2f}"
            order = {"symbol": "ABC", "side": "buy", "qty": 100, "type": "limit", "time_in_force": tif}
            answer = await http.post(
                f"http://{server.address('alpaca')}/v2/orders",
                headers={"APCA-API-KEY-ID": "bot", "APCA-API-SECRET-KEY": "any"},
                json=order | {"limit_price": limit},
            )
            assert answer.status_code == 200
            server.clock.skip_to(clock("17:00"))
            drills = served.verdict(await running)
    assert (drills.verdicts, len(drills.strategies)) == ({name: verdict}, 1)


def test_the_command_says_what_will_happen_and_ends_with_the_verdict(tmp_path, capsys):
    (tmp_path / "day.toml").write_text(DAY)
    (tmp_path / "own.toml").write_text(f"folders = ['{FOLDER}']\n{text('flawed.py:leaves_its_bid')}")
    flags = "--speed", "1e9", "--fix", "0", "--drill"
    assert main(["serve", str(tmp_path / "day.toml"), *flags, "outage"]) == 1
    assert re.search(r"drill  outage. The link goes down.*outage +untested", capsys.readouterr().out, re.S)
    assert main(["serve", str(tmp_path / "own.toml"), *flags, "news_halt"]) == 1
    assert re.search(r"news_halt +FAILED +stale_order", capsys.readouterr().out)
    assert main(["serve", str(tmp_path / "day.toml"), *flags, "outrage"]) == 2
    assert "did you mean 'outage'?" in capsys.readouterr().err
