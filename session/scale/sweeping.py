"""One scenario over many seeds and a grid of settings."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from itertools import islice, product

from msgspec import Struct, structs

from ...feeds import BadInput, Feed, FeedError
from ...feeds.errors import describe
from ...feeds.port.feed import FeedFunction
from ..calendar import trading_days
from ..journal.folder import OutputFolder
from ..runtime.day import run
from ..scenario import Scenario
from .days import figures_of_days
from .estimates import Run, Sweep
from .figures import Measure, figures_of
from .grid import MAX_RUNS, Point, check_keys, check_size, grid_points, settings_of
from .identity import identity_of, tied_to_release
from .jobs import WorkerLost
from .ledger import SWEEP_FILES, Ledger
from .workers import Progress, open_workers, work_through

_MAX_ERROR = 1_000  # Characters.


class _Job(Struct, frozen=True):
    point: Point
    scenario: Scenario
    feeds: Sequence[Feed | FeedFunction]
    measure: Measure | None
    days: int


async def sweep(
    path: str | os.PathLike[str],
    seeds: int | Iterable[int] = 10,
    grid: Mapping[str, Iterable[object]] | None = None,
    *,
    feeds: Sequence[Feed | FeedFunction] = (),
    measure: Measure | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    days: int = 1,
) -> Sweep:
    """Run a scenario file once for each seed at each combination of the grid's values.

    `seeds` lists them, or says how many, counting up from the scenario's own. The grid's keys are those of `--set`.
    Each run gets its own copy of `feeds`. `measure` turns a day, with its events, into more figures. With `out`, runs
    are kept as they end, and those already there are not repeated. `progress(done, total)` hears of each.
    With `days`, a run is that many trading days in sequence.

    A run that fails is a row with its error. `BadInput` means that no run could start, or that the scheduler is gone.
    """
    points = _load(path, grid_points(grid or {}))
    loaded = {point: scenario for point, scenario in points.items() if isinstance(scenario, Scenario)}
    first_point, first = next(iter(loaded.items()))
    check_keys(first.source, first_point)
    trading_days(first.date, days)
    seeds = _seeds(seeds, first.seed, len(points))
    wanted: dict[tuple[Point, int], Run | None] = dict.fromkeys(product(points, seeds))
    ledger = None
    done = 0

    def record(point: Point, seed: int, row: Run) -> None:
        nonlocal done
        wanted[point, seed], done = row, done + 1
        if ledger is not None:
            ledger.add(row)
        if progress is not None:
            progress(done, len(wanted))

    def on_result(job: _Job, result: Run | WorkerLost) -> None:
        seed = job.scenario.seed
        record(job.point, seed, result if isinstance(result, Run) else _failed(job.point, seed, result))

    def jobs() -> Iterable[_Job]:
        for (point, seed), row in wanted.items():
            if row is None and isinstance(scenario := points[point], Scenario):
                yield _Job(point, structs.replace(scenario, seed=seed), feeds, measure, days)
            elif row is None and isinstance(scenario, BadInput):
                record(point, seed, _failed(point, seed, scenario))

    with ExitStack() as stack:
        async with open_workers(workers, scheduler) as pool:
            if out is not None:
                identity = identity_of(loaded, feeds, measure, days)
                # Without `overwrite`, what the folder holds is resumed and not refused.
                folder = stack.enter_context(OutputFolder(out, SWEEP_FILES if overwrite else (), overwrite=overwrite))
                ledger = Ledger(folder, identity, tied_to_release(feeds, measure))
                wanted |= ledger.finished(wanted)
                done = sum(row is not None for row in wanted.values())
            if progress is not None:
                progress(done, len(wanted))
            await work_through(pool, _run_one, jobs(), on_result)
        results = Sweep([row for row in wanted.values() if row is not None])
        if ledger is not None:
            ledger.write_tables(results)
    return results


def _load(path: str | os.PathLike[str], points: list[Point]) -> dict[Point, Scenario | BadInput]:
    """Each point's scenario, or why it has none. If no point has one, the mistake is the sweep's own."""
    scenarios: dict[Point, Scenario | BadInput] = {}
    for point in points:
        try:
            scenarios[point] = scenario = Scenario.load(path, settings_of(point))
            scenario.refuse_streams()
        except BadInput as error:
            scenarios[point] = error
    errors = [error for error in scenarios.values() if isinstance(error, BadInput)]
    if len(errors) == len(points):
        raise errors[0]
    return scenarios


def _seeds(seeds: int | Iterable[int], first: int, points: int) -> list[int]:
    if isinstance(seeds, int):
        check_size(seeds * points)
        seeds = range(first, first + seeds)
    listed = list(dict.fromkeys(islice(seeds, MAX_RUNS + 1)))
    check_size(len(listed) * points)
    for seed in listed:
        if type(seed) is not int or not -(2**63) <= seed < 2**63:
            raise BadInput(f"a seed is a whole number of at most 64 bits, not {seed!r}")
    return listed


async def _run_one(job: _Job) -> Run:
    seed = job.scenario.seed
    try:
        if job.days > 1:
            return Run(dict(job.point), seed, await figures_of_days(job.scenario, job.days, job.feeds, job.measure))
        day = await run(job.scenario, job.feeds, keep_events=job.measure is not None)
        return Run(dict(job.point), seed, figures_of(day, job.scenario, job.measure))
    except Exception as error:
        return _failed(job.point, seed, error)


def _failed(point: Point, seed: int, error: Exception) -> Run:
    expected = isinstance(error, BadInput | FeedError | WorkerLost)
    text = describe(error) if expected else f"{type(error).__name__}: {error}"
    return Run(dict(point), seed, error=text[:_MAX_ERROR].encode(errors="backslashreplace").decode())
