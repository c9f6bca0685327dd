"""The rows of TAQ files, in the WRDS, the Daily TAQ and the Monthly TAQ layouts."""

import datetime
from collections.abc import Collection, Iterator

from ...vendors import tape_codes
from ...vendors.tape_codes import QuoteSizes
from .batch import Batch
from .file_log import FileLog
from .ordering import Row
from .table import Layout, Table
from .tape_file import NOT_FIRM, TapeFile, Venues, withdrawn_unless
from .values import ParseCache, code

_COMMON = {
    "date": "date",
    "time": "timem time datetime timestamp",
    "nanoseconds": "timemnano",
    "symbol": "symroot symbol",
    "suffix": "symsuffix",
}
_EXCHANGE = {"exchange": "ex exchange"}
_OPTIONAL = ("date", "nanoseconds", "suffix", "condition", "correction", "mode", "bid exchange", "ask exchange")
_QUOTE_FILE = "a TAQ quote file"
QUOTES = Layout(
    _QUOTE_FILE,
    _COMMON
    | _EXCHANGE
    | {
        "bid": "bid bidprice",
        "bid size": "bidsiz bidsize",
        "ask": "ask ofr offerprice askprice",
        "ask size": "asksiz ofrsiz offersize asksize",
        "condition": "qucond quotecondition",
        "correction": "qucancel quotecancelcorrection",
        "mode": "mode",
    },
    _OPTIONAL,
)
_BEST = _COMMON | {
    "bid exchange": "bestbidex bestbidexchange",
    "bid": "bestbid bestbidprice",
    "ask exchange": "bestaskex bestofferexchange",
    "ask": "bestask bestofferprice",
}
_NBBO = Layout(
    _QUOTE_FILE, _BEST | {"bid size": "bestbidsiz bestbidsize", "ask size": "bestasksiz bestoffersize"}, _OPTIONAL
)
_NBBO_IN_SHARES = Layout(
    _QUOTE_FILE, _BEST | {"bid size": "bestbidsizeshares", "ask size": "bestasksizeshares"}, _OPTIONAL
)
# An NBBO table also has the quote table's columns, for the quote that changed the NBBO. So it is tried first.
ANY_QUOTES = [_NBBO, _NBBO_IN_SHARES, QUOTES]
TRADES = Layout(
    "a TAQ trade file",
    _COMMON
    | _EXCHANGE
    | {
        "price": "price tradeprice",
        "size": "size tradevolume",
        "condition": "trscond salecondition cond",
        "correction": "trcorr tradecorrectionindicator corr",
    },
    _OPTIONAL,
)

_CANCELLED_QUOTE = "B"
# Monthly TAQ's closing quotes (3, 8), and the abnormal modes of Holden and Jacobsen (2014): halts and indications.
_MODES_NOT_FIRM = frozenset((3, 4, 7, 8, 9, 11, 13, 14, 15, 19, 20, 27, 28))


class TaqFile(TapeFile):
    """A TAQ file in a layout, or in one of several."""

    def __init__(
        self,
        layout: Layout | list[Layout],
        date: datetime.date,
        symbols: Collection[str],
        file_log: FileLog,
        day_first: bool | None = None,
    ) -> None:
        table = Table(file_log.path, *(layout if isinstance(layout, list) else [layout]))
        self.nbbo_only = "exchange" not in table.columns
        venues = Venues(tape_codes.venue, file_log, required=not self.nbbo_only)
        super().__init__(table, date, symbols, file_log, venues, day_first)


def quote_batches(file: TaqFile, sizes: QuoteSizes | None = None) -> Iterator[Iterator[Row]]:
    """(time, symbol, venue, bid, ask, bid shares, ask shares), a stretch of the file at a time. No quote is None."""
    numbers, lot = file.table.numbers("bid", "ask"), tape_codes.shares_per_unit(file.recorded_on, sizes)
    prices = ParseCache[str, int | None](lambda text: numbers.price(text) or None)
    shares = ParseCache[str, int](lambda text: numbers.count(text) * lot)
    tests = {
        "condition": ParseCache[str, bool](lambda text: code(text) in tape_codes.FIRM_QUOTES),
        "correction": ParseCache[str, bool](lambda text: code(text) != _CANCELLED_QUOTE),
        "mode": ParseCache[str, bool](lambda text: numbers.count(text) not in _MODES_NOT_FIRM),
    }
    tests = {column: test for column, test in tests.items() if column in file.table.columns}

    def rows(batch: Batch) -> Iterator[Row]:
        if not batch.numbers:
            return iter(())
        head = *file.times_and_symbols(batch), file.venues.read(batch, "exchange")
        bids, asks = batch.read("bid", prices), batch.read("ask", prices)
        for column, test in tests.items():
            if mask := batch.mask(column, test):
                file.file_log.note_rows(batch, mask, NOT_FIRM)
                bids, asks = withdrawn_unless(mask, bids), withdrawn_unless(mask, asks)
        return zip(*head, bids, asks, batch.read("bid size", shares), batch.read("ask size", shares), strict=True)

    return map(rows, file.batches())


def best_quote_batches(file: TaqFile, sizes: QuoteSizes | None = None) -> Iterator[Iterator[Row]]:
    """`TapeFile.best_quotes` of an NBBO table. A row's own condition is one venue's, and does not bear on the NBBO."""
    sizes = sizes or ("shares" if file.table.layout is _NBBO_IN_SHARES else None)
    return file.best_quotes(tape_codes.shares_per_unit(file.recorded_on, sizes), lambda _: (True, True))


def trade_batches(file: TaqFile) -> Iterator[Iterator[Row]]:
    """`TapeFile.trades` of a trade table."""
    count = file.table.numbers().count
    return file.trades(
        lambda text: tape_codes.SALE_CONDITIONS.sale(code(text)), lambda text: tape_codes.stands(count(text))
    )
