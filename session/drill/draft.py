"""A scenario as a document that can be changed and written out.

Every day of a drill is run from such a text, so the file that a finding comes with is the day that showed it.
"""

import datetime
import json
import os
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, Self

from msgspec import Struct, structs

from ...engine.units import Time, format_time
from ...feeds import BadInput
from ...feeds.kinds import implied_kinds
from ...feeds.log import printable
from ..scenario import PythonFeed, Scenario
from ..scenario.overrides import override
from ..scenario.syntax import parse
from ..scenario.values import as_table, folded

Table = dict[str, Any]
_LISTS = ("symbols", "feeds", "script")
_WIDTH = 118


class Step(Struct, frozen=True):
    """A step that a drill adds to the script. `why` is the comment above it."""

    at: Time
    keys: Table
    why: str = ""


class Draft(Struct, frozen=True):
    """A scenario's keys, whose paths start at `folders`, and the steps that a drill has added."""

    keys: Table
    folders: tuple[str, ...]
    steps: tuple[Step, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """The scenario's own text with its overrides. It loses its `[expect]`, which is about another day."""
        document = parse(scenario.source)
        for setting in scenario.overrides:
            override(document, setting)
        keys = as_table(document, ())
        keys.pop("expect", None)
        for name in _LISTS:
            keys[name] = [as_table(item, ()) for item in keys.get(name, ())]
        for name in ("rules", "limits"):
            keys[name] = as_table(keys.get(name, {}), ())
        for feed in keys["feeds"]:
            feed["kind"] = folded(feed["kind"])
        keys["feeds"] += ({"kind": kind} for kind in implied_kinds([feed["kind"] for feed in keys["feeds"]]))
        own = _folder_of(scenario)
        folders = [os.path.abspath(os.path.join(own, os.path.expanduser(each))) for each in keys.pop("folders", ())]
        draft = cls(keys | {"seed": scenario.seed}, tuple(folders or [own]))
        if not scenario.source or _essence(draft.load()) != _essence(scenario):
            raise BadInput(f"{scenario.name}: drills are made from a scenario's text, so change it only by overrides")
        return draft

    def with_keys(self, **keys: object) -> Self:
        """With other values for some top-level keys."""
        return structs.replace(self, keys=self.keys | keys)

    def with_table(self, name: str, /, **keys: object) -> Self:
        """With more keys in `rules` or `limits`."""
        return self.with_keys(**{name: self.keys[name] | keys})

    def with_items(self, name: str, change: Callable[[Table], Table | None]) -> Self:
        """With each item of `symbols`, `feeds` or `script` changed, or left out where `change` gives None."""
        return self.with_keys(**{name: [new for item in self.keys[name] if (new := change(item)) is not None]})

    def with_feed(self, kind: str, /, **keys: object) -> Self:
        """With more keys in the feeds of one kind."""
        return self.with_items("feeds", lambda feed: feed | keys if feed["kind"] == kind else feed)

    def with_steps(self, steps: Sequence[Step]) -> Self:
        """With more steps, which come after the script's own within an instant."""
        return structs.replace(self, steps=(*self.steps, *steps))

    def load(self) -> Scenario:
        """The day that this text gives."""
        return Scenario.loads(self.text())

    def text(self, home: str | None = None) -> str:
        """The TOML. For a file in the folder `home`, it finds its files if they move together, or if it moves alone."""
        relative = [_relative(folder, home) for folder in self.folders] if home else []
        keys: Table = self.keys | {"folders": list(dict.fromkeys([*relative, *self.folders]))}
        apart = (*_LISTS, "limits")
        lines = [f"{_key(name)} = {_value(value)}" for name, value in keys.items() if name not in apart and value != {}]
        for name in _LISTS:
            items = [f"  {_value(item)}," for item in keys[name]]
            for step in self.steps if name == "script" else ():
                items += comment(step.why, "  ")
                items.append(f"  {_value({'at': time_of_day(step.at)} | step.keys)},")
            lines += [f"{name} = [", *items, "]"] if items else []
        lines += ["", *comment("With this table, even empty, `bzxsim check` fails on any finding."), "[limits]"]
        return "\n".join([*lines, *(f"{_key(name)} = {_value(value)}" for name, value in keys["limits"].items()), ""])


class _Bare(str):
    """A value that TOML takes without quotes."""


def time_of_day(time: Time) -> str:
    """A time as a scenario's value. TOML's own times stop at microseconds."""
    text = format_time(time).rstrip("0").removesuffix(".")
    return text if time % 1_000 else _Bare(text)


def comment(text: str, indent: str = "") -> list[str]:
    """Lines of a TOML comment. No text can end it and go on as keys."""
    margin = f"{indent}# "
    return textwrap.wrap(
        printable(text), _WIDTH, initial_indent=margin, subsequent_indent=margin, break_long_words=False,
        break_on_hyphens=False,
    )  # fmt: skip


def _folder_of(scenario: Scenario) -> str:
    """A scenario that was read from text has no file, but its Python feeds know where they were looked for."""
    if os.path.isfile(scenario.name):
        return os.path.dirname(os.path.abspath(scenario.name))
    return os.path.abspath(next((feed.folder for feed in scenario.feeds if isinstance(feed, PythonFeed)), "."))


def _essence(scenario: Scenario) -> str:
    """As text, because a `nan` among a feed's params does not equal itself."""
    return repr((scenario.date, scenario.symbols, scenario.sip, scenario.rules, scenario.feeds, scenario.script))


def _relative(folder: str, home: str) -> str:
    try:
        return os.path.relpath(folder, home).replace(os.sep, "/")
    except ValueError:  # They are on different drives.
        return folder


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _value(name)


def _value(value: object) -> str:
    """TOML on one line. The libraries that write TOML put neither a table on one line nor a comment in a list."""
    match value:
        case bool():
            return str(value).lower()
        case _Bare() | int() | float():
            return str(value)
        case datetime.date() | datetime.time():
            return value.isoformat()
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case list() | tuple():
            return f"[{', '.join(map(_value, value))}]"
        case dict():
            return f"{{ {', '.join(f'{_key(name)} = {_value(item)}' for name, item in value.items())} }}"
    raise BadInput(f"{value!r} cannot be written in a scenario file")
