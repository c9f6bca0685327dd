"""Real market data, read into a sample."""

import datetime
from itertools import chain

from ...engine import Rulebook
from ...engine.away_quotes import AwayQuotes
from ...engine.units import Time
from ...feeds import BadInput
from ...feeds.log import Log
from ...feeds.recorded.files.file_log import open_file_log
from ...feeds.recorded.files.lobster_rows import message_rows
from ...feeds.recorded.files.taq_rows import QUOTES, TRADES, TaqFile, quote_batches, trade_batches
from ..calendar import rules_on
from .day_tape import DayTape, Sale
from .sample import Sample

_LOG = Log(lambda: 0)


def add_taq(sample: Sample, quotes: str | None, trades: str | None, symbol: str, date: datetime.date) -> None:
    """Add one day of a TAQ tape."""
    tape = DayTape(rules := rules_on(date, Rulebook()))
    if quotes is not None:
        venues = AwayQuotes()
        with open_file_log(quotes, _LOG) as remarks:
            rows = chain.from_iterable(quote_batches(TaqFile(QUOTES, date, [symbol], remarks)))
            for time, _, venue, bid, ask, bid_size, ask_size in rows:
                if venues.update(venue, bid, ask, bid_size, ask_size) and venues.has_offer:
                    tape.add_quote(time, venues.bid, venues.ask)
        if not tape.times or tape.times[0] >= rules.close_at:
            raise BadInput(f"{quotes}: no two-sided quote of {symbol} in regular hours on {date}")
    if trades is not None:
        with open_file_log(trades, _LOG) as remarks:
            rows = chain.from_iterable(trade_batches(TaqFile(TRADES, date, [symbol], remarks)))
            for time, _, venue, price, qty, auction, regular_way in rows:
                if auction or regular_way:
                    (tape.auctions if auction else tape.sales).append(Sale(time, price, qty, venue))
        tape.sales.sort(key=lambda sale: sale.time)
        if not any(rules.open_at <= sale.time < rules.close_at for sale in tape.sales):
            raise BadInput(f"{trades}: no trade of {symbol} in regular hours on {date}")
    sample.add_day(tape)


def add_lobster(sample: Sample, path: str) -> None:
    """Add a LOBSTER message file. Type 1 is an order, 2 and 3 are cancels, and 4 and 5 executions, 5 of hidden size."""
    entered: dict[int, Time] = {}
    with open_file_log(path, _LOG) as remarks:
        for time, kind, id, size, _, _ in message_rows(path, remarks):
            if kind == 1:
                sample.order_sizes[size] += 1
                entered[id] = time
            elif kind in (2, 3):
                sample.add_cancel(time - entered.pop(id) if kind == 3 and id in entered else None)
            sample.executions += kind in (4, 5)
            sample.hidden_executions += kind == 5
