"""A bare day of two symbols, with only the feeds that a test gives it."""

import datetime

from bzxsim.engine import (
    Rulebook,
    Security,
    clock,
    dollars,
)
from bzxsim.feeds import Feed
from bzxsim.session.runtime.actor import Actor

TEN = clock("10:00")


async def day(*feeds, **options):
    """Run feeds, and return every (command, events) that the exchange handled."""
    records = []
    named = [feed if isinstance(feed, Feed) else Feed(feed, feed.__name__) for feed in feeds]
    securities = [Security("ABC", "NASDAQ", dollars(10)), Security("XYZ", "BZX", dollars(20))]
    recorders = [lambda *record: records.append(record)]
    await Actor(datetime.date(2017, 10, 16), securities, Rulebook(), named, recorders=recorders, **options).run()
    return records


def events(records, kind):
    return [event for _, caused in records for event in caused if isinstance(event, kind)]


async def seller(port):
    await port.sleep_until(TEN)
    await port.sell("ABC", 300, "10.00", id="S")
