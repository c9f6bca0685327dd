"""The rows of Polygon's and Alpaca's quote and trade files. Both vendors' quotes are the NBBO."""

import datetime
import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from ....engine.security import Venue
from ...vendors import alpaca, polygon, tape_codes
from ...vendors.tape_codes import LOT, SHARES_FROM, QuoteSizes, Sale
from .file_log import FileLog
from .ordering import Row
from .table import Layout, Table
from .tape_file import TapeFile, Venues
from .values import Numbers, code

Batches = Iterator[Iterator[Row]]

_QUOTE = {
    "bid exchange": "bidexchange",
    "bid": "bidprice",
    "bid size": "bidsize",
    "ask exchange": "askexchange",
    "ask": "askprice",
    "ask size": "asksize",
}
_TRADE = {"exchange": "exchange", "price": "price", "size": "size", "correction": "correction update"}
# A download of one symbol does not name it, and alpaca-py drops a column that has no values.
_OPTIONAL = ("symbol", "condition", "correction", "exchange", "bid exchange", "ask exchange")
_count = Numbers().count


class Vendor(NamedTuple):
    """How one vendor's files differ from the other's. The functions take a cell."""

    name: str
    time_heading: str
    venue: Callable[[str], Venue | None]
    firm_sides: Callable[[str], tuple[bool, bool]]
    sale: Callable[[str], Sale]
    stands: Callable[[str], bool]
    rewrote_old_sizes: bool

    def best_quotes(
        self, date: datetime.date, symbols: Collection[str], file_log: FileLog, sizes: QuoteSizes | None
    ) -> Batches:
        """`TapeFile.best_quotes` of a quote file."""
        file = self._open("quote", _QUOTE, date, symbols, file_log)
        if sizes is None and self.rewrote_old_sizes and date < SHARES_FROM:
            sizes = _unit_of_sizes(file)
        return file.best_quotes(tape_codes.shares_per_unit(date, sizes), self.firm_sides)

    def trades(self, date: datetime.date, symbols: Collection[str], file_log: FileLog) -> Batches:
        """`TapeFile.trades` of a trade file."""
        return self._open("trade", _TRADE, date, symbols, file_log).trades(self.sale, self.stands)

    def _open(
        self, what: str, terms: dict[str, str], date: datetime.date, symbols: Collection[str], file_log: FileLog
    ) -> TapeFile:
        columns = {"time": self.time_heading, "symbol": "ticker symbol", "condition": "conditions", **terms}
        table = Table(file_log.path, Layout(f"a {what} file of {self.name}'s", columns, _OPTIONAL))
        return TapeFile(table, date, symbols, file_log, Venues(self.venue, file_log, required=False), utc=True)


POLYGON = Vendor(
    name="Polygon",
    time_heading="siptimestamp",
    venue=lambda text: polygon.venue(_count(text)),
    firm_sides=lambda text: polygon.firm_sides(_numbers(text)),
    sale=lambda text: polygon.SALE_CONDITIONS.sale(_numbers(text)),
    stands=lambda text: tape_codes.stands(_count(text)),
    rewrote_old_sizes=True,
)
ALPACA = Vendor(
    name="Alpaca",
    time_heading="timestamp",
    venue=alpaca.venue,
    firm_sides=lambda text: alpaca.firm_sides(_letters(text)),
    sale=lambda text: tape_codes.SALE_CONDITIONS.sale(_letters(text)),
    stands=lambda text: alpaca.stands(text.strip()),
    rewrote_old_sizes=False,
)


def _unit_of_sizes(file: TapeFile) -> QuoteSizes:
    """Before round lots varied, nearly every size in shares was a multiple of 100, and hardly any in lots was."""
    first, count = file.table.first, file.table.numbers("bid", "ask").count
    sizes = [size for column in ("bid size", "ask size") for size in first.read(column, count) if size]
    in_hundreds = sum(size % LOT == 0 for size in sizes) / (len(sizes) or 1)
    unit: QuoteSizes = "shares" if in_hundreds > 0.5 else "lots"
    if 0.2 < in_hundreds < 0.8:
        file.file_log.warn(f"quote sizes could be lots or shares, and were read as {unit}: set quote_sizes", "line 2")
    else:
        file.file_log.note(f"quote sizes were read as {unit}", "line 2")
    return unit


def _numbers(text: str) -> list[int]:
    """Conditions as the vendor writes them (`12,37`), or Python (`[12, 37]`), NumPy (`[12 37]`) or pandas (`12.0`)."""
    items = re.sub(r"[.,]0+$", "", code(text)).strip("[](){}")
    if not re.fullmatch(r"(?:[ ,;]|-?[0-9]{1,4}\b)*", items):
        raise ValueError("is not a list of condition numbers, such as 12,37")
    return list(map(int, re.findall(r"-?[0-9]+", items)))


def _letters(text: str) -> list[str]:
    """Conditions as Python writes them (`['@', 'I']`), or with nothing around them."""
    return re.findall(r"[A-Z0-9@?]", code(text))
