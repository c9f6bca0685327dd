"""Small invented files in each format, all for ABC on 2018-01-23, and a way to play them."""

import json
from typing import NamedTuple

from structlog.testing import capture_logs

from bzxsim.engine import Command, Tick, Trade, format_price, format_time
from bzxsim.session import Day, Scenario, run

QUOTES = """\
DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,QU_CANCEL,SYM_ROOT,SYM_SUFFIX
20180123,09:29:58.250,P,24.95,2,25.07,3,R,,ABC,
20180123,09:30:00.115,N,24.98,12,25.03,18,O,,ABC,
20180123,09:30:01.500,Z,24.99,3,25.02,4,R,,ABC,
20180123,09:31:00.000,N,61.1,5,61.2,5,R,,ABC,B
20180123,13:35:12.000,Z,24.99,1,25.01,14,R,,ABC,
20180124,09:30:00.000,N,26.5,1,26.6,1,R,,ABC,
"""
TRADES = """\
DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,TR_SCOND,SIZE,PRICE,TR_CORR
20180123,09:30:00.115,N,ABC,,O,12500,25.01,0
20180123,09:30:00.116,N,ABC,,Q,12500,25.01,0
20180123,09:45:10.000,D,ABC,,4 B,1300,25.0125,0
20180123,10:00:00.000,D,ABC,,,900,2.5,8
20180123,13:35:11.999,Z,ABC,,F,200,24.99,0
"""
DAILY_QUOTES = """\
Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Sequence_Number|Quote_Cancel_Correction
092958250000000|P|ABC|24.95|2|25.07|3|R|11|
093000115000000|N|ABC|24.98|12|25.03|18|O|12|
093001500000000|Z|ABC|24.99|3|25.02|4|R|13|
133512000000000|Z|ABC|24.99|1|25.01|14|R|15|
093100000000000|N|ABC B|61.1|5|61.2|5|R|14|
END|20180123|5|||||||
"""
HALTS = """\
Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time
2018-01-23,09:35:12,ABC,"Société Anonyme, Inc.",NYSE,LULD pause,2018-01-23,09:41:40
2018-01-23,13:00:00,ABC,"Société Anonyme, Inc.",NYSE,News pending,2018-01-23,14:15:00
2018-01-22,19:50:00,DEF WS,Def Warrants,Nasdaq,News pending,2018-01-23,09:05:00
2018-01-23,15:10:00,ABC,"Société Anonyme, Inc.",NYSE,Regulatory Concern,,
"""
RSS = """\
<?xml version="1.0" encoding="utf-8"?>
<rss version="2.0" xmlns:ndaq="http://www.nasdaqtrader.com/">
  <channel>
    <title>Halts</title>
    <item>
      <ndaq:HaltDate>01/23/2018</ndaq:HaltDate>
      <ndaq:HaltTime>13:00:00</ndaq:HaltTime>
      <ndaq:IssueSymbol>ABC</ndaq:IssueSymbol>
      <ndaq:IssueName>Société Anonyme &amp; Co</ndaq:IssueName>
      <ndaq:Market>NYSE</ndaq:Market>
      <ndaq:ReasonCode>T1</ndaq:ReasonCode>
      <ndaq:ResumptionDate>01/23/2018</ndaq:ResumptionDate>
      <ndaq:ResumptionQuoteTime>14:00:00</ndaq:ResumptionQuoteTime>
      <ndaq:ResumptionTradeTime>14:15:00</ndaq:ResumptionTradeTime>
    </item>
    <item>
      <ndaq:HaltDate>01/23/2018</ndaq:HaltDate>
      <ndaq:HaltTime>09:35:12.250</ndaq:HaltTime>
      <ndaq:IssueSymbol>ABC</ndaq:IssueSymbol>
      <ndaq:Market>NYSE</ndaq:Market>
      <ndaq:ReasonCode>LUDP</ndaq:ReasonCode>
      <ndaq:ResumptionDate>01/23/2018</ndaq:ResumptionDate>
      <ndaq:ResumptionQuoteTime />
      <ndaq:ResumptionTradeTime>09:41:40</ndaq:ResumptionTradeTime>
    </item>
  </channel>
</rss>
"""
LOBSTER = """\
34200.004241176,1,101,300,249900,1
34200.02,1,102,1200,250200,-1
34260.5,2,102,100,250200,-1
34320.25,4,101,100,249900,1
34380.125,5,0,50,250050,-1
34440.75,3,102,1100,250200,-1
"""
LEAN_QUOTES = """\
34200072,249800,1200,0,0,N,800,0
34200072,0,0,250300,1800,N,800,0
34201500,249900,300,0,0,Z,1,0
34201500,0,0,250200,400,P,1,0
34260000,249000,100,0,0,K,1,1
"""
LEAN_TRADES = """\
34200072,250100,12500,N,40,0
34200073,250100,12500,N,4000000,0
34300000,250125,1300,D,20100000,0
34400000,249900,200,Z,20000020,0
"""
MBO = """\
ts_event,instrument_id,action,side,price,size,order_id,symbol
2018-01-23T14:30:00.004241176Z,7,A,B,24.990000000,300,101,ABC
2018-01-23T14:30:00.020000000Z,7,A,A,25.020000000,1200,102,ABC
2018-01-23T14:31:00.500000000Z,7,C,A,25.020000000,100,102,ABC
2018-01-23T14:32:00.250000000Z,7,T,A,24.990000000,100,0,ABC
2018-01-23T14:32:00.250000000Z,7,F,B,24.990000000,100,101,ABC
2018-01-23T14:32:00.250000000Z,7,C,B,24.990000000,100,101,ABC
2018-01-23T14:33:00.125000000Z,7,T,N,25.005000000,50,0,ABC
2018-01-23T14:34:00.750000000Z,7,C,A,25.020000000,1100,102,ABC
"""
MBP1 = """\
ts_event,action,side,depth,price,size,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol
2018-01-23T14:30:00.000000001Z,A,B,0,24.99,300,24.99,,300,0,ABC
2018-01-23T14:30:01.000000000Z,A,A,0,25.02,1200,24.99,25.02,300,1200,ABC
2018-01-23T14:32:00.250000000Z,T,A,0,24.99,100,24.99,25.02,300,1200,ABC
2018-01-23T14:32:00.250000000Z,C,B,0,24.99,100,24.99,25.02,200,1200,ABC
"""
PITCH = """\
S34200004A00000000002TB000300ABC   0000249900Y
S34200020d00000000002US001200ABC     0000250200YMM
S34200021A00000000002VS000500OTHER 0000990000Y
S34260500X00000000002U000100
S34320250E00000000002T000100000000000001
S34320251E00000000002V000500000000000002
S34380125P00000000002WB000050ABC   0000250050000000000003
S34440750X00000000002U001100
"""
POLYGON_QUOTES = """\
ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,indicators,participant_timestamp,sequence_number,sip_timestamp,tape,trf_timestamp
AAA,12,9.5,1,12,9.4,1,1,,1516717700000000000,5,1516717700000000000,3,0
ABC,0,0.0,0,11,24.95,2,"1,81",,1516717798249000000,11,1516717798250000000,1,0
ABC,12,25.03,18,11,24.98,12,1,,1516717800114000000,12,1516717800115000000,1,0
ABC,19,25.02,4,8,24.97,3,1,,1516717801499000000,13,1516717801500000000,1,0
"""
POLYGON_TRADES = """\
ticker,conditions,correction,exchange,id,participant_timestamp,price,sequence_number,sip_timestamp,size,tape,trf_id,trf_timestamp
ABC,"17,41",0,10,1,1516717800114000000,25.01,21,1516717800115000000,12500,1,0,0
ABC,16,0,10,2,1516717800114000000,25.01,22,1516717800116000000,12500,1,0,0
ABC,"10,2",0,4,3,1516718709000000000,25.0125,23,1516718710000000000,1300,1,201,1516718709500000000
ABC,,8,4,4,1516719599000000000,2.5,24,1516719600000000000,900,1,201,1516719599500000000
ABC,14,0,19,5,1516732511998000000,24.99,25,1516732511999000000,200,1,0,0
"""
ALPACA_QUOTES = """\
symbol,timestamp,bid_price,bid_size,bid_exchange,ask_price,ask_size,ask_exchange,conditions,tape
ABC,2018-01-23 14:29:58.250000+00:00,24.95,2.0,P,0.0,0.0, ,['R'],A
ABC,2018-01-23 14:30:00.115000+00:00,24.98,12.0,P,25.03,18.0,T,['R'],A
ABC,2018-01-23 14:30:01.500000+00:00,24.97,3.0,K,25.02,4.0,Z,"['R', 'R']",A
ABC,2018-01-24 14:30:00+00:00,26.5,1.0,N,26.6,1.0,N,['R'],A
"""
ALPACA_TRADES = """\
symbol,timestamp,exchange,price,size,id,conditions,tape
ABC,2018-01-23 14:30:00.115000+00:00,N,25.01,12500.0,1,"[' ', 'O']",A
ABC,2018-01-23 14:30:00.116000+00:00,N,25.01,12500.0,2,"[' ', 'Q']",A
ABC,2018-01-23 14:45:10+00:00,D,25.0125,1300.0,3,"[' ', '4', 'B']",A
ABC,2018-01-23 18:35:11.999000+00:00,Z,24.99,200.0,5,"[' ', 'F']",A
"""
NBBO = """\
DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,BEST_BIDEX,BEST_BID,BEST_BIDSIZ,BEST_ASKEX,BEST_ASK,BEST_ASKSIZ,SYM_ROOT
20180123,09:29:58.250,P,24.95,2,0,0,R,P,24.95,2,,0,0,ABC
20180123,09:30:00.115,T,24.9,1,25.03,18,R,P,24.98,12,T,25.03,18,ABC
20180123,09:30:01.500,P,0,0,0,0,C,K,24.97,3,Z,25.02,4,ABC
"""
PUBLISHERS = """\
ts_event,publisher_id,action,side,price,size,flags,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol
2018-01-23T14:29:58.250000000Z,43,A,B,24.95,200,128,24.95,25.07,200,300,ABC
2018-01-23T14:30:00.115000000Z,9,T,N,25.01,12500,128,,,0,0,ABC
2018-01-23T14:30:00.115000000Z,9,A,A,25.03,1800,128,24.98,25.03,1200,1800,ABC
2018-01-23T14:30:01.500000000Z,5,A,B,24.99,300,128,24.99,25.02,300,400,ABC
2018-01-23T15:00:00.000000000Z,9,T,N,25.005,50,128,24.98,25.03,1200,1800,ABC
2018-01-23T15:01:00.000000000Z,5,T,A,24.99,200,0,24.99,25.02,300,400,ABC
2018-01-23T21:00:01.000000000Z,9,T,N,25.04,9000,128,24.98,25.03,1200,1800,ABC
"""
STATUS = """\
ts_recv,ts_event,publisher_id,action,reason,trading_event,is_trading,is_quoting,is_short_sell_restricted,symbol
2018-01-23T09:00:00.000000000Z,2018-01-23T09:00:00.000000000Z,9,7,1,0,Y,Y,N,ABC
2018-01-23T14:35:12.000000000Z,2018-01-23T14:35:12.000000000Z,9,9,50,0,N,Y,~,ABC
2018-01-23T14:35:12.100000000Z,2018-01-23T14:35:12.100000000Z,43,8,0,0,N,N,~,ABC
2018-01-23T14:41:40.000000000Z,2018-01-23T14:41:40.000000000Z,9,7,0,0,Y,Y,~,ABC
2018-01-23T15:00:00.000000000Z,2018-01-23T15:00:00.000000000Z,9,14,0,0,Y,Y,Y,ABC
2018-01-23T18:00:00.000000000Z,2018-01-23T18:00:00.000000000Z,9,8,30,0,N,N,Y,ABC
2018-01-24T14:00:00.000000000Z,2018-01-24T14:00:00.000000000Z,9,3,32,0,N,Y,N,ABC
2018-01-24T14:15:00.000000000Z,2018-01-24T14:15:00.000000000Z,9,7,32,0,Y,Y,N,ABC
"""

SAMPLES = {
    "taq quotes": ("taq", "quotes", QUOTES),
    "taq trades": ("taq", "trades", TRADES),
    "daily taq": ("taq", "quotes", DAILY_QUOTES),
    "halts": ("halts", "path", HALTS),
    "rss": ("halts", "path", RSS),
    "lobster": ("lobster", "path", LOBSTER),
    "lean quotes": ("lean", "path", LEAN_QUOTES),
    "lean trades": ("lean", "path", LEAN_TRADES),
    "mbo": ("databento", "path", MBO),
    "mbp-1": ("databento", "path", MBP1),
    "publishers": ("databento", "path", PUBLISHERS),
    "status": ("databento", "path", STATUS),
    "nbbo": ("taq", "quotes", NBBO),
    "polygon quotes": ("polygon", "quotes", POLYGON_QUOTES),
    "polygon trades": ("polygon", "trades", POLYGON_TRADES),
    "alpaca quotes": ("alpaca", "quotes", ALPACA_QUOTES),
    "alpaca trades": ("alpaca", "trades", ALPACA_TRADES),
    "pitch": ("pitch", "path", PITCH),
}
ABC = '{ symbol = "ABC", listing = "NYSE", prev_close = 25 }'
ABC_ON_BZX = ABC.replace("NYSE", "BZX")


class Played(NamedTuple):
    day: Day
    commands: list[Command]
    log: list[dict]

    def sent(self, kind):
        return [command for command in self.commands if isinstance(command, kind)]

    def trades(self):
        return [f"{trade.qty}@{format_price(trade.price)}" for trade in self.day.events_of(Trade)]

    def fills(self, id):
        return [(hms(fill.time), fill.qty, format_price(fill.price)) for fill in self.day.fills(id)]

    def warnings(self):
        return [line for line in self.log if line["log_level"] == "warning" and "file" in line]

    def remark(self, words):
        (line,) = [line for line in self.log if words in line["event"]]
        return line["count"], line["first"]


def unsigned(played):
    """A day's commands without their sender, to compare one feed's with another's."""
    return [repr(command).replace(command.owner, "") for command in played.commands]


def hms(time):
    return format_time(time).rstrip("0").rstrip(".") if time % 10**9 else format_time(time)[:8]


def scenario(kind, *, date="2018-01-23", symbols=ABC, script=(), sip=False, rules="2017", **keys):
    terms = "".join(f", {key} = {json.dumps(value, default=str)}" for key, value in keys.items())
    steps = ", ".join(f"{{ {step} }}" for step in script)
    return Scenario.loads(
        f'date = {date}\nsip = {json.dumps(sip)}\nsymbols = [{symbols}]\nfeeds = [{{ kind = "{kind}"{terms} }}]\n'
        f'script = [{steps}]\nrules = {{ preset = "{rules}" }}'
    )


async def play(kind, *, feeds=(), **terms):
    """Run a day with one recorded feed, and keep the commands that it sent."""
    commands = []

    def record(command, _):
        if command.owner == kind and not isinstance(command, Tick):
            commands.append(command)

    with capture_logs() as log:
        day = await run(scenario(kind, **terms), feeds, recorders=[record])
    return Played(day, commands, log)


def order(at, id, side, qty, price, more=""):
    return f'at = {at}, do = "order", id = "{id}", side = "{side}", qty = {qty}, price = {price}{more and ", " + more}'


def halt(at, reason="news"):
    return f'at = {at}, do = "halt", reason = "{reason}"'


def resume(at):
    return f'at = {at}, do = "resume"'


def book_at(time, seen, symbol="ABC"):
    """A feed that appends BZX's displayed book at a time to `seen`, as ({price: shares}, {price: shares})."""

    async def look(port):
        await port.sleep_until(time)
        book = port.book(symbol)
        seen.append(tuple({format_price(at.price): at.qty for at in side} for side in (book.bids, book.asks)))

    look.__name__ = f"look{time}"
    return look
