"""An unmodified QuickFIX initiator, with its validation on, against the gateway."""

import asyncio
import queue

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import Review
from tests.feeds.live.served import serving, tags, until

fix = pytest.importorskip("quickfix")

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
HeartBtInt=300
LogonTimeout=300
LogoutTimeout=300
CheckLatency=N
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
{dictionary}
[SESSION]
BeginString=FIX.4.2
SenderCompID={sender}
TargetCompID=BATS
"""


class Trader(fix.Application):
    def __init__(self):
        super().__init__()
        self.reports, self.admin_sent, self.logged_on = queue.Queue(), [], False

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        self.logged_on = True

    def onLogout(self, session):
        self.logged_on = False

    def toAdmin(self, message, session):
        self.admin_sent.append(_fields(message))

    def fromAdmin(self, message, session):
        pass

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self.reports.put(_fields(message))

    def send(self, kind, text):
        message = fix.Message()
        message.getHeader().setField(fix.MsgType(kind))
        message.setField(fix.TransactTime())
        for tag, value in tags(f"21=1 55=ABC {text}"):
            message.setField(fix.StringField(tag, value))
        fix.Session.sendToTarget(message, self.session)

    async def expect(self, text):
        await until(lambda: not self.reports.empty() or self.rejects())
        assert self.rejects() == []
        report, wanted = self.reports.get(), dict(tags(text))
        assert {tag: report.get(tag) for tag in wanted} == wanted, report

    def rejects(self):
        return [message for message in self.admin_sent if message[35] == "3"]


def _fields(message):
    return {
        int(tag): value for tag, _, value in (pair.partition("=") for pair in message.toString().split("\x01")[:-1])
    }


@pytest.fixture(params=["without a dictionary", "with the FIX 4.2 dictionary"])
def dictionary(request):
    if request.param == "without a dictionary":
        return "UseDataDictionary=N"
    return f"DataDictionary={request.getfixturevalue('shared_data') / 'fix42' / 'FIX42.xml'}"


async def test_quickfix_trades_through_the_open_and_recovers_a_missed_fill(dictionary, tmp_path):
    async with serving("fix", at="09:20") as day:
        path = tmp_path / "client.cfg"
        path.write_text(SETTINGS.format(port=day.server.ports["fix"], dictionary=dictionary, sender=dictionary[:4]))
        trader, settings, store = Trader(), fix.SessionSettings(str(path)), fix.MemoryStoreFactory()
        initiator = fix.SocketInitiator(trader, store, settings)
        initiator.start()
        try:
            await until(lambda: trader.logged_on)
            await _trade(day, trader)
        finally:
            await asyncio.to_thread(initiator.stop, True)


async def test_quickfix_recovers_a_fill_after_its_logon_was_refused_while_an_old_connection_lingered(tmp_path):
    async with serving("fix") as day:
        lingering = await day.fix("FIRM")
        await lingering.order("11=B1 54=1 38=100 44=25.00")
        await day.house.sell("ABC", 100, "25.00")  # Its report, numbered 3, goes to the connection that nobody reads.
        path = tmp_path / "client.cfg"
        path.write_text(SETTINGS.format(port=day.server.ports["fix"], dictionary="UseDataDictionary=N", sender="FIRM"))
        trader, settings, store = Trader(), fix.SessionSettings(str(path)), fix.MemoryStoreFactory()
        initiator = fix.SocketInitiator(trader, store, settings)
        session = fix.Session.lookupSession(trader.session)
        session.setNextSenderMsgSeqNum(3)
        session.setNextTargetMsgSeqNum(3)
        with capture_logs() as logs:
            initiator.start()
            try:
                await until(lambda: any("logged on already" in log.get("reason", "") for log in logs))
                lingering.writer.transport.abort()
                await until(lambda: trader.logged_on)
                trader.send("H", "11=B1 54=1")
                await trader.expect("34=3 150=2 32=100 43=Y")
            finally:
                await asyncio.to_thread(initiator.stop, True)


async def _trade(day, trader):
    trader.send("D", "11=OPEN 54=1 38=500 40=2 44=25.01 59=2")
    await trader.expect("150=0 11=OPEN")
    await day.house.sell("ABC", 500, "25.01", tif="open")
    await day.skip_to("09:28:30")
    trader.send("F", "11=C1 41=OPEN 54=1")
    await trader.expect("35=9 41=OPEN 102=0")
    await day.skip_to("09:31")
    await trader.expect("150=2 11=OPEN 32=500 31=25.01")

    await day.house.buy("ABC", 100, "25.05")
    trader.send("D", "11=S1 54=2 38=300 40=2 44=25.05 59=R")
    await trader.expect("150=0")
    await trader.expect("150=1 32=100 151=200")
    trader.send("G", "11=S2 41=S1 54=2 38=400 40=2 44=30.00")
    await trader.expect("150=5 11=S2 41=S1 151=300")

    session = fix.Session.lookupSession(trader.session)
    session.logout()
    await until(lambda: not trader.logged_on)
    missed = await day.house.buy("ABC", 300, "30.00")
    session.logon()
    await trader.expect("150=2 11=S2 32=300 31=30.00 14=400 43=Y")
    assert any(message[35] == "2" for message in trader.admin_sent)

    # The remaining kinds of message pass validation too.
    day.house.send(Review(0, missed.id))
    await trader.expect("20=1 32=300")
    day.house.quote("ABC", "ARCA", "24.99", "25.01")
    trader.send("D", "11=B1 54=1 38=100 40=2 44=25.03 9303=B 111=100")
    await trader.expect("150=0")
    await trader.expect("150=D")
    trader.send("H", "11=B1 54=1")
    await trader.expect("20=3")
    trader.send("F", "11=C2 41=B1 54=1")
    await trader.expect("150=4")
    trader.send("D", "11=B2 54=1 38=100 40=2 44=25.03 59=7 18=r")
    await trader.expect("150=8")
    trader.send("V", "262=1")
    await trader.expect("35=j")
