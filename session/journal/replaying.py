"""Proving that a day repeats: its commands go to a new engine, whose events must be the recorded ones."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from msgspec import Struct

from ...engine import Command, Event, Exchange, Tick
from .header import Fields, Vocabulary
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
    known = header.vocabulary.events
    same_release = known == Vocabulary.current().events
    number = 0
    for number, (command, recorded) in enumerate(journal.records(), 1):
        try:
            replayed = exchange.handle(command)
        except ValueError as error:
            return Difference(number, command, error=str(error))
        if replayed != recorded:
            comparable = replayed if same_release else [event for event in replayed if _tag(event) in known]
            for old, new in zip_longest(recorded, comparable):
                if _as_recorded(old, known) != _as_recorded(new, known):
                    return Difference(number, command, old, new)
        for record in recorders:
            record(command, replayed)
    if journal.complete and exchange.next_wake <= header.rules.end_at:
        last = Tick(header.rules.end_at)
        return Difference(number + 1, last, None, next(iter(exchange.handle(last)), None))
    return None


def _tag(event: Event) -> str:
    return str(event.__struct_config__.tag)


def _as_recorded(event: Event | None, known: Fields) -> object:
    if event is None:
        return None
    return _tag(event), [getattr(event, field) for field in known.get(_tag(event), ())]
