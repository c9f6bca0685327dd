"""The fast split gives what a split of each line gives, or nothing."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from bzxsim.feeds.recorded.files.reading import Lines
from bzxsim.feeds.recorded.files.splitter import Splitter

CELL = st.sampled_from(["", "", "a", "a", "a", "b"])


@st.composite
def tables(draw):
    """Blocks whose rows mostly begin and end alike, with now and then one of another width."""
    width = draw(st.integers(1, 6))
    usual = draw(st.lists(CELL, min_size=width, max_size=width))
    row = st.one_of(
        st.just(usual),
        st.builds(lambda at, cell: [*usual[:at], cell, *usual[at + 1 :]], st.integers(0, width - 1), CELL),
        st.lists(CELL, min_size=1, max_size=width + 1),
    )
    return width, draw(st.lists(st.lists(row, min_size=1, max_size=4), min_size=1, max_size=5))


@settings(max_examples=500)
@given(tables())
@example((3, [[["a", "b"], ["a", "b", "a", "b"]]]))  # Two ragged rows that make up for each other.
@example((4, [[["a", "", "", "b"]], [["a", "", "", ""], ["", "", "", "b"]]]))  # A line end between empty cells.
@example((5, [[["a", "1", "2", "a", "a"], ["a", "3", "4", "a", "a"]], [["a", "a"]]]))  # The head overlaps the tail.
def test_a_block_is_split_exactly_if_its_rows_have_the_width_whatever_came_before(table):
    width, blocks = table
    splitter = Splitter(",", width)
    for rows in blocks:
        columns = splitter.columns(Lines(1, len(rows), "\n".join(map(",".join, rows))))
        if any(len(row) != width for row in rows):
            assert columns is None
        else:
            whole = [[column] * len(rows) if isinstance(column, str) else column for column in columns]
            assert list(map(list, zip(*whole, strict=True))) == rows


def test_quotation_marks_are_left_to_the_slow_way():
    assert Splitter(",", 2).columns(Lines(1, 1, '"a,b"')) is None
