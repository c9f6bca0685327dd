"""The `rules` table of a scenario: a preset, and the keys that change it."""

import datetime
from collections.abc import Container
from typing import Any, Literal

from ...engine import Rulebook
from ...engine.rule_changes import FIRST_DAY, fields_on
from ...engine.rulebook import PRESETS
from .problem import Problem
from .values import Key, Keys, ValueReader, as_table, build, choose, keys_of

DEFAULT = "2017"
Preset = str | datetime.date
"""A name, or the date whose rules are wanted. The name "dated" stands for the scenario's own date."""

_NAMES = (*PRESETS, "dated")
_PLACE = "rules", "preset"
# The default preset is the five filings as filed. It stands for the days from the last filing, though two of them took
# effect only in the following weeks.
_ALL_FILED = datetime.date(2017, 9, 26)
_ALL_IN_FORCE = datetime.date(2017, 11, 20)


def rule_keys() -> Keys:
    """The keys of `rules`."""
    return {"preset": Key(Literal[_NAMES] | datetime.date, DEFAULT), **keys_of(Rulebook)}


def read_rules(reader: ValueReader, value: object, date: datetime.date) -> dict[str, Any]:
    """A scenario's `rules`, `preset` and `rules_set`."""
    table = as_table(value, ("rules",))
    preset = _read_preset(reader, table.pop("preset")) if "preset" in table else None
    changes = reader.table(table, rule_keys(), ("rules",)) if table else {}
    try:
        fields = preset_fields(preset or DEFAULT, date)
    except ValueError as error:
        earliest = f"preset = {FIRST_DAY} gives the earliest that are known"
        raise Problem(_PLACE, f"{error}; {earliest}") from None
    return {"rules": build(Rulebook, fields | changes, ("rules",)), "preset": preset, "rules_set": tuple(changes)}


def preset_fields(preset: Preset, date: datetime.date) -> dict[str, Any]:
    """The fields that a preset sets for a day. Raises ValueError for a date whose rules are not known."""
    if isinstance(preset, datetime.date):
        return fields_on(preset)
    return fields_on(date) if preset == "dated" else PRESETS[preset]


def warning_without_preset(date: datetime.date, rules: Rulebook, rules_set: Container[str]) -> str | None:
    """What to tell a scenario that names no preset, if its date had other rules than those that it leaves alone.

    It does not name the date, so that the runs of a sweep or a drill all give the same warning, which is shown once.
    """
    if _ALL_FILED <= date < _ALL_IN_FORCE:
        return None
    if date < FIRST_DAY:
        advice = f'set rules.preset to "{DEFAULT}" to accept that'
    elif any(getattr(rules, name) != value for name, value in fields_on(date).items() if name not in rules_set):
        advice = f'set rules.preset to "dated" for those, or to "{DEFAULT}"'
    else:
        return None
    return f"this runs on the rules of late {DEFAULT}, but its date had others: {advice}"


def _read_preset(reader: ValueReader, value: object) -> Preset:
    if isinstance(value, datetime.date) or (isinstance(value, str) and len(value) >= 8 and value[0].isdigit()):
        date: datetime.date = reader.value(value, datetime.date, _PLACE)
        return date
    return choose(reader.value(value, str, _PLACE), _NAMES, _PLACE)
