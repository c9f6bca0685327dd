"""Delimited files: find the separator and the header, then hand out rows a batch at a time, column by column.

A batch of clean lines is split in one call, and each column is converted in one more. Only a batch with something odd
in it (quotation marks, an empty or a ragged row, a repeated header) is taken line by line.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from ...errors import BadInput
from .batch import Batch
from .reading import MAX_BYTES, Lines, PathLike, line_blocks
from .splitter import Splitter, column_of
from .values import Numbers

MAX_PREAMBLE = 100
"""How many lines, empty ones aside, may come before the header or the first row."""
_SEPARATORS = ",|\t;"
_TRAILERS = ("END", "End", "end")
_FIGURE = re.compile(r"\s*[-+$]?\d[\d.,:'\s]*")


class Layout(NamedTuple):
    """A format's columns, each with the headings that it goes by, in lower case and with letters and digits only.

    A `headless` format's rows have these columns in this order, with all the `optional` ones or none, unless a header
    says otherwise. A spreadsheet drops the empty cells at the end of a row, so a row may stop short of `optional` and
    `often_empty` columns.
    """

    what: str
    columns: Mapping[str, str]
    optional: Collection[str] = ()
    often_empty: Collection[str] = ()
    headless: bool = False

    def find(self, headings: Sequence[str]) -> dict[str, int]:
        """The places of the columns that a header has."""
        found = {}
        for column, names in self.columns.items():
            if name := next((name for name in names.split() if name in headings), None):
                found[column] = headings.index(name)
        return found

    def lacks(self, found: Collection[str]) -> list[str]:
        """The required columns that were not found."""
        return [column for column in self.columns if column not in found and column not in self.optional]


class Table:
    """A file in one of some layouts. A ragged row raises BadInput, unless `on_ragged(line, cause)` takes it."""

    def __init__(
        self,
        path: PathLike,
        *layouts: Layout,
        limit: int = MAX_BYTES,
        on_ragged: Callable[[int, str], None] | None = None,
    ) -> None:
        self.path, self._on_ragged = path, on_ragged
        self.layout, self.columns, self.width, self.separator = layouts[0], dict[str, int](), 0, ","
        self._header: list[str] = []
        self._blocks = line_blocks(path, limit)
        self._start(layouts)
        self._splitter = Splitter(self.separator, self.width)
        self._odd_starts = {"", *_TRAILERS, *self._header[:1]}
        spare = {*self.layout.optional, *self.layout.often_empty}
        self._needed = 1 + max(place for column, place in self.columns.items() if column not in spare)
        self._empty = Batch(path, [], {})
        self.first = next(filter(None, map(self._batch, self._blocks)), self._empty)
        """The first batch, from which to learn how the file spells things."""

    def numbers(self, *columns: str) -> Numbers:
        """The file's way with numbers, going by these columns."""
        samples = chain.from_iterable(map(self.first.text, columns))
        return Numbers(samples, "." if self.separator in ",|" else None)

    def batches(self, is_irrelevant: Callable[[Lines], bool] | None = None) -> Iterator[Batch]:
        """The rows. Lines that `is_irrelevant` turns down are not split, and give an empty batch."""
        yield self.first
        for block in self._blocks:
            if is_irrelevant and is_irrelevant(block):
                yield self._empty
            else:
                yield self._batch(block) or self._empty

    def _start(self, layouts: Sequence[Layout]) -> None:
        """Read up to the first row."""
        seen, nearest = 0, (0, "")
        for block in self._blocks:
            for index, line in enumerate(block.lines):
                if not line.strip(_SEPARATORS + ' "'):
                    continue
                number, seen = block.number + index, seen + 1
                cells, separator = cells_and_separator(line)
                headings = [re.sub(r"\([^()]*\)|[^a-z0-9]", "", cell.lower()) for cell in cells]
                for layout in layouts:
                    found = layout.find(headings)
                    if not layout.lacks(found):
                        self._check_header(number, headings, found)
                        self._header = [cell.strip() for cell in cells]
                        self._adopt_layout(layout, found, len(cells), separator, block, index + 1)
                        return
                    cause = f", line {number}: the header has no column for {', '.join(layout.lacks(found))}"
                    nearest = max(nearest, (len(found), cause), key=lambda near: near[0])
                if layouts[0].headless and self._start_headless(layouts, block, index, line):
                    return
                if seen > MAX_PREAMBLE:
                    break
            if seen > MAX_PREAMBLE:
                break
        what = " or ".join(dict.fromkeys(layout.what for layout in layouts))
        if not seen:
            raise BadInput(f"{self.path}: the file is empty")
        if nearest[0] > 1 and not layouts[0].headless:
            raise BadInput(f"{self.path}{nearest[1]}, so this is not {what}")
        raise BadInput(f"{self.path}: not {what}: no {'row' if layouts[0].headless else 'header'} of one was found")

    def _start_headless(self, layouts: Sequence[Layout], block: Lines, index: int, line: str) -> bool:
        """Start at a line if it has figures enough. So a damaged first row is refused, and not taken for a title."""
        separator = next((mark for mark in "\t;|" if mark in line.strip()), ",")
        cells = _split(line, separator)
        width = max(place for place, cell in enumerate(cells, 1) if cell.strip() or place == 1)
        figures = sum(_FIGURE.fullmatch(cell) is not None for cell in cells)
        numbered = width > 2 and cells == list(map(str, range(width)))  # The header that pandas makes up.
        if numbered or (2 * figures <= width and (figures < 2 or width < len(layouts[-1].lacks(())))):
            return False
        fitting = [layout for layout in layouts if width in (len(layout.lacks(())), len(layout.columns))]
        if not fitting:
            expected = " and ".join(f"{layout.what} has {_widths(layout)}" for layout in layouts)
            raise BadInput(f"{self.path}, line {block.number + index}: {_columns(width)}, where {expected}")
        places = dict(zip(fitting[0].columns, range(len(cells)), strict=False))
        self._adopt_layout(fitting[0], places, len(places), separator, block, index)
        return True

    def _check_header(self, number: int, headings: list[str], found: dict[str, int]) -> None:
        for column, place in found.items():
            if headings.count(headings[place]) > 1:
                raise BadInput(f"{self.path}, line {number}: two columns are headed {column}: remove one")

    def _adopt_layout(
        self, layout: Layout, columns: dict[str, int], width: int, separator: str, block: Lines, index: int
    ) -> None:
        rows = [_split(line, separator) for line in block.lines[index : index + 50] if line.strip()]
        rows = [row for row in rows if row[0] not in _TRAILERS]
        if rows and all(len(row) == len(rows[0]) > width and not "".join(row[width:]).strip() for row in rows):
            width = len(rows[0])  # Every row ends in a separator that the header does not.
        self.layout, self.columns, self.width, self.separator = layout, columns, width, separator
        self._blocks = chain([block.after(index)], self._blocks)

    def _batch(self, block: Lines) -> Batch | None:
        if columns := self._splitter.columns(block):
            starts = [columns[0]] if isinstance(columns[0], str) else set(columns[0])
            if self._odd_starts.isdisjoint(map(str.strip, starts)):
                named = {column: columns[place] for column, place in self.columns.items()}
                return Batch(self.path, range(block.number, block.number + block.size), named)
        return self._line_by_line(block)

    def _line_by_line(self, block: Lines) -> Batch | None:
        """Only the layout's columns are kept, so that short rows under a very wide header take no room."""
        separator, width, columns = self.separator, self.width, self.columns
        numbers, cells = [], []
        for number, line in enumerate(block.lines, block.number):
            row = _split(line, separator)
            bare = list(map(str.strip, row))
            if not any(bare) or bare == self._header or (bare[0] in _TRAILERS and _is_trailer(bare)):
                continue
            if len(row) > width or len(row) < (self._needed if block.ended else 1 + max(columns.values())):
                cause = f"{_columns(len(row))}, where the {'header' if self._header else 'first row'} has {width}"
                if self._on_ragged is None:
                    raise BadInput(f"{self.path}, line {number}: {cause}")
                self._on_ragged(number, cause)
            else:
                numbers.append(number)
                cells += [row[place] if place < len(row) else "" for place in columns.values()]
        if not numbers:
            return None
        named = {column: column_of(cells[place :: len(columns)]) for place, column in enumerate(columns)}
        return Batch(self.path, numbers, named)


def cells_and_separator(line: str) -> tuple[list[str], str]:
    """A line's cells, by whichever separator gives the most."""
    separator = max(_SEPARATORS[::-1], key=lambda mark: len(_split(line, mark)))
    return _split(line, separator), separator


def _widths(layout: Layout) -> str:
    return " or ".join(map(str, sorted({len(layout.lacks(())), len(layout.columns)})))


def _columns(count: int) -> str:
    return "1 column" if count == 1 else f"{count} columns"


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_trailer(cells: list[str]) -> bool:
    """Daily TAQ ends with END, the date and a count of rows."""
    return sum(map(bool, cells)) <= 3
