"""The feeds of a day, named and in their order within an instant."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from inspect import isasyncgenfunction

from msgspec import structs

from ...engine import Command
from ...feeds import BadInput, Feed, Port
from ...feeds.port.feed import FeedFunction
from ...feeds.sip import Sip
from ..scenario import PythonFeed, Scenario
from ..scenario.neighbours import DayModules
from ..scenario.overrides import unused_name


def lineup(
    scenario: Scenario, feeds: Sequence[Feed | FeedFunction] = (), modules: DayModules | None = None
) -> list[Feed]:
    """The SIP, the scenario's feeds, the caller's, then the script. A feed with no name gets its kind or function's."""
    if isinstance(feeds, Feed) or callable(feeds):
        raise TypeError("feeds is a list, even of one: run(scenario, [feed])")
    unnamed = [(Feed(Sip(active=scenario.sip), "sip", sees_all=True, background=True), "")]
    modules = modules or DayModules()
    built_in = [listed for listed in scenario.feeds if not isinstance(listed, PythonFeed)]
    for listed in scenario.feeds:
        if isinstance(listed, PythonFeed):
            unnamed.append((listed.load(modules), listed.function.rpartition(":")[2]))
        else:
            feed = Feed(listed.with_defaults_from(built_in), sees_all=listed.sees_all, background=True)
            unnamed.append((feed, str(listed.__struct_config__.tag)))
    for given in feeds:
        feed = given if isinstance(given, Feed) else Feed(given)
        unnamed.append((feed, _name_of(feed.run)))
    if scenario.script:
        unnamed.append((Feed(partial(_play_script, scenario.script), "script"), ""))
    taken: set[str] = set()
    for feed, _ in unnamed:
        if feed.name and feed.name in taken:
            raise BadInput(f"two feeds are named {feed.name!r}")
        taken.add(feed.name)
    named = []
    for feed, default in unnamed:
        named.append(feed if feed.name else structs.replace(feed, name=unused_name(default, taken)))
        taken.add(named[-1].name)
    return named


async def _play_script(script: Sequence[Command], port: Port) -> None:
    port.stream(map(copy, script))  # The actor writes the owner into each command, and a scenario can be run again.


def _name_of(function: object) -> str:
    if not callable(function):
        raise TypeError(f"a feed is an async function of a port, or a Feed, not {function!r}")
    if isasyncgenfunction(function):
        raise TypeError("a function that yields commands becomes a feed with feed_from(function())")
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__.lower())).replace("<lambda>", "feed")
