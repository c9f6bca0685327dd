"""What makes two sweeps the same, so that one can take up where the other stopped."""

import hashlib
import inspect
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from importlib.metadata import version
from types import CodeType, FunctionType, MethodType

from msgspec import structs

from ...feeds import Feed
from ..scenario import PythonFeed, Scenario

_MAX_DEPTH = 12  # A function can be bound to itself.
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


def _describe(thing: object, depth: int = 0) -> str:
    """What code does and the values bound to it, in words that do not change with its place or its process."""
    parts: Iterable[object]
    match thing:
        case _ if depth > _MAX_DEPTH:
            return ""
        case Feed():
            parts = structs.astuple(thing)
        case partial():
            parts = thing.func, thing.args, thing.keywords
        case MethodType():
            parts = thing.__self__, thing.__name__
        case FunctionType():
            parts = thing.__code__, thing.__defaults__, thing.__kwdefaults__, inspect.getclosurevars(thing).nonlocals
        case CodeType():
            parts = thing.co_name, thing.co_code, thing.co_names, thing.co_consts
        case list() | tuple():
            parts = thing
        case dict():
            parts = thing.items()
        case set() | frozenset():
            parts = sorted(map(repr, thing))
        case _ if callable(thing) and not isinstance(thing, type) and hasattr(thing, "__dict__"):
            parts = vars(thing), [method for method in vars(type(thing)).values() if isinstance(method, FunctionType)]
        case _:
            return _ADDRESS.sub("", repr(thing))
    return f"({' '.join(_describe(part, depth + 1) for part in parts)})"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
