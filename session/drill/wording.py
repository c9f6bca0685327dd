"""The drills' findings in words, for a terminal or a test's failure."""

import shlex
from collections.abc import Iterator, Sequence

from ...engine import format_time
from ...feeds.log import printable
from ..results.words import counted, wrapped
from .verdicts import DrillFinding, Drills


def finding_lines(drills: Drills, width: int) -> list[str]:
    """A paragraph for each strategy's each kind of finding: its first day in full, and then the other drills."""
    kinds: dict[tuple[str, str], list[DrillFinding]] = {}
    for found in drills.findings:
        kinds.setdefault((found.owner, found.finding), []).append(found)
    return [line for sightings in kinds.values() for line in ["", *_paragraph(sightings, width)]][1:]


def note_lines(drills: Drills, width: int) -> list[str]:
    """The first of each strategy's each kind of note, and on how many days it came up."""
    kinds: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for day in drills.days:
        for key, note in {(note.owner, note.finding): note for note in reversed(day.notes)}.items():
            kinds.setdefault(key, []).append((day.drill, note.message))
    lines = []
    for (_, code), sightings in kinds.items():
        (name, message), days = sightings[0], counted(len(sightings), "day")
        lines += wrapped(f"{code}, on {days}. In {name}: {message}", width)
    return lines


def untested_line(name: str) -> str:
    """Why a strategy has no verdict."""
    return f"{name} is untested: it sent no order on any day."


def _paragraph(sightings: Sequence[DrillFinding], width: int) -> Iterator[str]:
    first, detail = sightings[0], sightings[0].detail
    heading = f"{first.finding}: {first.owner}, in {first.drill}, seed {first.seed}, at {format_time(first.time)[:8]}"
    yield from wrapped(heading, width)
    for text in (first.story, first.message, f"{detail.rule} {detail.remedy}"):
        yield from wrapped(text, width, first=2)
    if others := [name for name in dict.fromkeys(found.drill for found in sightings) if name != first.drill]:
        yield from wrapped(f"Also in {', '.join(others)}.", width, first=2)
    if first.scenario is not None:
        path = printable(shlex.quote(str(first.scenario)))
        yield f"    bzxsim check {path}"
        if detail.explain:
            yield f"    bzxsim explain {path} {printable(shlex.join(detail.explain))}"
