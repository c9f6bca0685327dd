"""A scenario's script: each step becomes one of the engine's commands."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any

from ...engine import (
    Bust,
    Cancel,
    Command,
    Halt,
    Index,
    Instructions,
    MarketHalt,
    NewOrder,
    Outage,
    Print,
    Quote,
    Replace,
    Restrict,
    Resume,
    Review,
    Rulebook,
    Security,
    SetBands,
    SetLink,
    Shock,
)
from ...engine.units import DOLLAR, Time
from ...feeds import BadInput
from ...feeds.port.checks import checked
from ..calendar import next_trading_day, why_closed
from .problem import Place, Problem, dotted
from .spellings import read_number
from .values import Key, Keys, ValueReader, as_list, as_table, choose, folded, keys_of, take_choice

_KINDS = (
    NewOrder, Cancel, Replace, Review, Bust, Quote, Print, Halt, Resume, MarketHalt, SetBands, Restrict, Index, Shock,
    Outage, SetLink,
)  # fmt: skip
STEPS: dict[str, type[Command]] = {str(kind.__struct_config__.tag): kind for kind in _KINDS}
"""By the value of `do`."""
_HALT_REASONS = ("luld", "news", "mwcb", "ipo")


@cache
def step_keys(kind: type[Command]) -> Keys:
    """The keys of one kind of step, besides `do`."""
    keys = {"at": Key(Time), **keys_of(kind, ("time", "owner", "instructions", "await_resume"))}
    if "symbol" in keys:
        keys["symbol"] = Key(str, None)
    if kind in (NewOrder, Replace):
        keys |= {name: key for name, key in keys_of(Instructions).items() if name not in keys}
    return keys


def read_script(
    reader: ValueReader, value: object, securities: Mapping[str, Security], rules: Rulebook, first: datetime.date
) -> dict[datetime.date, tuple[Command, ...]]:
    """Each date's commands in time order. Steps at one instant stay in the order listed."""
    scripts: dict[datetime.date, list[Command]] = {first: []}
    for index, step in enumerate(as_list(value, ("script",))):
        place = "script", index
        table = as_table(step, place)
        date = read_day(reader, table.pop("date"), (*place, "date"), first) if "date" in table else first
        scripts.setdefault(date, []).append(_read_step(reader, table, place, securities, rules))
    for script in scripts.values():
        script.sort(key=lambda command: command.time)
        _label_requests(script, next(iter(securities)) if len(securities) == 1 else None)
        _mark_pauses_that_the_script_ends(script)
    return {date: tuple(scripts[date]) for date in sorted(scripts)}


def read_day(reader: ValueReader, value: object, place: Place, first: datetime.date) -> datetime.date:
    """A trading day that is not before the scenario's `first`."""
    date: datetime.date = reader.value(value, datetime.date, place)
    if closed := why_closed(date):
        later = next_trading_day(date)
        raise Problem(place, f"{date} is {closed}{f'; the next trading day is {later}' if later else ''}")
    if date < first:
        raise Problem(place, f"{date} is before the scenario's date, {first}")
    return date


def read_step(step: object, securities: Mapping[str, Security], rules: Rulebook) -> Command:
    """One step from outside a scenario, such as a JSON object. With no `at` its time is 0. Raises BadInput."""
    try:
        given = {key: value for key, value in as_table(step, ()).items() if value is not None}
        return _read_step(ValueReader("."), {"at": "00:00"} | given, (), securities, rules)
    except Problem as problem:
        raise BadInput(f"{dotted(problem.place)}: {problem.cause}".removeprefix(": ")) from None


def _read_step(
    reader: ValueReader, step: object, place: Place, securities: Mapping[str, Security], rules: Rulebook
) -> Command:
    table = as_table(step, place)
    kind = STEPS[take_choice(table, "do", STEPS, place, "step")]
    is_order = kind in (NewOrder, Replace)
    unfit = _take_unfit_terms(table, rules) if is_order else {}
    fields = reader.table(table, step_keys(kind), place) | unfit
    fields["time"] = fields.pop("at")
    if "symbol" in fields:
        fields["symbol"] = choose(fields["symbol"], securities, (*place, "symbol"), "symbol")
    elif kind not in (Cancel, Replace, Review, Bust, Shock) and "symbol" in kind.__struct_fields__:
        if len(securities) > 1:
            raise Problem(place, "the key 'symbol' is missing; it may be left out only where there is one symbol")
        fields["symbol"] = next(iter(securities))
    if fields.get("id") == "":
        raise Problem((*place, "id"), "an id cannot be empty")
    if kind is Halt and folded(fields.get("reason", "")) in _HALT_REASONS:
        fields["reason"] = folded(fields["reason"])
    if is_order and (terms := {name: fields.pop(name) for name in list(fields) if name not in kind.__struct_fields__}):
        fields["instructions"] = Instructions(**terms) if kind is NewOrder else terms
    try:
        return checked(kind(**fields), securities)
    except ValueError as error:
        raise Problem(place, str(error).removeprefix(f"{kind.__name__}: ")) from None


def _take_unfit_terms(table: dict[str, Any], rules: Rulebook) -> dict[str, Any]:
    """Stand-ins for an order's numbers that the engine's integers cannot hold, each of which it will reject."""
    unfit = {}
    for name in ("price", "stop_price", "peg_offset", "discretion"):
        try:
            exact = read_number(table[name], "dollars") * DOLLAR if name in table else Decimal()
        except ValueError:
            continue
        if abs(exact) > rules.max_price or exact % 1:
            odd = int(exact) | 1 if 0 < exact <= rules.max_price else 0
            unfit[name] = -1 if name in ("peg_offset", "discretion") else odd if odd % rules.tick_at(odd) else 0
            del table[name]
    if type(qty := table.get("qty")) is int and abs(qty) > (too_many := max(10**12, rules.max_order_qty + 1)):
        table["qty"] = too_many
    return unfit


def _label_requests(script: list[Command], only_symbol: str | None) -> None:
    """Give a cancel, replace, review or bust the symbol of the latest order with its id, or else of the first."""
    symbols = {command.id: command.symbol for command in reversed(script) if isinstance(command, NewOrder)}
    for command in script:
        if isinstance(command, NewOrder):
            symbols[command.id] = command.symbol
        elif isinstance(command, Cancel | Replace | Review) and command.symbol is None:
            command.symbol = symbols.get(command.id, only_symbol)
        elif isinstance(command, Bust) and command.symbol is None:
            command.symbol = only_symbol if command.feed else symbols.get(command.id or "", only_symbol)


def _mark_pauses_that_the_script_ends(script: list[Command]) -> None:
    resumed: set[str] = set()
    for command in reversed(script):
        if isinstance(command, Resume):
            resumed.add(command.symbol)
        elif isinstance(command, Halt):
            command.await_resume = command.reason == "luld" and command.symbol in resumed
            resumed.discard(command.symbol)
