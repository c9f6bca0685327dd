"""Fast path: a block of clean lines is split in one call, which skips `Table`'s checks of each line.

Held equal by `test_a_block_is_split_exactly_if_its_rows_have_the_width_whatever_came_before`.
"""

from itertools import takewhile

from .batch import Column
from .reading import Lines

_LINE_END = "\0"  # A safe marker, since a file with a zero byte is refused before it gets here.


class Splitter:
    """Splits blocks into columns.

    Rows often begin or end alike, with a date or a symbol. Such cells are learnt from one block, and are cut from the
    next ones along with the line ends, for as long as they hold.
    """

    def __init__(self, separator: str, width: int) -> None:
        self._separator, self._width = separator, width
        self._head: list[str] = []
        self._tail: list[str] = []

    def columns(self, block: Lines) -> list[Column] | None:
        """None unless every line has the table's width, and no quotation marks."""
        if '"' in block.text:
            return None
        if (self._head or self._tail) and (columns := self._split(block)):
            return columns
        self._head, self._tail = [], []
        if columns := self._split(block):
            # Two cells stay, so that a line which is too short cannot pass for one with an empty middle.
            self._head = _leading_constants(columns[:-2])
            self._tail = _leading_constants(columns[: len(self._head) + 1 : -1])[::-1]
        return columns

    def _split(self, block: Lines) -> list[Column] | None:
        text, separator = block.text, self._separator
        head, tail = separator.join([*self._head, ""]), separator.join(["", *self._tail])
        if not (text.startswith(head) and text.endswith(tail)):
            return None
        # Each line end becomes a cell of its own, and so shows whether the rows are all of one width. `rsplit` is
        # faster than `split` or `replace`, which prepare their search again after every match.
        text = text[len(head) : len(text) - len(tail)]
        cells = f"{separator}{_LINE_END}{separator}".join(text.rsplit(f"{tail}\n{head}")).split(separator)
        step = self._width - len(self._head) - len(self._tail) + 1
        if len(cells) != block.size * step - 1 or cells[step - 1 :: step].count(_LINE_END) != block.size - 1:
            return None
        return [*self._head, *(column_of(cells[place::step]) for place in range(step - 1)), *self._tail]


def column_of(cells: list[str]) -> Column:
    """The cells, or their one text if they are all alike."""
    first = cells[0]
    return first if first == cells[len(cells) // 2] == cells[-1] and cells.count(first) == len(cells) else cells


def _leading_constants(columns: list[Column]) -> list[str]:
    return list(map(str, takewhile(lambda column: isinstance(column, str), columns)))
