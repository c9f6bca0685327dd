"""The feeds of a day, named and in their order within an instant."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from inspect import isasyncgenfunction

from msgspec import Struct, field, structs

from ...engine import Command, Halt
from ...feeds import BadInput, Feed, Port
from ...feeds.built_in import BuiltIn
from ...feeds.dated_paths import on_date
from ...feeds.port.carried import Carried
from ...feeds.port.feed import FeedFunction
from ...feeds.sip import Sip
from ..scenario import PythonFeed, Scenario
from ..scenario.neighbours import DayModules
from ..scenario.overrides import unused_name


class Inheritance(Struct, frozen=True):
    """What a day's feeds get from the earlier days of its run.

    The `python` feeds are `loaded` once, and kept by their place, so that their modules' variables last the run.
    """

    modules: DayModules = field(default_factory=DayModules)
    loaded: dict[int, Feed] = {}
    carried: Carried = field(default_factory=Carried)


def lineup(
    scenario: Scenario, feeds: Sequence[Feed | FeedFunction] = (), inheritance: Inheritance | None = None
) -> list[Feed]:
    """The SIP, the scenario's feeds, the caller's, then the script. A feed with no name gets its kind or function's."""
    if isinstance(feeds, Feed) or callable(feeds):
        raise TypeError("feeds is a list, even of one: run(scenario, [feed])")
    unnamed = [(Feed(Sip(active=scenario.sip), "sip", sees_all=True, background=True), "")]
    inheritance = inheritance or Inheritance()
    if halts := [Halt(0, symbol, reason) for symbol, reason in inheritance.carried.halts.items()]:
        unnamed.append((Feed(_Script(halts), "overnight halts", background=True), ""))
    built_in = [on_date(listed, scenario.date) for listed in scenario.feeds if not isinstance(listed, PythonFeed)]
    for place, listed in enumerate(scenario.feeds):
        if isinstance(listed, PythonFeed):
            if place not in inheritance.loaded:
                inheritance.loaded[place] = listed.load(inheritance.modules)
            unnamed.append((inheritance.loaded[place], _default_name(listed)))
        else:
            dated = on_date(listed, scenario.date)
            feed = Feed(dated.with_defaults_from(built_in), sees_all=listed.sees_all, background=True)
            unnamed.append((feed, _default_name(listed)))
    for given in feeds:
        feed = given if isinstance(given, Feed) else Feed(given)
        unnamed.append((feed, _name_of(feed.run)))
    if scenario.script:
        unnamed.append((Feed(_Script(scenario.script), "script"), ""))
    names = _distinct([(feed.name, default) for feed, default in unnamed])
    return [structs.replace(feed, name=name) for (feed, _), name in zip(unnamed, names, strict=True)]


def python_feed_names(scenario: Scenario) -> dict[int, str]:
    """The name that each `python` feed will have, by its place among the scenario's feeds. Nothing is imported."""
    wanted = [(getattr(listed, "name", ""), _default_name(listed)) for listed in scenario.feeds]
    names = _distinct([*wanted, ("sip", ""), *([("script", "")] if scenario.script else [])])
    return {index: names[index] for index, listed in enumerate(scenario.feeds) if isinstance(listed, PythonFeed)}


def _default_name(listed: BuiltIn | PythonFeed) -> str:
    return listed.function.rpartition(":")[2] if isinstance(listed, PythonFeed) else str(listed.__struct_config__.tag)


def _distinct(wanted: Sequence[tuple[str, str]]) -> list[str]:
    """For each pair, the name that was given, or else the default with a number if it needs one."""
    taken: set[str] = set()
    for name, _ in wanted:
        if name and name in taken:
            raise BadInput(f"two feeds are named {name!r}")
        taken.add(name)
    names = []
    for name, default in wanted:
        names.append(name or unused_name(default, taken))
        taken.add(names[-1])
    return names


class _Script:
    reads_tape = False  # So its port is spared counting the day's trades.

    def __init__(self, steps: Sequence[Command]) -> None:
        self._steps = steps

    async def __call__(self, port: Port) -> None:
        # The actor writes the owner into each command, and a scenario can be run again.
        port.stream(map(copy, self._steps))


def _name_of(function: object) -> str:
    if not callable(function):
        raise TypeError(f"a feed is an async function of a port, or a Feed, not {function!r}")
    if isasyncgenfunction(function):
        raise TypeError("a function that yields commands becomes a feed with feed_from(function())")
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__.lower())).replace("<lambda>", "feed")
