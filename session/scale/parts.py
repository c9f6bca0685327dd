"""Cutting a scenario by symbol, where nothing ties its symbols together."""

from collections.abc import Sequence
from functools import partial

from msgspec import defstruct, structs

from ...engine import Bust, Cancel, Command, NewOrder, Outage, Replace, Review, SetLink, Tick, format_time
from ...feeds import BadInput, Feed, Port
from ...feeds.built_in import BuiltIn
from ...feeds.port.feed import FeedFunction
from ..runtime.lineup import lineup
from ..scenario import Scenario

MAX_PARTS = 200  # Merging keeps a file open for each part.
_SYMBOLS_A_PART = 250  # Past this, more parts than workers are faster, and need less memory.


def check_splits(scenario: Scenario, feeds: Sequence[Feed | FeedFunction]) -> None:
    """Refuse a day in which one symbol's events could depend on another's."""
    if tie := _tying_feed(scenario, feeds) or _tying_step(scenario.script):
        raise BadInput(f"{scenario.name}: this day cannot be split by symbol: {tie}")


def _tying_feed(scenario: Scenario, feeds: Sequence[Feed | FeedFunction]) -> str | None:
    _sip, *others = lineup(structs.replace(scenario, script=()), feeds)
    symbols = [security.symbol for security in scenario.symbols]
    for feed in others:
        if feed.jitter:
            return f"the feed {feed.name!r} has jitter, so a message about one symbol can wait for one about another"
        function: object = feed.run
        while isinstance(function, partial) and not hasattr(function, "splits_by_symbol"):
            function = function.func
        if isinstance(function, BuiltIn):
            if not function.splits_by_symbol:
                return f"the feed {feed.name!r} ties its symbols together"
            if reason := function.why_inseparable(symbols):
                return reason
        elif not getattr(function, "splits_by_symbol", False):
            return (
                f"the Python feed {feed.name!r} may trade one symbol on what happens in another; "
                "if it never does, set `splits_by_symbol = True` on its function"
            )
    return None


def _tying_step(script: Sequence[Command]) -> str | None:
    """Ids are unique across the exchange, so one that is used in two symbols lets each affect the other."""
    symbols: dict[str, str | None] = {}
    for step in script:
        if isinstance(step, Outage | SetLink):
            return f"the step at {format_time(step.time)} acts on a link, which all the symbols share"
        if isinstance(step, Bust) and step.symbol is None:
            return f"the bust at {format_time(step.time)} names no symbol"
        if isinstance(step, NewOrder | Cancel | Replace | Review):
            first = symbols.setdefault(step.id, step.symbol)
            if first != step.symbol and first and step.symbol:
                return (
                    f"the script uses the id {step.id!r} in {first}, and at {format_time(step.time)} in {step.symbol}"
                )
            symbols[step.id] = first or step.symbol
    return None


def cut(scenario: Scenario, workers: int) -> list[Scenario]:
    """A scenario for each part. Symbols are dealt out in turn, and steps that name none go to every part."""
    symbols = scenario.symbols
    fewest = max((feed.fewest_symbols_in_part() for feed in scenario.feeds if isinstance(feed, BuiltIn)), default=1)
    most = max(len(symbols) // fewest, 1)
    count = min(most, MAX_PARTS, workers * -(-len(symbols) // (workers * _SYMBOLS_A_PART)))
    homes = {security.symbol: rank % count for rank, security in enumerate(symbols)}
    scripts: list[list[Command]] = [[] for _ in range(count)]
    for step in scenario.script:
        if (symbol := getattr(step, "symbol", None)) is not None or isinstance(step, Cancel | Replace | Review):
            scripts[homes.get(symbol or "", 0)].append(step)  # One part is enough to refuse an unknown order.
        else:
            for script in scripts:
                script.append(step)
    ending = [Tick(scenario.script[-1].time)] if scenario.script else []  # A late step keeps every part going.
    return [
        structs.replace(
            scenario,
            symbols=symbols[number::count],
            positions=tuple(start for start in scenario.positions if homes[start.symbol] == number),
            script=(*script, *ending),
            expect=None,
        )
        for number, script in enumerate(scripts)
    ]


def sole_symbols(scenario: Scenario) -> dict[int, str]:
    """The symbol of each feed that plays only one, by the feed's place. Raises `BadInput` as the feed would."""
    symbols = [security.symbol for security in scenario.symbols]
    return {
        place: symbol
        for place, feed in enumerate(scenario.feeds)
        if isinstance(feed, BuiltIn) and (symbol := feed.sole_symbol(symbols))
    }


class _SilentFeed(BuiltIn, frozen=True):
    async def __call__(self, port: Port) -> None:
        pass


def silence_other_parts_feeds(part: Scenario, sole: dict[int, str]) -> Scenario:
    """A part in which each feed of another part's symbol sends nothing. The result cannot be pickled.

    A silent feed of the same kind takes its place, because a feed's name, which is in its orders' ids, is numbered
    among the feeds of its kind.
    """
    own = {security.symbol for security in part.symbols}
    feeds = list(part.feeds)
    for place, symbol in sole.items():
        if symbol not in own:
            kind = feeds[place].__struct_config__.tag
            silent = defstruct("SilentFeed", [], bases=(_SilentFeed,), frozen=True, tag=kind)()
            assert isinstance(silent, _SilentFeed)
            feeds[place] = silent
    return structs.replace(part, feeds=tuple(feeds))
