"""A short day with something for every part of the pages, and a way to read a report without a browser."""

import base64
import json
import re
import zlib

from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from bzxsim.session.report import write_report

MARKUP = "</script><!--<img src=x onerror=alert(1)>&amp;%{y}$date\"'"
SYMBOL = f"<b>{MARKUP}"
ORDER_ID = f"id{MARKUP}"
OWNER = f"owner{MARKUP}"
REASON = '<a href="x">a</a>'

DAY = """
date = 2017-10-16
sip = false
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "XYZ", listing = "NYSE", prev_close = 50.00 },
  { symbol = SYMBOL, listing = "BZX", prev_close = 10.00 },
]
script = [
  { at = 09:00:00, do = "order", symbol = "ABC", id = "B1", side = "buy", qty = 300, price = 25.02, tif = "open" },
  { at = 09:00:00, do = "order", symbol = "ABC", id = "B2", side = "buy", qty = 200, tif = "open" },
  { at = 09:10:00, do = "order", symbol = "ABC", id = "S1", side = "sell", qty = 400, price = 25.02, tif = "open" },
  { at = 09:10:00, do = "order", symbol = "ABC", id = "S2", side = "sell", qty = 100, price = 25.04, tif = "open" },
  { at = 09:31:00, do = "bands", symbol = "ABC", lower = 23.75, upper = 26.25 },
  { at = 09:31:00, do = "quote", symbol = "ABC", venue = "ARCA", bid = 24.90, ask = 25.10 },
  { at = 09:32:00, do = "print", symbol = "ABC", venue = "ARCA", price = 25.10, qty = 700 },
  { at = 09:33:00, do = "order", symbol = "ABC", id = "S3", side = "sell", qty = 100, price = 25.05 },
  { at = 09:34:00, do = "order", symbol = "ABC", id = "B3", side = "buy", qty = 100, price = 25.05 },
  { at = 09:35:00, do = "order", symbol = "ABC", id = "S4", side = "sell", qty = 900, price = 25.08, max_floor = 300 },
  { at = 09:40:00, do = "order", symbol = SYMBOL, id = "S5", side = "sell", qty = 100, price = 10.00 },
  { at = 09:50:00, do = "print", symbol = SYMBOL, venue = "ARCA", price = 10.50 },
  { at = 09:55:00, do = "halt", symbol = SYMBOL, reason = REASON },
  { at = 11:00:00, do = "halt", symbol = "ABC", reason = "luld", band = "lower" },
  { at = 11:01:00, do = "order", symbol = "ABC", id = "B6", side = "buy", qty = 200, price = 22.00 },
  { at = 11:01:00, do = "order", symbol = "ABC", id = "S6", side = "sell", qty = 300, price = 22.00 },
  { at = 11:30:00, do = "resume", symbol = SYMBOL },
]
""".replace("SYMBOL", json.dumps(SYMBOL)).replace("REASON", json.dumps(REASON))


async def _buy(port):
    await port.sleep_until("09:41")
    await port.buy(SYMBOL, 100, price="10.00", id=ORDER_ID)


BUYER = Feed(_buy, OWNER)


async def report_of(folder, text=DAY, feeds=(BUYER,)):
    """Run a day, and return it with its report's path."""
    day = await run(Scenario.loads(text), feeds, out=folder)
    return day, write_report(folder)


def contents(path):
    """A report's data, by the id of the block that holds it."""
    page = path.read_text(encoding="utf-8")
    packed = re.findall(r'<script type="text/plain" id="(.*?)">(.*?)</script>', page)
    overview = re.search(r'<script type="application/json" id="report">(.*?)</script>', page)[1]
    return {"report": json.loads(overview)} | {id: json.loads(zlib.decompress(base64.b64decode(x))) for id, x in packed}
