"""Published halt lists: NYSE's halt history (CSV) and Nasdaq's halt feed (RSS)."""

import datetime
import re
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, TypeVar
from xml.parsers import expat

from ....engine.security import Venue
from ....engine.units import Time
from ...errors import BadInput
from ...vendors import tape_codes
from . import values
from .batch import quoted_cell
from .file_log import FileLog
from .reading import MAX_LINE, PathLike, read_text, text_blocks
from .table import Layout, Table
from .timestamps import in_new_york
from .values import Dates, ParseCache, is_missing

V = TypeVar("V")
Moment = tuple[datetime.date, Time]

MAX_BYTES = 64 << 20
MAX_NESTING = 32
MAX_ELEMENTS = 1_000_000
MAX_ROWS = 250_000

_LAYOUT = Layout(
    "a halt list",
    {
        "halt date": "haltdate date",
        "halt time": "halttime haltdatetime halttimestamp haltedat time",
        "symbol": "symbol issuesymbol ticker",
        "reason": "reason reasoncode reasoncodes haltreason haltcode",
        "reason in words": "reasonraw",
        "exchange": "exchange market mkt listingmarket listingexchange primaryexchange",
        "resume date": "resumedate resumptiondate",
        "resume time": "nyseresumetime resumetime resumptiontradetime resumetradetime resumptiontime traderesumetime "
        "tradetime resumedatetime resumetimestamp resumedat",
        "quote time": "resumptionquotetime resumequotetime quoteresumetime quotetime",
    },
    optional=("halt date", "reason in words", "exchange", "resume date", "quote time"),
    often_empty=("resume time",),
)
_REASONS = {
    "luld": r"luld.*|ludp|luds|m|t5|t7|volatility.*",
    "news": r"news.*|t1|t2|t3|d|p",
    "regulatory": r"regulatory.*|t12|h4|h9|h10|h11",
    "mwcb": r"mwc.*|market_wide.*",
    "ipo": r"ipo.*",
    "corporate_action": r"m1",
    "unknown": r"|none|n_a|nan?",
}


class ListedHalt(NamedTuple):
    """One row. `quoting` is when quotes were taken again; a halt that `continues` runs on into the symbol's next."""

    symbol: str
    listing: Venue | None
    reason: str
    start: Moment
    resume: Moment | None
    quoting: Time | None
    continues: bool


def listed_halts(path: PathLike, file_log: FileLog, day_first: bool | None = None) -> list[ListedHalt]:
    """Every usable row, in the file's order. The others are counted."""
    is_xml = next(filter(None, map(str.lstrip, text_blocks(path, MAX_BYTES))), "").startswith("<")
    faults: list[tuple[int, str]] = []
    rows = list(_rss_items(path) if is_xml else _csv_rows(path, faults))
    for _, row in rows:
        _split_timestamps(row)
    dates = Dates([row[name] for _, row in rows for name in ("halt date", "resume date")], day_first)
    read = _RowReader(dates)
    halts = []
    for line, row in rows:
        try:
            halts.append(read(row))
        except ValueError as error:
            faults.append((line, str(error)))
    if faults:
        first = "line {}: {}".format(*min(faults))
        if not halts:
            raise BadInput(f"{path}, {first}; no row of the list can be used")
        file_log.warn("rows of the halt list could not be used", first, len(faults))
    if dates.guessed and not is_xml:
        file_log.warn(values.GUESSED_DATE, dates.guessed)
    return halts


def _split_timestamps(row: dict[str, str]) -> None:
    """Where a time has its date in it, put each in its own column. Times are Eastern, unless they say otherwise."""
    for date, time in (("halt date", "halt time"), ("resume date", "resume time"), (None, "quote time")):
        if len(row[time]) > 15 and (parts := in_new_york(row[time])):
            row[time] = parts[1]
            if date:
                row[date] = parts[0]


class _RowReader:
    def __init__(self, dates: Dates) -> None:
        self._date, self._time = ParseCache(dates).__getitem__, ParseCache(values.time_of_day).__getitem__
        self._symbol = ParseCache(values.symbol).__getitem__
        self._reason, self._listing = ParseCache(_reason).__getitem__, ParseCache(_listing).__getitem__

    def __call__(self, row: dict[str, str]) -> ListedHalt:
        def cell(column: str, parse: Callable[[str], V]) -> V:
            try:
                return parse(row[column])
            except ValueError as error:
                raise ValueError(f"{column} {quoted_cell(row[column])} {error}") from None

        start = cell("halt date", self._date), cell("halt time", self._time)
        continues = "subsequent" in (row["resume date"] + row["resume time"]).lower()
        resume = quoting = None
        if not continues and not is_missing(row["resume time"]):
            day = start[0] if is_missing(row["resume date"]) else cell("resume date", self._date)
            resume = day, cell("resume time", self._time)
            if resume < start:
                raise ValueError("it resumes before it halts")
            if not is_missing(row["quote time"]):
                quoting = min(cell("quote time", self._time), resume[1])
        elif not continues and not is_missing(row["resume date"]) and is_missing(row["quote time"]):
            raise ValueError("it has a resume date and no resume time")
        if (reason := self._reason(row["reason"])) == "unknown":
            reason = self._reason(row["reason in words"])
        terms = cell("symbol", self._symbol), self._listing(row["exchange"]), reason
        return ListedHalt(*terms, start, resume, quoting, continues)


def _listing(text: str) -> Venue | None:
    if re.fullmatch(r"[GS]|NASDAQ.*", values.code(text)):  # Nasdaq's own lists name its tiers.
        return "NASDAQ"
    try:
        return tape_codes.venue(text)
    except ValueError:
        return None


def _reason(text: str) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", text.lower()))[:40]
    return next((reason for reason, pattern in _REASONS.items() if re.fullmatch(pattern, name)), name)


def _csv_rows(path: PathLike, faults: list[tuple[int, str]]) -> Iterator[tuple[int, dict[str, str]]]:
    def add_fault(line: int, cause: str) -> None:
        faults.append((line, cause))

    for batch in Table(path, _LAYOUT, limit=MAX_BYTES, on_ragged=add_fault).batches():
        if max(batch.numbers, default=0) > MAX_ROWS or len(faults) > MAX_ROWS:
            raise BadInput(f"{path}: more than the limit of {MAX_ROWS:,} rows")
        for line, *cells in zip(batch.numbers, *map(batch.text, _LAYOUT.columns), strict=True):
            yield line, dict(zip(_LAYOUT.columns, cells, strict=True))


def _rss_items(path: PathLike) -> list[tuple[int, dict[str, str]]]:
    """The feed's items. A document type is refused, and with it every kind of entity expansion."""
    text = read_text(path, MAX_BYTES)
    blank_lines = text[: text.index("<")].count("\n")
    columns = {name: column for column, names in _LAYOUT.columns.items() for name in names.split()}
    parser = expat.ParserCreate()
    parser.buffer_text = True
    items: list[tuple[int, dict[str, str]]] = []
    inside: list[str] = []
    elements = count(1)

    def refuse(cause: str) -> None:
        raise BadInput(f"{path}, line {parser.CurrentLineNumber + blank_lines}: {cause}")

    def start(tag: str, _: object) -> None:
        inside.append(tag.rpartition(":")[2].lower())
        if inside[0] != "rss":
            refuse(f"not Nasdaq's RSS feed: it starts with {quoted_cell(tag)}")
        if len(inside) > MAX_NESTING:
            refuse(f"nested deeper than the limit of {MAX_NESTING}")
        if next(elements) > MAX_ELEMENTS:
            refuse(f"more than the limit of {MAX_ELEMENTS:,} elements")
        if inside[-1] == "item":
            if len(items) == MAX_ROWS:
                refuse(f"more than the limit of {MAX_ROWS:,} items")
            items.append((parser.CurrentLineNumber + blank_lines, dict.fromkeys(_LAYOUT.columns, "")))

    def content(data: str) -> None:
        if inside[-2:-1] == ["item"] and inside[-1] in columns:
            row, column = items[-1][1], columns[inside[-1]]
            row[column] += data
            if len(row[column]) > MAX_LINE:
                refuse(f"a value is longer than the limit of {MAX_LINE:,} characters")

    parser.StartDoctypeDeclHandler = lambda *_: refuse("a halt feed has no DOCTYPE, and entities are not expanded")
    parser.StartElementHandler, parser.CharacterDataHandler = start, content
    parser.EndElementHandler = lambda _: inside.pop()
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise BadInput(f"{path}, line {error.lineno + blank_lines}: not well-formed XML: {cause}") from None
    return items
