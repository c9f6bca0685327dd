"""Refusals, drops and redirects, and that no key shows in any of them."""

import asyncio
import logging
import re
import traceback

import pytest

from bzxsim.engine import clock
from bzxsim.feeds import BadInput
from bzxsim.feeds.live.streams import connection
from bzxsim.session import Scenario
from bzxsim.session.journal import Journal
from bzxsim.session.serve import Server
from tests.feeds.live.served import PATIENCE, serving

from .vendors import KEYS


def has_a_key(text):
    return any(key in text for key in KEYS.values())


async def refusal(vendor, out=None):
    """The message that the day ends with."""
    with Server(Scenario.loads(vendor.scenario()), start=clock("10:00")) as server, pytest.raises(BadInput) as caught:
        await asyncio.wait_for(server.run(out=out), PATIENCE)
    ours = traceback.TracebackException.from_exception(caught.value, capture_locals=True)
    assert not has_a_key("".join(ours.format()))
    return str(caught.value)


@pytest.mark.parametrize(
    ("why", "said"),
    [("keys", "the keys were refused; check [A-Z_]+"), ("plan", "plan does not include"), ("second", "another conn")],
)
async def test_a_refusal_ends_the_day_with_one_message(vendor, why, said, tmp_path, capsys):
    vendor.refusals = [why]
    async with vendor.listening():
        assert re.match(f"{vendor.url}: .*{said}", await refusal(vendor, tmp_path))
    assert (len(vendor.received), capsys.readouterr().err) == (1, "")


@pytest.mark.parametrize("why", ["plan", "second"])
async def test_a_refusal_after_the_subscription_ends_the_day_too(vendor, why):
    async with vendor.listening():
        ending = asyncio.create_task(refusal(vendor))
        await vendor.subscribed(1)
        await vendor.send(vendor.refusal(why, ""))
        assert {"plan": "plan does not include", "second": "another connection"}[why] in await ending


async def test_the_waits_double_and_a_dead_connection_that_is_still_counted_is_waited_out(vendor, capsys):
    async with vendor.feeding():
        vendor.refusals = ["second", "other", "second"]
        await vendor.drop()
    assert re.findall(r"retry_in=(\S+)", capsys.readouterr().err) == ["0.001s", "0.002s", "0.004s", "0.008s"]


async def test_a_second_connection_that_stays_ends_the_day(vendor):
    async with vendor.listening():
        ending = asyncio.create_task(refusal(vendor))
        await vendor.subscribed(1)
        vendor.refusals = ["second"] * 7
        vendor.socket.transport.abort()
        assert "another connection" in await ending


async def test_an_oversized_frame_costs_only_a_reconnection(vendor, monkeypatch, capsys):
    monkeypatch.setattr(connection, "MAX_FRAME_BYTES", 2000)
    async with vendor.feeding() as day:
        await vendor.socket.send("x" * 2001)
        await vendor.subscribed(2)
        await vendor.play(vendor.trade(10))
        assert day.house.volume("NDQ") == 100
    assert "malformed=0 oversized=1" in capsys.readouterr().err


async def test_a_server_that_echoes_the_keys_gets_them_into_nothing(vendor, tmp_path, capsys, caplog):
    caplog.set_level(logging.DEBUG, "websockets.client")
    echo = " ".join(KEYS.values())
    vendor.refusals = ["other"]
    async with vendor.feeding(out=tmp_path) as day:
        await vendor.socket.send(echo)
        await vendor.play(vendor.quote(echo, 1), vendor.quote(1, 2, symbol=echo), vendor.halt() | {"rc": echo})
        await vendor.socket.close(1011, echo)
        await vendor.subscribed(2)
        shown = repr([vars(day.server), day.commands])
        await day.end()
    journal = Journal.open(tmp_path)
    stored = [journal.header, *journal.records()]
    assert not has_a_key(repr([shown, stored, capsys.readouterr(), caplog.text]))


@pytest.mark.parametrize(("status", "said"), [(302, "do not follow a redirect"), (404, "HTTP 404"), (401, "refused")])
async def test_an_answer_that_is_no_websocket_ends_the_day_and_a_redirect_is_not_followed(vendor, status, said):
    async with type(vendor)().listening() as elsewhere:

        def answer(socket, request):
            response = socket.respond(status, "")
            response.headers["Location"] = elsewhere.url
            return response

        async with vendor.listening(process_request=answer):
            assert said in await refusal(vendor)
    assert elsewhere.socket is None


async def test_a_proxy_in_the_environment_is_not_used(vendor, monkeypatch):
    callers = []
    async with await asyncio.start_server(lambda _, writer: callers.append(writer.close()), "127.0.0.1", 0) as proxy:
        for name in ("ws_proxy", "http_proxy", "https_proxy", "all_proxy"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{proxy.sockets[0].getsockname()[1]}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        async with vendor.feeding():
            assert callers == []


async def test_a_server_that_is_not_ready_is_tried_again(vendor, capsys):
    statuses = [503, 429]

    def answer(socket, request):
        return socket.respond(statuses.pop(), "") if statuses else None

    async with vendor.listening(process_request=answer), serving(text=vendor.scenario()):
        await vendor.subscribed(1)
    assert capsys.readouterr().err.count("the stream is out of reach") == 2
