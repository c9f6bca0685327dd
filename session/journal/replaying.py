"""Proving that a day repeats: its commands go to a new engine, whose events must be the recorded ones."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from msgspec import Struct

from ...engine import Command, Event, Exchange, Tick
from .header import Fields, name_of
from .reader import Journal


class Difference(Struct, frozen=True):
    """The first place where a replay parts from its journal. `record` counts from 1.

    `recorded` or `replayed` is None if only the other has an event. `error` is why the engine refused a command.
    """

    record: int
    command: Command
    recorded: Event | None = None
    replayed: Event | None = None
    error: str | None = None


def replay(journal: Journal, recorders: Sequence[Callable[[Command, list[Event]], object]] = ()) -> Difference | None:
    """Replay a journal, and return the first difference if there is one. Recorders hear the records that agree.

    Only the event types and fields that the journal's release recorded are compared.
    """
    header = journal.header
    exchange = Exchange(header.securities, header.rules, background=header.background)
    known = header.vocabulary.events | header.vocabulary.parts
    number = 0
    for number, (command, recorded) in enumerate(journal.records(), 1):
        try:
            replayed = exchange.handle(command)
        except ValueError as error:
            return Difference(number, command, error=str(error))
        if replayed != recorded and (pair := _first_unlike(recorded, replayed, known)):
            return Difference(number, command, *pair)
        for record in recorders:
            record(command, replayed)
    if journal.complete and exchange.next_wake <= header.rules.end_at:
        last = Tick(header.rules.end_at)
        if pair := _first_unlike([], exchange.handle(last), known):
            return Difference(number + 1, last, *pair)
    return None


def _first_unlike(
    recorded: list[Event], replayed: list[Event], known: Fields
) -> tuple[Event | None, Event | None] | None:
    pairs = zip_longest(recorded, (event for event in replayed if name_of(type(event)) in known))
    return next(((old, new) for old, new in pairs if _as_recorded(old, known) != _as_recorded(new, known)), None)


def _as_recorded(value: object, known: Fields) -> object:
    if isinstance(value, Struct):
        name = name_of(type(value))
        return name, [_as_recorded(getattr(value, field), known) for field in known.get(name, ())]
    return [_as_recorded(item, known) for item in value] if isinstance(value, tuple) else value
