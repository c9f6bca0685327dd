"""Some rows of a delimited file, read a column at a time."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, TypeVar

from ...errors import BadInput
from .reading import PathLike
from .values import ParseCache

V = TypeVar("V")
Column = list[str] | str
"""Each row's cell, or else the one text that they all have.

Fast path: that text is parsed once, and not for each row. Held equal by
`test_taq_rows_are_the_same_without_the_fast_paths`.
"""


class Batch:
    """Some rows of a table. `numbers` are their lines in the file."""

    def __init__(self, path: PathLike, numbers: Sequence[int], columns: dict[str, Column]) -> None:
        self.numbers = numbers
        self._path, self._columns = path, columns
        self._values: dict[str, tuple[object, list[Any]]] = {}

    def only(self, column: str) -> str | None:
        """The one text that a column holds, if it is known to hold no other. One that the file lacks is empty."""
        cells = self._columns.get(column, "")
        return cells if isinstance(cells, str) else None

    def text(self, column: str) -> list[str]:
        """A column as it stands."""
        cells = self._columns.get(column, "")
        return [cells] * len(self.numbers) if isinstance(cells, str) else cells

    def read(self, column: str, parse: Callable[[str], V] | ParseCache[str, V]) -> list[V]:
        """A column's values. Raises BadInput at the first cell that cannot be parsed.

        The next such call gets the same list, so a caller must not change it.
        """
        if column in self._values and self._values[column][0] is parse:
            return self._values[column][1]
        cells, values = self._columns.get(column, ""), list[V]()
        convert = parse.__getitem__ if isinstance(parse, ParseCache) else parse
        try:
            if not isinstance(cells, str):
                values.extend(map(convert, cells))
            elif self.numbers:
                values = [convert(cells)] * len(self.numbers)
        except ValueError as error:
            row = len(values)
            raise self.refusal(row, f"{column} {quoted_cell(self.text(column)[row])} {error}") from None
        self._values[column] = parse, values
        return values

    def mask(self, column: str, test: ParseCache[str, V]) -> Sequence[V]:
        """`read`, for a column whose values are nearly always true: it is empty if they all are."""
        values = self.read(column, test)
        return () if all(values if self.only(column) is None else values[:1]) else values

    def keep(self, mask: Sequence[object]) -> bool:
        """Drop the rows whose entry is false, and say whether any is left."""
        if not all(mask):
            self.numbers = list(compress(self.numbers, mask))
            self._values.clear()
            for column, cells in self._columns.items():
                if not isinstance(cells, str):
                    self._columns[column] = list(compress(cells, mask))
        return bool(self.numbers)

    def refusal(self, row: int, cause: str) -> BadInput:
        """The error for one of the rows."""
        return BadInput(f"{self._path}, line {self.numbers[row]}: {cause}")


def quoted_cell(text: str) -> str:
    """A cell as an error message quotes it."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
