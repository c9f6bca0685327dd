"""`bzxsim serve --alpaca` as a process, and the example bot."""

import asyncio
import json
import re
import subprocess
import sys

from alpaca.trading.client import TradingClient
from alpaca.trading.requests import LimitOrderRequest, TrailingStopOrderRequest

from bzxsim.examples import alpaca_bot
from tests.feeds.live.alpaca.bots import DAY, Bot, move, trading

BZXSIM = [sys.executable, "-m", "bzxsim"]


def test_nothing_acknowledged_is_lost_to_a_kill(tmp_path):
    (tmp_path / "day.toml").write_text(DAY)
    serve = [*BZXSIM, "serve", "day.toml", "--from", "10:00", "--alpaca", "0", "--out", "out"]
    with subprocess.Popen(serve, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(line for line in server.stdout if line.startswith("alpaca ")).split()[1]
            assert re.fullmatch(r"127\.0\.0\.1:\d+", address)
            client = TradingClient("alice", "never-written", url_override=f"http://{address}")
            client._session.trust_env = False
            terms = {"symbol": "ABC", "side": "buy", "qty": 10, "time_in_force": "day"}
            held = client.submit_order(TrailingStopOrderRequest(**terms, trail_price=1))
            ids = [str(client.submit_order(LimitOrderRequest(**terms, limit_price=24)).id) for _ in range(20)]
        finally:
            server.kill()
        log = server.stderr.read()
    replay = subprocess.run([*BZXSIM, "replay", "out", "--json"], cwd=tmp_path, capture_output=True, text=True)
    events = map(json.loads, replay.stdout.splitlines())
    assert [event["id"] for event in events if event["type"] == "accepted"] == [f"alpaca:alice/{id}" for id in ids]
    updates = (tmp_path / "out/alpaca-updates.jsonl").read_text()
    assert [json.loads(line)["order"]["id"] for line in updates.splitlines()] == [str(held.id), *ids]
    assert "never-written" not in log + updates + replay.stdout


async def test_the_example_bot_trades_a_bracket_sits_out_a_halt_and_ends_flat():
    async with trading() as other:
        day, account = other.day, Bot(other.day, alpaca_bot.KEY, alpaca_bot.SECRET)
        command = [sys.executable, "-u", alpaca_bot.__file__, str(day.server.ports["alpaca"])]
        bot = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE)
        try:
            assert await bot.stdout.readline() == b"trading ABC\n"
            minute = 0
            while not await account.trading.get_all_positions():  # Its streams connect in their own time.
                for price in (24.98, 25.00):
                    await move(day, price)
                minute += 1
                await day.skip_to(f"{10 + minute // 60}:{minute % 60:02}")
                await asyncio.sleep(0.1)
            day.house.halt("ABC")
            while b"Trading Halt" not in await bot.stdout.readline():
                pass
            day.house.resume("ABC")
            await day.skip_to("15:40")
            await move(day, 25)
            await day.skip_to("15:46")
            printed = await bot.stdout.read()
        finally:
            if bot.returncode is None and not bot.stdout.at_eof():
                bot.kill()
            await bot.wait()
        assert (bot.returncode, printed.splitlines()[-1]) == (0, b"equity 99,998.00")
        assert await account.trading.get_all_positions() == await account.orders() == []
