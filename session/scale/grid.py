"""Seeds and grids as people type them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product

from ...feeds import BadInput
from ..scenario.overrides import override
from ..scenario.problem import Place, Problem
from ..scenario.syntax import parse

Point = tuple[tuple[str, str], ...]
"""One value for each key of a grid."""

MAX_RUNS = 1_000_000
MAX_POINTS = 10_000
_SURROGATE = re.compile("[\ud800-\udfff]")  # How Python holds the bytes of an argument that it could not decode.
_SPAN = re.compile(r"(\d{1,18})(?:\s*(?:-|\.\.)\s*(\d{1,18}))?", re.ASCII)
_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|\'[^\']*\'|.', re.DOTALL)


def parse_seeds(text: str) -> int | list[int]:
    """`"20"` is a number of seeds. `"1-20"`, `"7,11,30-35"` and `"7,"` name them."""
    if (found := _SPAN.fullmatch(text.strip())) and found[2] is None:
        return int(found[1])
    seeds: list[int] = []
    for item in text.strip().removesuffix(",").split(","):
        if not (found := _SPAN.fullmatch(item.strip())) or int(found[2] or found[1]) < int(found[1]):
            raise BadInput(f"--seeds {text[:60]!r}: give a number of seeds (20), a range (1-20) or a list (3,5,8)")
        span = range(int(found[1]), int(found[2] or found[1]) + 1)
        check_size(len(seeds) + len(span))
        seeds += span
    return seeds


def parse_grid(settings: Iterable[str]) -> dict[str, list[str]]:
    """Each key's values from `KEY=A,B,C` texts. A key that comes again gains values."""
    grid: dict[str, list[str]] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        values = _split(text)
        if not (key.strip() and equals and all(values)):
            raise BadInput(f"--set {setting[:80]!r}: write KEY=VALUE, or KEY=A,B,C to try each value")
        grid.setdefault(key.strip(), []).extend(values)
    return grid


def _split(text: str) -> Sequence[str]:
    """Split at the commas that are outside quotes, arrays and tables."""
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in "[{") - (token in "]}")
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def grid_points(grid: Mapping[str, Iterable[object]]) -> list[Point]:
    """Every combination of values, spelled as `--set` takes them. The last key changes fastest."""
    axes = []
    for key, values in grid.items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        listed = islice(values, MAX_POINTS + 1) if several else [values]
        texts = dict.fromkeys(str(value).lower() if isinstance(value, bool) else str(value) for value in listed)
        if garbled := next((text for text in (key, *texts) if _SURROGATE.search(text)), None):
            raise BadInput(f"--set: {garbled[:80]!a} is not text in this locale: use a UTF-8 locale")
        axes.append([(key, text) for text in texts])
    if not 0 < (size := math.prod(map(len, axes))) <= MAX_POINTS:
        raise BadInput(f"a grid has from 1 to {MAX_POINTS:,} combinations of values, and this one has {size:,}")
    return list(product(*axes))


def settings_of(point: Point) -> list[str]:
    """A point's values as `run --set` takes them."""
    return [f"{key}={value}" for key, value in point]


def check_keys(source: str, point: Point) -> None:
    """Refuse a key that would change nothing, and so label equal runs as different. The point must load."""
    document = parse(source)
    places: dict[str, Place] = {}
    for (key, _), setting in zip(point, settings_of(point), strict=True):
        override(document, setting)
        with suppress(Problem):  # A setting can rename the item that it is addressed to.
            place = override(document, setting)  # The first time gives the first table that it made, not its own place.
            if place == ("seed",):
                raise BadInput("a sweep's seeds are not part of its grid: give them with --seeds")
            if undone := [earlier for earlier, at in places.items() if at[: len(place)] == place]:
                raise BadInput(f"--set {key} replaces what --set {undone[0]} sets: give each key once")
            places[key] = place


def check_size(runs: int) -> None:
    """Refuse a sweep that is empty, or too large to hold."""
    if not 0 < runs <= MAX_RUNS:
        raise BadInput(f"a sweep has from 1 to {MAX_RUNS:,} runs, and this one would have {runs:,}")
