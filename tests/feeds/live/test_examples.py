import asyncio

from bzxsim.examples import fix_client, socket_adapter
from tests.feeds.live.served import serving


async def test_the_fix_client_bids_replaces_and_cancels(capsys):
    async with serving("fix") as day:
        capsys.readouterr()
        await asyncio.to_thread(fix_client.main, day.server.ports["fix"])
    assert [line.strip() for line in capsys.readouterr().out.splitlines() if line.startswith("B")] == [
        "B1 accepted, 100 open at 24.00",
        "B2 replaced, 100 open at 24.10",
        "B3 cancelled, 0 open at 24.10 U: user: its owner cancelled it",
    ]


async def test_the_socket_adapter_halts_and_reopens_a_symbol(capsys):
    await socket_adapter.main()
    printed = capsys.readouterr().out
    assert "10:00:00.000 XYZ halted" in printed
    assert "10:20:00.200 XYZ midpoint_reopen 200 at 62.01" in printed
