"""One day, split by symbol across workers."""

import gzip
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import msgspec
from msgspec import Struct, structs

from ...engine import Event
from ...feeds import Feed, FeedError
from ...feeds.port.feed import FeedFunction
from ..journal.drafts import replace_file
from ..journal.folder import INDEX, OutputFolder
from ..journal.header import FILE_NAME
from ..results.conduct.days import merge_verdicts
from ..results.conduct.totals import Gain, Refusal
from ..results.summary import Day
from ..runtime.actor import Recorder
from ..runtime.day import Session
from ..scenario import Scenario
from .jobs import WorkerLost
from .merging import ExpectedEvents, MergeOrder, SpoolWriter, merge_days, merge_spools, ranks_of
from .parts import check_splits, cut, silence_other_parts_feeds, sole_symbols
from .workers import Progress, open_workers, work_through


class PartLost(FeedError):
    """A part's worker died, at a simulated time that nobody knows."""

    def __str__(self) -> str:
        return f"{self.feed} of the day failed: {self.problem}"


class _Part(Struct, frozen=True):
    """`journal` and `spool` are files wanted on the caller's machine. A worker that is not `local` sends them back."""

    number: int
    scenario: Scenario
    feeds: Sequence[Feed | FeedFunction]
    sole_symbols: dict[int, str]
    ranks: dict[str, int]
    expected: ExpectedEvents | None
    journal: str | None
    spool: str | None
    local: bool


class _Outcome(Struct, frozen=True):
    day: Day
    expected_events: list[Event]
    set_aside: list[Refusal | Gain]  # What conduct is judged on over all the symbols.
    files: dict[str, bytes] = {}


async def run_split(
    scenario: Scenario,
    feeds: Sequence[Feed | FeedFunction] = (),
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    json_lines: BinaryIO | None = None,
    progress: Progress | None = None,
) -> Day:
    """Run a day in parts, with the same events for each symbol as `run` gives. The result keeps no `events`.

    Every event is written to `json_lines` in time order, once all parts have ended. `out` gets a journal for each
    part, and `parts.json` to say which holds a symbol. `progress(done, total)` hears of each part.

    Raises `BadInput` if a feed or the script ties symbols together, and otherwise as `run` does. A worker that
    dies is a `FeedError`.
    """
    check_splits(scenario, feeds)
    sole, ranks = sole_symbols(scenario), ranks_of(scenario)
    outcomes: dict[int, _Outcome] = {}

    def on_result(part: _Part, outcome: _Outcome | WorkerLost) -> None:
        if isinstance(outcome, WorkerLost):
            raise PartLost(_part_name(part.number), 0, str(outcome))
        while outcome.files:
            path, content = outcome.files.popitem()
            replace_file(Path(path), content)
        outcomes[part.number] = outcome
        if progress is not None:
            progress(len(outcomes), len(scenarios))

    def parts() -> Iterator[_Part]:
        for number, piece in enumerate(scenarios):
            own_ranks = {security.symbol: ranks[security.symbol] for security in piece.symbols}
            journal = None if out is None else os.path.abspath(Path(out, _part_name(number), FILE_NAME))
            spool = str(spools[number]) if spools else None
            expected = None if scenario.expect is None else ExpectedEvents(scenario)
            yield _Part(number, piece, feeds, sole, own_ranks, expected, journal, spool, pool.local)

    with ExitStack() as stack:
        output = None if out is None else stack.enter_context(OutputFolder(out, overwrite=overwrite))
        async with open_workers(workers, scheduler) as pool:
            scenarios = cut(scenario, pool.size)
            if output is not None:
                _write_index(output, scenarios)
            spools: list[Path] = []
            if json_lines is not None:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="bzxsim-"))
                spools = [Path(folder, _part_name(number)) for number in range(len(scenarios))]
            if progress is not None:
                progress(0, len(scenarios))
            await work_through(pool, _run_part, parts(), on_result)
        if json_lines is not None:
            await merge_spools(spools, json_lines)
    ordered = [outcomes[number] for number in sorted(outcomes)]
    day = merge_days(scenario, [part.day for part in ordered], [e for part in ordered for e in part.expected_events])
    found = (each for part in ordered for each in (*part.day.findings, *part.day.notes))
    verdict = merge_verdicts(scenario.limits, found, [part.set_aside for part in ordered])
    return structs.replace(day, **verdict._asdict())


def _part_name(number: int) -> str:
    return f"part-{number + 1}"


def _write_index(output: OutputFolder, scenarios: Sequence[Scenario]) -> None:
    index = {security.symbol: _part_name(number) for number, part in enumerate(scenarios) for security in part.symbols}
    replace_file(output.path / INDEX, msgspec.json.format(msgspec.json.encode(index)) + b"\n")


async def _run_part(part: _Part) -> _Outcome:
    if part.local:
        return await _record(part, part.journal, part.spool)
    with tempfile.TemporaryDirectory(prefix="bzxsim-") as folder:
        nearby = {path: os.path.join(folder, os.path.basename(path)) for path in (part.journal, part.spool) if path}
        outcome = await _record(part, nearby.get(part.journal or ""), nearby.get(part.spool or ""))
        files = {path: Path(copy).read_bytes() for path, copy in nearby.items()}
    return structs.replace(outcome, files=files)


async def _record(part: _Part, journal: str | None, spool: str | None) -> _Outcome:
    recorders: list[Recorder] = [part.expected] if part.expected else []
    with ExitStack() as stack:
        if spool is not None:
            file = stack.enter_context(gzip.open(spool, "wb", compresslevel=1))
            recorders.append(spooling := SpoolWriter(file.write, MergeOrder(part.ranks, first=not part.number)))
            stack.callback(spooling.flush)
        out = journal and os.path.dirname(journal)
        session = Session(silence_other_parts_feeds(part.scenario, part.sole_symbols), part.feeds, keep_events=False)
        set_aside = session.conduct.set_totals_aside() if session.conduct else []
        day = await session.run(recorders=recorders, out=out)
    return _Outcome(day, part.expected.events if part.expected else [], set_aside)
