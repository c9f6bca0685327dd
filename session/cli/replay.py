"""`bzxsim replay`."""

import sys

import typer
from msgspec import Struct

from ...engine import Command, Event
from ...feeds.human import json_lines, to_human
from ...feeds.log import printable
from ..journal import Difference, replay
from .endings import complain
from .journals import Directory, note_other_version, open_journal
from .options import Json
from .printer import EventPrinter


def command(directory: Directory, json: Json = False) -> None:
    """Feed a journal's commands to a new engine, and fail at the first event that differs."""
    journal = open_journal(directory)
    counts = _Counts()
    if json:
        printer = EventPrinter()
        try:
            difference = replay(journal, [printer])
        finally:
            printer.flush()
    else:
        difference = replay(journal, [counts])
    if difference is not None:
        complain(f"{journal.path}: the replay differs at record {difference.record:,}")
        _show(difference)
        note_other_version(journal, "this need not mean that the journal was altered")
        raise typer.Exit(1)
    if not json:
        extent = "" if journal.complete else " of an incomplete journal"
        print(f"Replayed {counts.commands:,} commands{extent}: all {counts.events:,} events are as recorded.")


class _Counts:
    commands = events = 0

    def __call__(self, command: Command, events: list[Event]) -> None:
        self.commands += 1
        self.events += len(events)


def _show(difference: Difference) -> None:
    lines = {"command": _json(difference.command)}
    if difference.error:
        lines["refused"] = difference.error
    else:
        lines |= {"recorded": _json(difference.recorded), "replayed": _json(difference.replayed)}
        lines["differs"] = _contrast(difference.recorded, difference.replayed)
    for label, text in lines.items():
        print(f"  {label:9}{printable(text)}", file=sys.stderr)


def _contrast(recorded: Event | None, replayed: Event | None) -> str:
    """The fields that differ, or the two types if those do."""
    was, now = ({"type": "no event"} if event is None else to_human(event) for event in (recorded, replayed))
    names = ["type"] if was["type"] != now["type"] else [name for name in was if was[name] != now[name]]
    return "; ".join(f"{name} was {was[name]}, and is now {now[name]}" for name in names)


def _json(message: Struct | None) -> str:
    return "no event" if message is None else json_lines([message]).decode().rstrip()
