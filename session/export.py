"""Taking a day's data away: as CSV, as Parquet, or as data frames."""

import csv
import datetime
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, TextIO

from ..engine import Event, Print, format_price, format_time
from ..engine.units import HOUR, MINUTE, SECOND, Duration
from ..feeds import BadInput
from ..feeds.advice import advice
from ..feeds.log import printable
from .calendar import moment
from .journal import Journal
from .journal.drafts import replace_files
from .results.summary import Day
from .results.tables import TABLES, Kind, Records, Source, Table

if TYPE_CHECKING:
    import polars

__all__ = ["export", "frame"]

Format = Literal["csv", "parquet"]
_BATCH = 50_000  # Rows held as Python objects at one time.
# Spreadsheets read the full-width signs as formulas too, and where the comma is the decimal mark, a cell ends at ";".
_FORMULA = re.compile('(^|;)(?=[ "]*[-=+@\uff1d\uff0b\uff0d\uff20])')


def frame(
    day: Journal | Day, table: str, *, symbols: Sequence[str] = (), interval: Duration = MINUTE
) -> "polars.DataFrame":
    """One table as a polars data frame: `trades`, `orders`, `fills`, `prints`, `quotes`, `auctions`, or the `bars` or
    `consolidated_bars` of `interval`.

    Prices are exact decimals, and times are nanosecond datetimes in US Eastern. It needs the `frames` extra.
    """
    return Exporter(day, symbols, interval).frame(table)


def export(
    day: Journal | Day,
    out: str | os.PathLike[str],
    tables: Sequence[str] = (),
    *,
    format: Format | None = None,
    symbols: Sequence[str] = (),
    interval: Duration = MINUTE,
    overwrite: bool = False,
) -> list[Path]:
    """Write tables, by default all, to a folder; or one table to a path that ends in `.csv` or `.parquet`.

    Returns the files. One that exists is replaced only with `overwrite`, and only once all are written.
    """
    exporter, paths = Exporter(day, symbols, interval), _paths(Path(out), tables, format)
    for name, path in paths.items():
        _table(name)
        if path.suffix.lower() == ".parquet":
            _polars()
        if path.exists() and not overwrite:
            raise BadInput(f"{path} exists; choose another place, or replace it with --overwrite")
    replace_files({path: partial(exporter.write_file, name) for name, path in paths.items()})
    return list(paths.values())


class Exporter:
    """One day's tables, in any of their forms."""

    def __init__(self, day: Journal | Day, symbols: Sequence[str], interval: Duration) -> None:
        wanted = [symbols] if isinstance(symbols, str) else symbols
        if isinstance(day, Journal):
            date, known = day.header.date, [security.symbol for security in day.header.securities]
            self._source = Source(day.records, set(wanted), interval)
        elif isinstance(day, Day):
            date, known, events = day.date, list(day.symbols), day.events
            self._source = Source(partial(_records, events, day.kept_prints or ()), set(wanted), interval)
        else:
            raise TypeError(f"tables come from a Day or from Journal.open(directory), not a {type(day).__name__}")
        for symbol in wanted:
            if symbol not in known:
                raise BadInput(f"the day has no symbol {symbol!r}; {advice(symbol, known)}")
        if type(interval) is not int or not SECOND // 1000 <= interval <= 24 * HOUR:
            raise BadInput("a bar's interval must be from a millisecond to a day; from Python, write seconds(60)")
        self._noon = moment(date, 12 * HOUR)

    def write_csv(self, name: str, stream: TextIO) -> None:
        """Write a table as it is read, in memory that does not grow with it."""
        table, stamp = _table(name), self._noon.isoformat()
        forms: dict[Kind, Callable[[Any], str]] = {
            "time": lambda time: f"{stamp[:11]}{format_time(time)}{stamp[19:]}",
            "price": lru_cache(4096)(format_price),
            "int": str,
            "text": lru_cache(4096)(as_text),
            "bool": lambda flag: "true" if flag else "false",
        }
        cells = [forms[kind] for kind in table.columns.values()]
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(table.columns)
        for row in table.rows(self._source):
            writer.writerow(["" if value is None else form(value) for form, value in zip(cells, row, strict=True)])

    def frame(self, name: str) -> "polars.DataFrame":
        """A table as a data frame."""
        whole: polars.DataFrame = _polars().concat(self._batches(_table(name)))
        return whole

    def write_file(self, name: str, path: Path) -> None:
        """Write a table in the format that the path's ending names."""
        if path.suffix.lower() == ".parquet":
            packed = io.BytesIO()  # polars would report a full disk in an exception of its own.
            self.frame(name).write_parquet(packed)
            path.write_bytes(packed.getbuffer())
        else:
            with path.open("w", encoding="utf-8", newline="") as stream:
                self.write_csv(name, stream)

    def _batches(self, table: Table) -> Iterator["polars.DataFrame"]:
        rows = table.rows(self._source)
        while True:
            batch = list(islice(rows, _BATCH))
            columns = enumerate(table.columns.items())
            yield _polars().DataFrame(
                {name: self._series(kind, [row[i] for row in batch]) for i, (name, kind) in columns}
            )
            if len(batch) < _BATCH:
                return

    def _series(self, kind: Kind, values: list[Any]) -> Any:
        pl = _polars()
        if kind == "price":
            texts = [None if price is None else format_price(price) for price in values]
            return pl.Series(texts, dtype=pl.String).cast(pl.Decimal(38, 4), strict=False)
        series = pl.Series(values, dtype={"text": pl.String, "bool": pl.Boolean}.get(kind, pl.Int64), strict=False)
        if kind != "time":
            return series
        midnight = int((self._noon.astimezone(datetime.UTC) - datetime.timedelta(hours=12)).timestamp()) * SECOND
        return (series + midnight).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone("America/New_York")


def _records(events: list[Event], prints: Sequence[tuple[Print, int, int]]) -> Records:
    """A day's kept events, with the other venues' prints in their places."""
    done = 0
    for sale, start, stop in prints:
        yield None, events[done:start]
        yield sale, events[start:stop]
        done = stop
    yield None, events[done:]


def _paths(out: Path, tables: Sequence[str], format: Format | None) -> dict[str, Path]:
    names = [tables] if isinstance(tables, str) else list(tables)
    ending = out.suffix.lower().lstrip(".")
    if format not in (None, "csv", "parquet"):
        raise BadInput(f"there is no format {format!r}; choose csv or parquet")
    if ending not in ("csv", "parquet"):
        return {name: out / f"{name}.{format or 'csv'}" for name in names or TABLES}
    names = names or [out.stem] * (out.stem in TABLES)
    if len(names) != 1 or format not in (None, ending):
        raise BadInput(f"{out}: one {ending} file holds one table; name the table, or give a folder")
    return {names[0]: out}


def _table(name: str) -> Table:
    if name not in TABLES:
        raise BadInput(f"there is no table {name!r}; {advice(name, TABLES)}")
    return TABLES[name]


def as_text(text: str) -> str:
    """Text that neither a spreadsheet nor a terminal will act on."""
    return _FORMULA.sub(r"\1'", printable(text))


def _polars() -> ModuleType:
    try:
        import polars
    except ImportError:
        raise BadInput("Parquet and data frames need polars: pip install 'bzxsim[frames]'. CSV needs nothing") from None
    return polars
