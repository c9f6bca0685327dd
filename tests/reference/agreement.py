"""Runs a sequence through the engine and the reference, and finds where they first differ.

Every field of every event must be equal, in order, and so must the displayed books. Two things are left open, as the
manual leaves them: which code an order gets that breaks several rules, and the order in which different symbols are
dealt with at one instant. `BookChange` events are not compared: the invariants check them against the book.
"""

from itertools import accumulate, zip_longest
from typing import NamedTuple

from bzxsim.engine import Exchange, Phase, Tick

from .exchange import ReferenceExchange
from .sequences import Sequence
from .shrink import listing, shrink, written


class Disagreement(NamedTuple):
    before: list
    engine: object
    reference: object


def _by_symbol(events):
    """Puts what happens to different symbols at one instant, within one phase, in a fixed order."""
    phases = accumulate(isinstance(event, Phase) for event in events)
    keys = [
        (phase, event.time, getattr(event, "symbol", None) or "") for phase, event in zip(phases, events, strict=True)
    ]
    return [event for _, event in sorted(zip(keys, events, strict=True), key=lambda pair: pair[0])]


def disagreement(sequence: Sequence) -> Disagreement | None:
    securities, rules, commands = sequence
    engine, reference = Exchange(securities, rules), ReferenceExchange(securities, rules)
    for command in commands:
        try:
            events = engine.handle(command)
            if engine.next_wake <= command.time:
                events += engine.handle(Tick(command.time))
        except Exception as error:
            return Disagreement([], error, None)
        expected = reference.handle(command)
        if len(securities) > 1:
            events, expected = _by_symbol(events), _by_symbol(expected)
        if expected != events:
            pairs = list(zip_longest(events, expected))
            first = next(index for index, (actual, wanted) in enumerate(pairs) if wanted != actual)
            return Disagreement(events[:first], *pairs[first])
        for security in securities:
            book, wanted = engine.book(security.symbol), reference.book(security.symbol)
            if book != wanted:
                return Disagreement(events, book, wanted)
    return None


def report(sequence: Sequence) -> str:
    """A shrunk sequence on which the two disagree, and how."""
    sequence = shrink(sequence, disagreement)
    before, engine, reference = disagreement(sequence)
    lines = [listing(sequence), *(f"# both:      {written(event)}" for event in before[-4:])]
    return "\n".join([*lines, f"# engine:    {written(engine)}", f"# reference: {written(reference)}"])
