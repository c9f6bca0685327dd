"""One date's bars for some symbols, from a file that may hold many of each, in any order."""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from anyio.lowlevel import checkpoint

from ....engine.units import DOLLAR, SECOND, Duration, Price, Time, format_time
from ...advice import advice
from ...errors import BadInput
from . import values
from .bar_clock import Stamp, Stamped, Stamps, TradingHours, Zone, date_and_time
from .bar_table import LEAN, PRICES, BarTable
from .batch import Batch, quoted_cell
from .databento_records import BILLIONTHS
from .file_log import FileLog
from .ordering import one_symbol, symbols_by_key
from .real_bars import RealBar, RealDay
from .values import Dates, ParseCache, symbol_key

_DAYS_BACK = 5  # Far enough to find the trading day before, over any long weekend.
_DEAREST = 1_000_000  # Dollars. A price of more is in Databento's billionths.


class _Row(NamedTuple):
    stamp: Stamp
    figures: tuple[int, ...]  # The four prices, and the volume.
    line: int
    publisher: str


class BarFile:
    """A file of bars, to be read for one date. `hours` are its regular hours, which a daily bar spans."""

    def __init__(
        self, file_log: FileLog, date: datetime.date, hours: tuple[Time, Time], day_first: bool | None = None
    ) -> None:
        table = self._table = BarTable(file_log.path)
        self._path, self._log, self._date, self._hours = file_log.path, file_log, date, hours
        times = [text for text in self._time_cells(table.first) if not self._is_label(text)]
        if not times:
            raise BadInput(f"{self._path}: the file has a header and no rows")
        self._dates = Dates([re.split("[T ]", text.strip())[0] for text in times], day_first)
        stamps = Stamps(self._dates, date, lean=table.layout is LEAN)
        if stamps.lacks_date(times[0]):
            file_log.check_date_in_name(date)
        self._stamps = ParseCache(stamps)
        columns = [column for column in table.columns if column.endswith(PRICES)]
        self._numbers = table.numbers(*columns)
        self._prices = ParseCache(self._price)
        self._volumes = ParseCache[str, int](
            lambda text: 0 if values.is_missing(text) else self._numbers.scaled(text, 1)
        )
        self._names = ParseCache(values.symbol)
        self._trading = TradingHours()
        self._rows: dict[str, list[_Row]] = defaultdict(list)
        self._seen: set[str] = set()

    async def read(self, symbols: Collection[str], stamped: Stamped | None, zone: Zone | None) -> dict[str, RealDay]:
        """The day of each symbol that has one. What is not given is told from the file, or else warned of."""
        table, wanted = self._table, symbols_by_key(symbols)
        sole = None if table.tickers or "symbol" in table.columns else one_symbol(None, symbols, str(self._path))
        for batch in table.batches():
            if table.tickers:
                batch.keep([not self._is_label(text) for text in batch.text("time")])
            self._take(batch, wanted, sole)
            await checkpoint()
        if self._dates.guessed:
            self._log.warn(values.GUESSED_DATE, self._dates.guessed)
        if "adjusted" in table.columns:
            self._log.note("the adjusted close was not used", "the header")
        self._check_dates()
        if self._trading.is_daily():
            days = {symbol: self._daily(rows) for symbol, rows in self._rows.items()}
        else:
            zone, length, stamped = self._clock(zone, stamped)
            days = {symbol: self._intraday(rows, zone, length, stamped) for symbol, rows in self._rows.items()}
        return {symbol: day for symbol, day in days.items() if day.bars}

    def advice_for(self, symbol: str) -> str:
        """What to tell someone who finds no bars for a symbol."""
        if not self._seen or symbol_key(symbol) in map(symbol_key, self._seen):
            return f"it has none on {self._date}"
        return advice(symbol, sorted(self._seen))

    # Rows

    def _is_label(self, text: str) -> bool:
        """Whether a row belongs to yfinance's header, which has a row for the name of its times, and may repeat."""
        return bool(self._table.tickers) and text.strip().lower() in ("date", "datetime", "price", "ticker")

    def _time_cells(self, batch: Batch) -> list[str]:
        """Each row's time, after its date if that has a column of its own."""
        times, columns = batch.text("time"), self._table.columns
        if columns.get("date", columns["time"]) == columns["time"]:
            return times
        pairs = zip(batch.text("date"), times, strict=True)
        return [f"{date.strip()} {time.strip()}" if re.match(r"\s*\d\d?:", time) else time for date, time in pairs]

    def _take(self, batch: Batch, wanted: dict[str, str], sole: str | None) -> None:
        """Count every row's volume, and keep the wanted symbols' rows near the date."""
        stamps: list[Stamp] = []
        texts = self._time_cells(batch)
        try:
            stamps.extend(map(self._stamps.__getitem__, texts))
        except ValueError as error:
            raise batch.refusal(len(stamps), f"time {quoted_cell(texts[len(stamps)])} {error}") from None
        self._trading.dates.update(date for date, _ in stamps)
        first, last = self._date - datetime.timedelta(_DAYS_BACK), self._date + datetime.timedelta(1)
        for ticker in self._table.tickers or [""]:
            prefix = f"{ticker} " if ticker else ""
            volumes = batch.read(f"{prefix}volume", self._volumes)
            self._trading.has_volume |= any(volumes)
            for (_, reading), volume in zip(stamps, volumes, strict=True):
                self._trading.volumes[reading] += volume or 1
            names = [sole or ticker] * len(stamps) if sole or ticker else batch.read("symbol", self._names)
            self._seen.update(names)
            chosen = {name: symbol for name in set(names) if (symbol := wanted.get(symbol_key(name)))}
            rows = [row for row, name in enumerate(names) if name in chosen and first <= stamps[row][0] <= last]
            if rows:
                figures = [*(batch.read(prefix + price, self._prices) for price in PRICES), volumes]
                publishers = batch.text("publisher")
                for row in rows:
                    kept = _Row(stamps[row], tuple(each[row] for each in figures), batch.numbers[row], publishers[row])
                    self._rows[chosen[names[row]]].append(kept)

    def _price(self, text: str) -> Price:
        numbers = self._numbers
        if values.is_missing(text):
            return 0
        if self._table.layout is LEAN:
            return numbers.ten_thousandths(text) and numbers.count(text)
        if "publisher" in self._table.columns and numbers.exact(text) > _DEAREST:
            return round(numbers.integer(text) / BILLIONTHS)
        if (price := numbers.price(text)) > _DEAREST * DOLLAR:
            raise ValueError("is too large for a price in dollars")
        return price

    # The whole file

    def _check_dates(self) -> None:
        dates = sorted(self._trading.dates)
        if len(dates) > 2 and self._trading.is_daily() and all((b - a).days > 3 for a, b in pairwise(dates)):
            raise BadInput(f"{self._path}: these are bars of a week or more: give bars of a day or less")
        if self._date not in dates:
            held = f"its dates run from {dates[0]} to {dates[-1]}" if dates[1:] else f"it is for {dates[0]}"
            hint = f" ({values.GUESSED_DATE})" if self._dates.guessed else ""
            raise BadInput(f"{self._path}: no bars for {self._date}: {held}{hint}")

    def _clock(self, zone: Zone | None, stamped: Stamped | None) -> tuple[Zone, Duration, Stamped]:
        zone = zone or ("Eastern" if self._table.layout is LEAN else self._trading.zone())
        if zone is None:
            zone = "Eastern"
            cause = 'the zone of the times cannot be told, and was taken as Eastern: set zone to "Eastern" or "UTC"'
            self._log.warn(cause, "the whole file")
        length = self._trading.length(zone)
        if length < SECOND:
            raise BadInput(f"{self._path}: its times are not whole seconds apart: give bars of a second or more")
        stamped = stamped or ("start" if self._table.is_stamped_at_start else self._trading.stamped(zone, length))
        if stamped is None:
            stamped = self._trading.likelier_stamp(zone, length)
            cause = f"whether a time is a bar's start or its end cannot be told, and it was taken as the {stamped}"
            self._log.warn(f'{cause}: set stamped to "start" or "end"', "the whole file")
        self._log.note(f"read as bars of {length // SECOND} s, stamped at the {stamped}", "the whole file")
        return zone, length, stamped

    # One symbol

    def _daily(self, rows: list[_Row]) -> RealDay:
        """Midnight in UTC and in New York, and the close, all fall on the bar's own date in either zone's writing."""
        return self._day([(row.stamp[0], *self._hours, row) for row in rows])

    def _intraday(self, rows: list[_Row], zone: Zone, length: Duration, stamped: Stamped) -> RealDay:
        placed = []
        for row in rows:
            date, time = date_and_time(row.stamp, zone)
            start = time - length if stamped == "end" else time
            placed.append((date, start, start + length, row))
        return self._day(placed)

    def _day(self, placed: list[tuple[datetime.date, Time, Time, _Row]]) -> RealDay:
        spans: dict[tuple[Time, Time], list[_Row]] = defaultdict(list)
        earlier = []
        for date, start, end, row in placed:
            if date < self._date and start < self._hours[1] and row.figures[3]:
                earlier.append((date, start, row.figures[3]))
            elif date == self._date and all(row.figures[:4]):
                spans[start, end].append(row)
            elif date == self._date:
                count = self._log.warn if any(row.figures) else self._log.note
                count("bars that lack a price were left out", f"line {row.line}")
        bars = [self._bar(*span, spans[span]) for span in sorted(spans)]
        # A vendor's hours are cut short at the open and at the close.
        bars[:-1] = [bar._replace(end=min(bar.end, after.start)) for bar, after in pairwise(bars)]
        return RealDay(bars, max(earlier)[2] if earlier else None)

    def _bar(self, start: Time, end: Time, rows: list[_Row]) -> RealBar:
        """The one bar of some rows. Databento gives each venue its own, and the busiest has the open and the close."""
        venues: dict[str, _Row] = {}
        for row in rows:
            if row.figures[1] < row.figures[2]:
                raise BadInput(f"{self._path}, line {row.line}: the high is below the low")
            if (first := venues.setdefault(row.publisher, row)).figures != row.figures:
                cause = (
                    f"line {first.line} has another bar from {format_time(start)[:8]}: remove one, or name the symbols"
                )
                raise BadInput(f"{self._path}, line {row.line}: {cause}")
            if first is not row:
                self._log.note("repeated bars were left out", f"line {row.line}")
        opens, highs, lows, closes, volumes = zip(*(row.figures for row in venues.values()), strict=True)
        busiest, line = volumes.index(max(volumes)), rows[0].line
        high, low = max(*highs, *opens, *closes), min(*lows, *opens, *closes)
        if (high, low) != (max(highs), min(lows)):
            self._log.warn("bars whose open or close lies outside their high and low were widened", f"line {line}")
        return RealBar(start, end, opens[busiest], high, low, closes[busiest], sum(volumes), line)
