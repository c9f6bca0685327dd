"""Cutting a scenario by symbol, where nothing ties its symbols together."""

from collections.abc import Sequence
from functools import partial

from msgspec import structs

from ...engine import Cancel, Command, NewOrder, Replace, Review, Tick, format_time
from ...feeds import BadInput, Feed
from ...feeds.kinds import BuiltIn
from ...feeds.port.feed import FeedFunction
from ..runtime.lineup import lineup
from ..scenario import Scenario
from .recordings import fewest_symbols, tying_spelling, without_recordings

MAX_PARTS = 200  # Merging keeps a file open for each.
_SYMBOLS_A_PART = 250  # Past this, more parts than workers are faster, and need less memory.


def check_splits(scenario: Scenario, feeds: Sequence[Feed | FeedFunction]) -> None:
    """Refuse a day in which one symbol's events could depend on another's."""
    if (
        tie := _tying_feed(without_recordings(scenario), feeds)
        or tying_spelling(scenario)
        or _tying_step(scenario.script)
    ):
        raise BadInput(f"{scenario.name}: this day cannot be split by symbol: {tie}")


def _tying_feed(scenario: Scenario, feeds: Sequence[Feed | FeedFunction]) -> str | None:
    _sip, *others = lineup(structs.replace(scenario, script=()), feeds)
    for feed in others:
        function: object = feed.run
        while isinstance(function, partial) and not hasattr(function, "splits_by_symbol"):
            function = function.func
        if getattr(function, "splits_by_symbol", False):
            continue
        if isinstance(function, BuiltIn):
            return f"the feed {feed.name!r} ties its symbols together"
        return (
            f"the Python feed {feed.name!r} may trade one symbol on what happens in another; "
            "if it never does, set `splits_by_symbol = True` on its function"
        )
    return None


def _tying_step(script: Sequence[Command]) -> str | None:
    """Ids are unique across the exchange, so one that is used in two symbols lets each affect the other."""
    symbols: dict[str, str | None] = {}
    for step in script:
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
    most = max(len(symbols) // fewest_symbols(scenario), 1)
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
        structs.replace(scenario, symbols=symbols[number::count], script=(*script, *ending), expect=None)
        for number, script in enumerate(scripts)
    ]
