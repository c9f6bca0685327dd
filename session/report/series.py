"""A time series that thins itself, so that its memory does not grow with the day."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence

from ...engine.units import DOLLAR, MILLISECOND, Time

ABSENT = -math.inf
"""Stands for a missing value, and is written to JSON as null."""
DOLLARS = DOLLAR
SHARES = 1
SALE = {"price": DOLLARS, "qty": SHARES}

Columns = dict[str, list[float]]


class Series:
    """Rows of a time and some values, of which about `limit` are kept.

    Once there are too many, time is cut into equal slices. Each slice keeps its first and last rows, and those where
    one of the `extremes` columns is lowest or highest. So every row that is kept is a true one, and no spike is lost.
    A slice never spans one of the `cuts`, a sorted list that its owner may go on adding to: the rows on both sides of
    a halt always survive. `units` gives each column's name, and what to divide it by for people.
    """

    __slots__ = ("_cells", "_cuts", "_extremes", "_full", "_limit", "_units", "_width")

    def __init__(
        self, units: Mapping[str, int], limit: int, extremes: Sequence[str] = (), cuts: Sequence[Time] = ()
    ) -> None:
        self._units, self._limit, self._cuts = units, limit, cuts
        self._width = 1 + len(units)
        self._extremes = [1 + list(units).index(name) for name in extremes or units]
        self._cells = array("d")
        self._full = 2 * limit * self._width

    def add(self, row: list[float]) -> None:
        """Append a time, no earlier than the last, and a value for each column."""
        cells = self._cells
        cells.fromlist(row)
        if len(cells) > self._full:
            self._cells = self._thinned(cells, self._limit)
            self._full = max(self._full, len(self._cells) * 3 // 2)  # Many cuts can keep it above its limit.

    def columns(self, since: Time = 0, limit: int | None = None) -> Columns:
        """The rows from the last one before `since`, by column. Times are milliseconds."""
        width, limit = self._width, limit or self._limit
        first = max(bisect_left(self._cells[::width], since) - 1, 0)
        cells = self._cells[first * width :]
        if len(cells) > limit * width:
            cells = self._thinned(cells, limit, since)
        columns: Columns = {"time": [int(time) // MILLISECOND for time in cells[::width]]}
        for index, (name, unit) in enumerate(self._units.items(), 1):
            values = cells[index::width]
            columns[name] = list(map(int, values)) if unit == SHARES else [value / unit for value in values]
        return columns

    def _thinned(self, cells: "array[float]", limit: int, since: Time = 0) -> "array[float]":
        width, cuts = self._width, self._cuts
        times = cells[::width].tolist()
        columns = [cells[index::width].tolist() for index in self._extremes]
        slices = max(limit // (2 + 2 * len(columns)), 1)
        step = (times[-1] - max(times[0], since)) // slices + 1
        kept = array("d")
        start = 0
        while start < len(times):
            edge = times[start] + max(step, 1)
            if (cut := bisect_right(cuts, times[start])) < len(cuts):
                edge = min(edge, cuts[cut])
            stop = bisect_left(times, edge, start)
            rows = {start, stop - 1}
            for column in columns:
                values = column[start:stop]
                low, high = min(values), max(values)
                if low == ABSENT != high:
                    low = min(filter(math.isfinite, values))
                rows.add(start + values.index(low))
                rows.add(start + values.index(high))
            for row in sorted(rows):
                kept += cells[row * width : (row + 1) * width]
            start = stop
        return kept
