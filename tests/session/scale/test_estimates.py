"""Seeds and grids as they are typed, and the statistics of a sweep."""

import pytest

from bzxsim.feeds import BadInput
from bzxsim.session.scale import Run, Sweep
from bzxsim.session.scale.estimates import student
from bzxsim.session.scale.grid import grid_points, parse_grid, parse_seeds


@pytest.mark.parametrize(
    ("freedom", "t"), [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (30, 2.042), (5_000, 1.960)]
)
def test_students_t_is_that_of_the_tables(freedom, t):
    assert student(freedom) == pytest.approx(t, abs=0.0005)


def test_an_interval_is_students_over_the_runs_that_have_the_figure():
    runs = [Run({"k": "a"}, seed, {"x": x}) for seed, x in enumerate([1, 2, 3, 4, 5])]
    several, single = Sweep([*runs, Run({"k": "a"}, 5, error="no"), Run({"k": "b"}, 0, {"x": 7})]).estimates()
    assert (several.runs, several.mean) == (5, 3)
    assert (several.low, several.high) == pytest.approx((1.0368, 4.9632), abs=0.0001)
    assert (single.settings, single.mean, single.low, single.high) == ({"k": "b"}, 7, None, None)


@pytest.mark.parametrize(
    ("text", "seeds"), [("20", 20), ("7,", [7]), ("1-3", [1, 2, 3]), ("1..3", [1, 2, 3]), (" 9, 2 - 3 ", [9, 2, 3])]
)
def test_seeds_are_a_number_a_range_or_a_list(text, seeds):
    assert parse_seeds(text) == seeds


@pytest.mark.parametrize("text", ["", "many", "5-1", "1,,2", "-3", "1-99999999999"])
def test_other_seeds_are_refused(text):
    with pytest.raises(BadInput):
        parse_seeds(text)


def test_a_grid_splits_only_at_commas_outside_quotes_and_brackets():
    grid = parse_grid(["a=1, 2", 'b="x,y",[1,2],{ p = 1, q = "]" }', "a=3"])
    assert grid == {"a": ["1", "2", "3"], "b": ['"x,y"', "[1,2]", '{ p = 1, q = "]" }']}


@pytest.mark.parametrize("text", ["a", "=1", "a=", "a=1,,2"])
def test_a_setting_needs_a_key_and_values(text):
    with pytest.raises(BadInput, match="KEY=A,B,C"):
        parse_grid([text])


def test_python_values_are_spelled_as_toml_and_repeats_are_dropped():
    points = grid_points({"sip": [True, False, "true"], "name": "abc"})
    assert points == [(("sip", "true"), ("name", "abc")), (("sip", "false"), ("name", "abc"))]
