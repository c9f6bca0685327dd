"""Strategies that are given as functions. A drill names each by its file, as a scenario would."""

import inspect
import os
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

from msgspec import structs

from ...feeds import BadInput, Feed
from ...feeds.human import to_human
from ...feeds.port.feed import FeedFunction
from ..scenario import PythonFeed
from .draft import Draft, Table


def with_functions(draft: Draft, feeds: Sequence[Feed | FeedFunction]) -> Draft:
    """The scenario with a `python` feed for each."""
    if isinstance(feeds, Feed) or callable(feeds):
        raise TypeError("feeds is a list, even of one: drill(scenario, [feed])")
    for given in feeds:
        table, folder = _as_python_feed(given if isinstance(given, Feed) else Feed(given))
        draft = draft.with_keys(feeds=[*draft.keys["feeds"], table])
        draft = structs.replace(draft, folders=tuple(dict.fromkeys([*draft.folders, folder])))
    return draft


def _as_python_feed(feed: Feed) -> tuple[Table, str]:
    """Its keys, and the folder in which its file or its package is."""
    function: Any = feed.run
    params: Table = {}
    while isinstance(function, partial) and not function.args:
        function, params = function.func, function.keywords | params
    module, name = sys.modules.get(getattr(function, "__module__", "")), getattr(function, "__name__", "")
    path = getattr(module, "__file__", None)
    if not (module and path and inspect.isfunction(function) and vars(module).get(name) is function):
        raise BadInput(
            f"{getattr(function, '__qualname__', function)!r} cannot be drilled: each day imports the strategy afresh, "
            "so it must be a function at the top level of a file, with any arguments given to partial by keyword"
        )
    folder, source = os.path.split(os.path.abspath(path))
    if module.__package__ and module.__name__ != "__main__":
        source = module.__name__
        for _ in module.__package__.split("."):
            folder = os.path.dirname(folder)
    settings = to_human(feed).items()
    keys = {key: value for key, value in settings if value and key in PythonFeed.__struct_fields__}
    table = {"kind": "python", "function": f"{source}:{name}"} | keys
    return table | ({"params": params} if params else {}), folder
