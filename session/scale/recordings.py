"""Recorded feeds in a split day. A file's symbols are independent, but each part must play its own and no others."""

from msgspec import defstruct, structs

from ...feeds import Port
from ...feeds.kinds import BuiltIn
from ...feeds.recorded.files.ordering import one_symbol
from ...feeds.recorded.files.values import symbol_key
from ..scenario import PythonFeed, Scenario

_OF_ONE_SYMBOL = ("lobster", "lean")
_MAY_NAME_A_SYMBOL = (*_OF_ONE_SYMBOL, "pitch", "databento")
_RECORDED = (*_MAY_NAME_A_SYMBOL, "taq", "halts")


class _Silent(BuiltIn, frozen=True):
    """Takes the place of another part's recording. A feed's name, which is in its orders' ids, goes by its place."""

    async def __call__(self, port: Port) -> None:
        pass


def without_recordings(scenario: Scenario) -> Scenario:
    """The scenario with only the feeds that must say for themselves whether they split."""
    return structs.replace(scenario, feeds=tuple(feed for feed in scenario.feeds if _kind(feed) not in _RECORDED))


def tying_spelling(scenario: Scenario) -> str | None:
    """Of two symbols that a file cannot tell apart, the first gets the rows, and only if both are in one part."""
    if any(_kind(feed) in _RECORDED for feed in scenario.feeds):
        spellings: dict[str, str] = {}
        for security in scenario.symbols:
            if (first := spellings.setdefault(symbol_key(security.symbol), security.symbol)) != security.symbol:
                return f"a recorded file does not tell {first!r} from {security.symbol!r}"
    return None


def fewest_symbols(scenario: Scenario) -> int:
    """In a part. A Databento file with no symbols is refused by a day of several, but a part of one would play it."""
    return 2 if any(_kind(feed) == "databento" and not _named(feed) for feed in scenario.feeds) else 1


def sole_symbols(scenario: Scenario) -> dict[int, str]:
    """The symbol of each feed that plays only one, by the feed's place. Raises `BadInput` as the feed would."""
    symbols = [security.symbol for security in scenario.symbols]
    return {
        place: one_symbol(_named(feed), symbols, getattr(feed, "path", ""))
        for place, feed in enumerate(scenario.feeds)
        if _kind(feed) in _OF_ONE_SYMBOL or (_kind(feed) in _MAY_NAME_A_SYMBOL and _named(feed))
    }


def with_own_recordings(part: Scenario, sole: dict[int, str]) -> Scenario:
    """A part in which the recordings of other parts' symbols are silent. The result cannot be pickled."""
    own = {security.symbol for security in part.symbols}
    feeds = list(part.feeds)
    for place, symbol in sole.items():
        if symbol not in own:
            silent = defstruct("Silent", [], bases=(_Silent,), frozen=True, tag=_kind(feeds[place]))()
            assert isinstance(silent, _Silent)
            feeds[place] = silent
    return structs.replace(part, feeds=tuple(feeds))


def _kind(feed: BuiltIn | PythonFeed) -> str:
    return str(feed.__struct_config__.tag)


def _named(feed: BuiltIn | PythonFeed) -> str | None:
    return getattr(feed, "symbol", None)
