"""From a scenario's text to a `Scenario`'s fields, or to one message that names the file, the place and the cause."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ...engine import Command, Index, MarketHalt, Security, Shock
from ...engine.commands import SCRIPT
from ...feeds import BadInput
from ...feeds.built_in import BuiltIn
from ...feeds.dated_paths import on_date
from ...feeds.kinds import KINDS, class_of_kind, implied_kinds
from ...feeds.log import Log
from ..calendar import closes_early
from .limits import RiskLimits
from .overrides import override
from .patterns import read_expect
from .positions import read_positions
from .presets import read_rules
from .problem import Place, Problem, dotted, shown
from .python_feed import PythonFeed
from .steps import read_day, read_script
from .syntax import NotToml, line_of, parse
from .values import Key, Keys, ValueReader, as_table, build, keys_of, take_choice

MAX_BYTES = 16 * 2**20
MAX_SYMBOLS = 50_000
MAX_FEEDS = 1_000

TOP_KEYS: Keys = {
    "date": Key(datetime.date),
    "seed": Key(int, 0),
    "sip": Key(bool, True),
    "folders": Key(list[Any], ()),
    "rules": Key(Any, None),
    "symbols": Key(list[Any], ()),
    "feeds": Key(list[Any], ()),
    "positions": Key(list[Any], ()),
    "script": Key(Any, ()),
    "expect": Key(Any, None),
    "limits": Key(RiskLimits, None),
}
FEED_KINDS = (*KINDS, "python")


def read_file(path: str, overrides: Sequence[str], seed: int | None) -> dict[str, Any]:
    """The fields of a scenario file, in any encoding or wrapping that the reading layer knows."""
    from ...feeds.recorded.files.reading import read_text

    if not os.path.exists(path) and (near := _similar_file(path)):
        raise BadInput(f"{path}: cannot be read: No such file or directory; did you mean {near!r}?")
    return read_source(read_text(path, MAX_BYTES), path, os.path.dirname(path), overrides, seed)


def read_source(text: str, name: str, folder: str, overrides: Sequence[str], seed: int | None) -> dict[str, Any]:
    """The fields of a scenario's text."""
    if isinstance(overrides, str | Mapping):
        example = overrides if isinstance(overrides, str) else "rules.halt_collars=false"
        raise TypeError(f"overrides is a list of settings, such as [{example!r}]")
    if len(text) > MAX_BYTES:
        raise BadInput(f"{name}: a scenario may be at most {MAX_BYTES // 2**20} MB")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = parse(text)
    except NotToml as error:
        raise BadInput(f"{name}{f', line {error.line}' if error.line else ''}: {error.cause}") from None
    changed: dict[Place, str] = {}
    for setting in [*overrides, *([] if seed is None else [f"seed={seed}"])]:
        try:
            changed[override(document, setting)] = setting
        except Problem as problem:
            raise BadInput(f"{name}, --set {setting[:200]}: {problem.cause}") from None
    try:
        fields = _read_document(ValueReader(os.path.abspath(folder)), document)
    except Problem as problem:
        raise BadInput(f"{name}{_line_or_setting(problem.place, text, changed)}: {_cause(problem)}") from None
    return fields | {"source": text, "overrides": tuple(overrides), "name": name}


def feed_class(kind: str) -> type[BuiltIn | PythonFeed]:
    """The struct that holds one kind of feed's keys."""
    return PythonFeed if kind == "python" else class_of_kind(kind)


def feed_keys(kind: str) -> Keys:
    """The keys of one kind of feed, besides `kind`."""
    return keys_of(feed_class(kind), ("folder",) if kind == "python" else ())


def _similar_file(path: str) -> str | None:
    from difflib import get_close_matches
    from glob import glob

    folder, name = os.path.split(path)
    stems = [found.removesuffix(".toml") for found in glob("*.toml", root_dir=folder or None)]
    near = get_close_matches(os.path.splitext(name)[0], stems, 1, 0.75)
    return os.path.join(folder, f"{near[0]}.toml") if near else None


def _cause(problem: Problem) -> str:
    """In TOML a key that follows a [heading] belongs to it, however far below."""
    if len(problem.place) > 1 and (key := problem.place[-1]) in TOP_KEYS and problem.cause.startswith("unknown key"):
        return f"{problem.cause} (the scenario's own {key!r} goes above the first [heading])"
    return problem.cause


def _line_or_setting(place: Place, text: str, changed: dict[Place, str]) -> str:
    if not place:
        return ""
    for at, setting in reversed(changed.items()):
        if place[: len(at)] == at:
            return f", --set {setting[:200]}: {dotted(place)}"
    line = line_of(text, place)
    return f"{f', line {line}' if line else ''}: {dotted(place)}"


def _read_document(reader: ValueReader, document: dict[str, Any]) -> dict[str, Any]:
    fields = reader.table(document, TOP_KEYS, ())
    if folders := fields.pop("folders", None):
        reader = ValueReader(*_read_folders(reader.folders[0], folders))
    date = read_day(reader, fields["date"], ("date",), datetime.date.min)
    fields |= read_rules(reader, fields.get("rules", {}), date)
    rules = fields["rules"]
    try:
        if closes_early(date):
            rules.closing_early()
    except ValueError as error:
        raise Problem(("rules",), f"{date} closes early, and then {error}") from None
    feeds = fields["feeds"] = _read_feeds(reader, fields.get("feeds", []))
    securities = _read_securities(reader, fields.get("symbols"), feeds, date)
    fields["symbols"] = tuple(securities.values())
    fields["positions"] = read_positions(reader, fields.get("positions", []), securities)
    scripts = read_script(reader, fields.get("script", []), securities, rules, date)
    if len(securities) == 1 and any(feed.__struct_config__.tag == "market" for feed in feeds):
        _warn_of_shock_to_all(next(iter(securities)), [step for script in scripts.values() for step in script])
    fields["script"], fields["later_steps"] = scripts.pop(date), tuple(scripts.items())
    if "expect" in fields:
        fields["expect"] = read_expect(reader, fields["expect"], date)
    return fields


def _warn_of_shock_to_all(symbol: str, steps: Sequence[Command]) -> None:
    """Every other step with no `symbol` means the day's only one, so a shock's wider reach comes as a surprise."""
    if any(isinstance(step, Index | MarketHalt) for step in steps):
        return  # The script means to move the whole market.
    if shock := next((step for step in steps if isinstance(step, Shock) and step.symbol is None), None):
        Log(lambda: shock.time).warning(
            "a shock with no symbol also moves the index, which can halt the whole market",
            advice=f'to move only {symbol}, add symbol = "{symbol}"',
        )


def _read_folders(own: str, items: list[Any]) -> list[str]:
    """One that is missing is no fault: a scenario that has moved finds its files in another."""
    for index, item in enumerate(items):
        if not isinstance(item, str) or "\0" in item:
            raise Problem(("folders", index), f"expected a folder in quotes, not {shown(item)}")
    return [os.path.abspath(os.path.join(own, os.path.expanduser(item))) for item in items]


def _folder_with(source: str, folders: Sequence[str]) -> str:
    """The first folder that has a Python feed's file, module or package."""
    top = source.partition(".")[0]
    names = [source] if source.endswith(".py") else [top, f"{top}.py"]
    return next((each for each in folders for name in names if os.path.exists(os.path.join(each, name))), folders[0])


def _read_feeds(reader: ValueReader, items: list[Any]) -> tuple[BuiltIn | PythonFeed, ...]:
    if len(items) > MAX_FEEDS:
        raise Problem(("feeds",), f"a scenario may have at most {MAX_FEEDS:,} feeds")
    feeds = []
    names = {"sip", SCRIPT}
    for index, item in enumerate(items):
        place = ("feeds", index)
        table = as_table(item, place)
        kind = take_choice(table, "kind", FEED_KINDS, place, "kind of feed")
        fields = reader.table(table, feed_keys(kind), place)
        if kind == "python":
            source, _, function = fields["function"].rpartition(":")
            fields["folder"] = _folder_with(source, reader.folders)
            if source.endswith(".py"):
                try:
                    fields["function"] = f"{reader.path(source)}:{function}"
                except ValueError as error:
                    raise Problem((*place, "function"), str(error)) from None
            if name := fields.get("name"):
                if name in names:
                    raise Problem((*place, "name"), f"another feed is named {name!r}")
                names.add(name)
        feeds.append(build(feed_class(kind), fields, place))
    kinds = [str(feed.__struct_config__.tag) for feed in feeds]
    return (*feeds, *(class_of_kind(kind)() for kind in implied_kinds(kinds)))


def _read_securities(
    reader: ValueReader, items: list[Any] | None, feeds: Sequence[BuiltIn | PythonFeed], date: datetime.date
) -> dict[str, Security]:
    too_many = Problem(("symbols",), f"a day may have at most {MAX_SYMBOLS:,} symbols")
    if items and len(items) > MAX_SYMBOLS:
        raise too_many
    securities: dict[str, Security] = {}
    for index, item in enumerate(items or ()):
        security = reader.value(item, Security, ("symbols", index))
        if not security.symbol:
            raise Problem(("symbols", index, "symbol"), "a symbol cannot be empty")
        if security.listing == "FINRA":
            raise Problem(("symbols", index, "listing"), "FINRA reports trades, and lists nothing")
        if securities.setdefault(security.symbol, security) is not security:
            raise Problem(("symbols", index, "symbol"), f"{security.symbol} is listed twice")
    for feed in feeds:
        for security in on_date(feed, date).more_securities(date) if isinstance(feed, BuiltIn) else ():
            securities.setdefault(security.symbol, security)
    if len(securities) > MAX_SYMBOLS:
        raise too_many
    if not securities:
        cause = "the key 'symbols' is missing" if items is None else "a day needs at least one symbol"
        raise Problem(() if items is None else ("symbols",), cause)
    return securities
