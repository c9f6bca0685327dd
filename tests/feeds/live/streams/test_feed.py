"""What a stream does to a served day."""

import asyncio
import re
import subprocess
import sys

import pytest

from bzxsim.engine import Halt, Print, Quote, SetBands, clock, dollars
from bzxsim.feeds.live.streams import feed
from tests.feeds.live.served import serving, until

from . import vendors
from .vendors import DAY, Alpaca


def nbbo(day, symbol="NDQ"):
    best = day.house.nbbo(symbol)
    return tuple(price and price / dollars(1) for price in (best.bid, best.ask))


def bands(day):
    latest = day.house.bands("NDQ")
    return tuple(price and price / dollars(1) for price in (latest.lower, latest.upper))


def state(day, symbol="NDQ"):
    return day.house.status(symbol).state


def sent(day, kind):
    return [command for command in day.commands if type(command) is kind]


@pytest.mark.parametrize("sip", ["false", "true"])
async def test_quotes_trades_bands_and_a_halt_come_through_a_drop_and_the_journal_replays(
    vendor, sip, tmp_path, capsys
):
    async with vendor.feeding(sip, out=tmp_path) as day:
        await vendor.play(vendor.bands(9.4, 10.6), vendor.quote(9.99, 10.01), vendor.trade(10.0))
        assert (nbbo(day), bands(day), day.house.volume("NDQ")) == ((9.99, 10.01), (9.4, 10.6), 100)
        await vendor.play(vendor.halt())
        await vendor.drop()
        await day.skip_to("10:07")
        assert (state(day), day.house.status("NDQ").reason) == ("halted", "luld")
        await vendor.play(vendor.resume(), vendor.bands(9.7, 10.7), vendor.trade(10.2), vendor.quote(10.19, 10.21))
        await day.skip_to("10:08")
        assert (state(day), nbbo(day), bands(day)) == ("trading", (10.19, 10.21), (9.7, 10.7))
        assert [(trade.time, trade.owner) for trade in sent(day, Print)] == [
            (clock("10:00"), vendor.kind),
            (clock("10:07"), vendor.kind),
        ]
        await day.end()
    assert vendor.subscriptions == [{(channel, one) for channel in vendor.channels for one in ("NDQ", "ABC")}] * 2
    log = capsys.readouterr().err
    assert all(text in log for text in ("the stream dropped", "back after a gap", " gap=", "symbols=NDQ"))
    command = [sys.executable, "-m", "bzxsim", "replay", str(tmp_path), "--json"]
    replay = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
    assert replay.returncode == 0, replay.stderr
    assert '"halted"' in replay.stdout


async def test_each_quote_withdraws_the_last_ones_venues(vendor):
    async with vendor.feeding() as day:
        await vendor.play(vendor.quote(9.99, 10.01), vendor.quote(9.95, 10.05, ("K", "Q")))
        assert (nbbo(day), day.house.nbbo_sizes("NDQ")) == ((9.95, 10.05), (300, 200))
        await vendor.play(vendor.quote(0, 10.04))
        assert nbbo(day) == (None, 10.04)
        await vendor.play(vendor.quote(9.99, 10.01, firm=False))
        assert nbbo(day) == (None, None)


@pytest.mark.parametrize(("is_the_vendor", "shares"), [(True, 300), (False, 30_000)])
async def test_on_an_old_date_only_a_served_day_quotes_in_lots(vendor, monkeypatch, is_the_vendor, shares):
    monkeypatch.setattr(vendors, "DAY", re.sub(r"date = \S+", "date = 2017-10-16", DAY))
    if is_the_vendor:  # The test's own server stands for it.
        dialect = feed._DIALECTS[vendor.kind]
        monkeypatch.setitem(feed._DIALECTS, vendor.kind, dialect._replace(hosts=frozenset(["127.0.0.1"])))
    async with vendor.feeding() as day:
        await vendor.play(vendor.quote(9.99, 10.01))
        assert day.house.nbbo_sizes("NDQ")[0] == shares


async def test_bzxs_own_quote_is_an_order_that_a_user_can_trade_with(vendor):
    async with vendor.feeding() as day:
        await vendor.play(vendor.quote(9.99, 10.01, ("P", "Z")))
        await day.house.buy("NDQ", 100, "10.01")
        assert day.house.position("NDQ").shares == 100


async def test_an_unknown_venue_is_finras_and_another_symbol_is_ignored(vendor):
    async with vendor.feeding() as day:
        await vendor.play(vendor.trade(10.0, venue="?"), vendor.trade(10.0, 0), vendor.quote(1, 2, symbol="OTHER"))
        assert ([trade.venue for trade in sent(day, Print)], sent(day, Quote)) == (["FINRA"], [])


async def test_the_sip_gives_bands_until_the_vendor_does(vendor):
    async with vendor.feeding("true") as day:
        await vendor.play(vendor.quote(9.99, 10.01), vendor.trade(10.0))
        assert bands(day) == (9.5, 10.5)
        await vendor.play(vendor.bands(9.6, 10.6), vendor.trade(10.4))
        await day.skip_to("15:40")
        assert bands(day) == (9.6, 10.6)


@pytest.mark.parametrize("sip", ["false", "true"])
async def test_an_injected_halt_holds_while_the_real_market_goes_on(vendor, sip):
    async with vendor.feeding(sip) as day:
        await vendor.play(vendor.bands(9.5, 10.5), vendor.quote(9.99, 10.01))
        day.house.halt("NDQ")
        await vendor.play(vendor.halt(), vendor.resume(), vendor.bands(9.6, 10.6), vendor.trade(10.1))
        assert (state(day), day.house.status("NDQ").reason, sent(day, Print)) == ("halted", "news", [])
        day.house.resume("NDQ")
        await vendor.play(vendor.trade(10.1), vendor.quote(10.09, 10.11))
        await day.skip_to("10:01")
        assert (state(day), nbbo(day), bands(day)) == ("trading", (10.09, 10.11), (9.6, 10.6))


async def test_a_real_halt_that_began_in_an_injected_one_outlasts_it(vendor):
    async with vendor.feeding() as day:
        day.house.halt("NDQ")
        await vendor.play(vendor.halt())
        day.house.resume("NDQ")
        await day.skip_to("10:10")
        assert state(day) == "halted"
        await vendor.play(vendor.resume())
        assert state(day) == "waiting"


@pytest.mark.parametrize(
    ("code", "reason", "named"), [("2", "M", "luld"), ("2", "P", "news"), ("H", "T1", "news"), ("H", "MWC1", "mwcb")]
)
async def test_alpacas_statuses(code, reason, named):
    vendor = Alpaca()
    async with vendor.feeding() as day:
        await vendor.play(vendor.status("5"), vendor.status("F"), vendor.status("E"))
        assert (state(day), day.house.restricted("NDQ")) == ("trading", True)
        await vendor.play(vendor.status(code, reason), vendor.status(code, reason), vendor.status("Q"))
        assert (state(day), [halt.reason for halt in sent(day, Halt)]) == ("halted", [named])
        await vendor.play(vendor.status("3"))
        assert state(day) == "waiting"


async def test_malformed_messages_are_counted_and_their_neighbours_played(vendor, capsys):
    async with vendor.feeding() as day:
        for frame in ("{", b"\xff\x00", "[" * 100_000, "[1, null]", '{"a": 1}'):
            await vendor.socket.send(frame)
        bad = [vendor.quote("x", 1), vendor.quote(-1, 1), vendor.trade(1e300), vendor.trade(10, 1e30)]
        await vendor.play(*bad, vendor.bands(11, 9), vendor.quote(9.99, 10.01))
        assert (nbbo(day), sent(day, SetBands), len(vendor.subscriptions)) == ((9.99, 10.01), [], 1)
    assert "malformed=10 oversized=0" in capsys.readouterr().err


async def test_a_burst_is_played_whole_and_in_order(vendor):
    async with vendor.feeding() as day:
        for first in range(1, 12_001, 3_000):
            await vendor.send(*(vendor.trade(10, size) for size in range(first, first + 3_000)))
        await until(lambda: day.house.volume("NDQ") == sum(range(12_001)))
        assert [trade.qty for trade in sent(day, Print)] == list(range(1, 12_001))


async def test_one_served_day_feeds_another():
    async with serving("alpaca", text=DAY.format(sip="false", kind="", url="").partition("feeds")[0]) as first:
        url = f"ws://{first.server.address('alpaca')}/v2/sip"
        async with serving(text=DAY.format(sip="false", kind="alpaca", url=url)) as second:
            while not second.house.volume("NDQ"):
                first.house.print("NDQ", "NASDAQ", "10.00")
                await asyncio.sleep(0.01)
            first.house.quote("NDQ", "ARCA", "9.99", "10.01", 300, 200)
            first.house.send(SetBands(0, "NDQ", dollars(9), dollars(11)))
            await until(lambda: (nbbo(second), bands(second)) == ((9.99, 10.01), (9, 11)))
            assert second.house.nbbo_sizes("NDQ") == (300, 200)
            first.house.halt("NDQ")
            await until(lambda: state(second) == "halted")
