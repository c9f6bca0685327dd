"""What makes two sweeps the same, so that one can take up where the other stopped."""

import hashlib
import inspect
import os
import re
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import version

from msgspec import structs

from ...feeds import Feed
from ..scenario import PythonFeed, Scenario

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def identity_of(
    scenarios: Sequence[Scenario], keys: Sequence[str], feeds: Sequence[object], measure: object
) -> dict[str, str]:
    """By name, all that a run's figures depend on, other than its seed and its values in the grid."""
    files = sorted({path for scenario in scenarios for path in _files_of(scenario)})
    return {
        "the release": version("bzxsim"),
        "the scenario": _digest(scenarios[0].source),
        "the keys set": " ".join(keys),
        "the feeds' files": _digest(" ".join(sorted(map(_file_digest, files)))),
        "the Python feeds": _digest(" ".join(map(_describe, feeds))),
        "the measure": _digest(_describe(measure)),
    }


def _files_of(scenario: Scenario) -> Iterator[str]:
    for feed in scenario.feeds:
        values = [feed.function.rpartition(":")[0]] if isinstance(feed, PythonFeed) else structs.astuple(feed)
        for value in values:
            for path in value if isinstance(value, list | tuple) else [value]:
                if isinstance(path, str) and os.path.isabs(path) and os.path.isfile(path):
                    yield path


def _file_digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"  # The runs that need it will say why.


def _describe(code: object) -> str:
    """A function's source and the values bound to it, in words that do not change from one process to the next."""
    if isinstance(code, Feed):
        return _describe(code.run) + repr(structs.astuple(code)[1:])
    if isinstance(code, partial):
        return _describe(code.func) + _ADDRESS.sub("", repr((code.args, code.keywords)))
    if inspect.ismethod(code):
        return _describe(code.__self__) + code.__name__
    if inspect.isfunction(code):
        bound: object = [cell.cell_contents for cell in code.__closure__ or ()], code.__defaults__
    else:
        bound, code = getattr(code, "__dict__", code), type(code)
    try:
        source = inspect.getsource(code)
    except (OSError, TypeError):
        source = code.__qualname__
    return source + _ADDRESS.sub("", repr(bound))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
