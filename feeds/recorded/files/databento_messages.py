"""Databento's records as changes to BZX's book, and as other venues' quotes and trades."""

import datetime
from collections.abc import Iterator, Mapping

from ....engine.security import Venue
from ....engine.units import Time
from ...errors import BadInput
from ...vendors.best_quote import BestQuote
from ...vendors.databento import MAYBE_BAD_BOOK, SNAPSHOT, VENUES
from ...vendors.tape_codes import UNKNOWN_VENUE
from .databento_books import BzxBook, VenueTop
from .databento_records import QUOTE, Record, RecordChooser, Survey
from .databento_rows import records
from .file_log import FileLog
from .ordering import Row, TimeOrder
from .timestamps import date_in_new_york, midnight_in_new_york
from .values import DAY


def book_messages(
    path: str, date: datetime.date, listings: Mapping[str, Venue], found: Survey, file_log: FileLog
) -> Iterator[Row]:
    """The messages of a date and some symbols, in the file's order."""
    day = _DayRecords(path, date, listings, file_log)
    if found.actions == {QUOTE}:
        file_log.note("the file samples the best quote, so no trade was played", "its header")
    markets = {symbol: _Market(symbol, listing, found, day) for symbol, listing in listings.items()}
    for time, symbol, record in day.records():
        yield from markets[symbol].messages(time, record)
    for market in markets.values():
        yield from market.bzx.unmatched_trade()


class _DayRecords:
    """The records of a date in New York and of some symbols, each with its time there."""

    def __init__(self, path: str, date: datetime.date, symbols: Mapping[str, Venue], file_log: FileLog) -> None:
        self._date, self._file_log = date, file_log
        self._unit, self._records = records(path)
        self._chooser, self._order = RecordChooser(path, self._unit, symbols), TimeOrder(file_log, self._unit)

    def records(self) -> Iterator[tuple[Time, str, Record]]:
        chooser, midnight = self._chooser, midnight_in_new_york(self._date)
        found, first = False, 0
        for record in self._records:
            if not isinstance(record, Record):
                continue
            # A snapshot's orders and a sampled quote keep the time of their last change, which can be days before.
            stamp = chooser.stamp(record, as_received=bool(record.flags & SNAPSHOT) or record.action == QUOTE)
            first = first or stamp
            if 0 <= (time := stamp - midnight) < DAY:
                found = True
                if symbol := chooser.symbol(record):
                    if record.order is not None and record.action in "AM" and record.buy is None:
                        raise chooser.refusal(record, "an order has no side")
                    if record.flags & MAYBE_BAD_BOOK:
                        self.warn("the vendor marks a gap in its recording, after which the book may be wrong", record)
                    received = record.received and record.received - midnight
                    yield self._order.row_time(record.number, symbol, time, received), symbol, record
            elif record.flags & SNAPSHOT and not record.received:
                self.warn("a snapshot's rows from other dates were left out: the file needs its ts_recv", record)
        if not found:
            held = f"it starts on {date_in_new_york(first)} in New York" if first else "it has none at all"
            raise BadInput(f"{self._file_log.path}: no rows for {self._date}: {held}")

    def warn(self, cause: str, record: Record) -> None:
        self._file_log.warn(cause, f"{self._unit} {record.number}")


class _Market:
    """One symbol's publishers. A file's only one is BZX, whichever venue it was."""

    def __init__(self, symbol: str, listing: Venue, found: Survey, day: _DayRecords) -> None:
        self._symbol, self._listing, self._day = symbol, listing, day
        self._consolidated, self._only_trades = found.consolidated, found.actions == {"T"}
        self._has_listing = listing in map(VENUES.get, found.publishers)
        self.bzx = BzxBook(symbol, only_trades=self._only_trades)
        self._tops: dict[int, VenueTop] = {}
        self._nbbo = BestQuote()

    def messages(self, time: Time, record: Record) -> Iterator[Row]:
        if not self._consolidated or (VENUES.get(record.publisher) == "BZX" and not record.best):
            yield from self.bzx.messages(time, record)
            return
        yield from self.bzx.unmatched_trade()
        series = 0 if record.best else record.publisher  # A consolidated quote is one series, whoever changed it.
        if series not in self._tops:
            self._tops[series] = VenueTop(only_trades=self._only_trades)
        for top in self._tops[series].steps(record):
            if top is None:
                venue = self._venue(record.publisher, record)
                action = "listing_trade" if venue == self._listing != "BZX" else "venue_trade"
                # An auction's trade has no taker. It is the player that knows whether one is due.
                may_be_auction = action == "listing_trade" and record.buy is None
                yield time, self._symbol, action, venue, record.price, record.size, may_be_auction, True
            else:
                for row in self._quotes(time, record, *top):
                    yield time, self._symbol, "venue_quote", *row[2:]

    def _quotes(self, time: Time, record: Record, bid: int, ask: int, bid_size: int, ask_size: int) -> Iterator[Row]:
        if record.best:
            bidder = self._venue(record.best[0], record) if bid else None
            offerer = self._venue(record.best[1], record) if ask else None
            yield from self._nbbo.rows(time, self._symbol, (bidder, bid, bid_size), (offerer, ask, ask_size))
            return
        terms = bid or None, ask or None, bid_size, ask_size
        yield time, self._symbol, self._venue(record.publisher, record), *terms
        if not self._has_listing:  # Then any venue's quote may stand for the listing market's, as an NBBO does.
            yield time, self._symbol, None, *terms

    def _venue(self, publisher: int, record: Record) -> Venue:
        if publisher not in VENUES:
            self._day.warn(f"records of publishers with no known venue were played as {UNKNOWN_VENUE}'s", record)
        return VENUES.get(publisher, UNKNOWN_VENUE)
