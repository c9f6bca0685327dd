"""The headers under which vendors save bars: one row, yfinance's several rows, or Lean's none."""

import re
from collections.abc import Sequence
from itertools import chain

from ...errors import BadInput
from .dbn import bar_lines, is_dbn
from .reading import Lines, PathLike
from .table import MAX_PREAMBLE, Layout, Table, cells_and_separator

PRICES = ("open", "high", "low", "close")
# The numbered headings are Alpha Vantage's, as its JSON has them. The single letters are Polygon's and Alpaca's.
_FIGURES = {
    "open": "open o 1open openprice",
    "high": "high h 2high highprice",
    "low": "low l 3low lowprice",
    "close": "close c 4close closeprice closelast",
    "volume": "volume v vol 5volume 6volume",
}
_OPTIONAL = {
    "symbol": "symbol ticker sym",
    "date": "date",
    "publisher": "publisherid",
    "adjusted": "adjclose adjustedclose 5adjustedclose",
    # Only Polygon, Databento, Alpaca and yfinance write these, and all four stamp a bar at its start.
    "vendor's own": "windowstart transactions vw tsevent tradecount stocksplits",
}
_TIME = {"time": "windowstart tsevent timestamp datetime time t date"}
_HEADED = Layout("a file of bars", _TIME | _FIGURES | _OPTIONAL, ("volume", *_OPTIONAL), often_empty=PRICES)
LEAN = Layout("a Lean trade bar file", _TIME | _FIGURES, headless=True)
_WIDE = Layout("a yfinance file", {})

_LEAN_ROW = re.compile(r'\W*(\d{5,8}(\.0+)?|\d{8} \d\d:\d\d)"?\s*[,;|\t]\W*\d')
_PAIR = re.compile(r"\('([^']*)', '([^']*)'\)")  # How pandas names a column of two levels in Parquet.
_LEVELS = ("", "price", "ticker", "symbol", "symbols", "attributes")
_TIME_HEADINGS = ("datetime", "date")


class BarTable(Table):
    """A file of bars. yfinance sets symbols side by side: these are its `tickers`, with columns such as `ABC open`."""

    def __init__(self, path: PathLike) -> None:
        self.tickers: list[str] = []
        super().__init__(path, _HEADED)

    @property
    def is_stamped_at_start(self) -> bool:
        """Whether the columns are those of a vendor who is known to stamp so."""
        return self.layout is not _HEADED or "vendor's own" in self.columns

    def _start(self, layouts: Sequence[Layout]) -> None:
        if is_dbn(self.path):
            self._blocks = bar_lines(self.path)
        if (block := next(self._blocks, None)) is not None:
            lines = block.lines[:MAX_PREAMBLE]
            if self._start_wide(block, lines):
                return
            self._blocks = chain([block], self._blocks)
            if any(map(_LEAN_ROW.match, lines)) and not any(_is_header(cells_and_separator(line)[0]) for line in lines):
                layouts = [LEAN]
        super()._start(layouts)

    def _start_wide(self, block: Lines, lines: list[str]) -> bool:
        """Start under a header that gives each column both a figure and a ticker, if there is one."""
        rows = [(index, *cells_and_separator(line)) for index, line in enumerate(lines) if re.search(r"\w", line)]
        for place, (index, cells, separator) in enumerate(rows):
            cells = [cell.strip() for cell in cells]
            if any(pairs := [_PAIR.fullmatch(cell) for cell in cells]):
                levels = [pair.groups() if pair else (cell, cell) for pair, cell in zip(pairs, cells, strict=True)]
                upper, lower = map(list, zip(*levels, strict=True))
            elif place + 1 < len(rows) and _are_levels(cells, rows[place + 1][1]):
                index, upper, lower = rows[place + 1][0], cells, [cell.strip() for cell in rows[place + 1][1]]
            else:
                continue
            figures, tickers = (upper, lower) if _is_header(upper) else (lower, upper)
            if _is_header(figures) and not _is_header(tickers) and _has_tickers(figures, tickers):
                columns = self._wide_columns(figures, tickers, block.number + index)
                layout = _WIDE._replace(often_empty=columns.keys() - {"time"})
                self._adopt_layout(layout, columns, len(figures), separator, block, index + 1)
                return True
        return False

    def _wide_columns(self, figures: list[str], tickers: list[str], line: int) -> dict[str, int]:
        names = [figure.lower() for figure in figures]
        headings = [name or ticker.lower() for name, ticker in zip(names, tickers, strict=True)]
        columns = {"time": next((headings.index(name) for name in _TIME_HEADINGS if name in headings), 0)}
        for place, (name, ticker) in enumerate(zip(names, tickers, strict=True)):
            if name in _FIGURES and columns.setdefault(f"{ticker} {name}", place) != place:
                raise BadInput(f"{self.path}, line {line}: two columns are headed {ticker} {name}: remove one")
        self.tickers = list(dict.fromkeys(column.rpartition(" ")[0] for column in columns if column != "time"))
        for column in (f"{ticker} {price}" for ticker in self.tickers for price in PRICES):
            if column not in columns:
                raise BadInput(f"{self.path}, line {line}: the header has no column for {column}")
        return columns


def _are_levels(upper: list[str], lower: list[str]) -> bool:
    """Whether two rows are one header: each starts with its level's name, or the time's heading has none below it."""
    pairs = [(above.lower(), below.strip().lower()) for above, below in zip(upper, lower, strict=False)]
    if {*pairs[0]} <= {*_LEVELS}:
        return True
    is_words = all(re.search("[a-z]", below) for _, below in pairs if below)
    return is_words and any(above in _TIME_HEADINGS and not below for above, below in pairs)


def _has_tickers(figures: list[str], tickers: list[str]) -> bool:
    if len(figures) != len(tickers):
        return False
    of_prices = [ticker for figure, ticker in zip(figures, tickers, strict=True) if figure.lower() in PRICES]
    return bool(of_prices) and all(of_prices)


def _is_header(cells: list[str]) -> bool:
    return len(_HEADED.find([re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in cells]).keys() & PRICES) > 1
