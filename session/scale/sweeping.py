"""One scenario over many seeds and a grid of settings."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice, product
from statistics import fmean

from msgspec import Struct, structs

from ...engine import NewOrder
from ...engine.units import DOLLAR
from ...feeds import BadInput, Feed, FeedError
from ...feeds.feed import FeedFunction
from ..day import run
from ..results import Day
from ..scenario import Scenario
from .estimates import Run, Sweep
from .grid import MAX_RUNS, Point, check_size, grid_points
from .identity import identity_of
from .jobs import WorkerLost
from .ledger import Ledger
from .workers import Progress, open_workers, work_through

Measure = Callable[[Day], Mapping[str, float | None]]

_MAX_ERROR = 1_000  # Characters.


class _Job(Struct, frozen=True):
    point: Point
    scenario: Scenario
    feeds: Sequence[Feed | FeedFunction]
    measure: Measure | None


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
) -> Sweep:
    """Run a scenario file once for each seed at each combination of the grid's values.

    `seeds` lists them, or says how many, counting up from the scenario's own. The grid's keys are those of `--set`.
    Each run gets its own copy of `feeds`. `measure` turns a day, with its events, into more figures. With `out`, runs
    are kept as they end, and those already there are not repeated. `progress(done, total)` hears of each.

    A run that fails is a row with its error. `BadInput` means that no run could start, or that the scheduler is gone.
    """
    points = _load(path, grid_points(grid or {}))
    loaded = [scenario for scenario in points.values() if isinstance(scenario, Scenario)]
    seeds = _seeds(seeds, loaded[0].seed, len(points))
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
                yield _Job(point, structs.replace(scenario, seed=seed), feeds, measure)
            elif row is None and isinstance(scenario, BadInput):
                record(point, seed, _failed(point, seed, scenario))

    async with open_workers(workers, scheduler) as pool:
        if out is not None:
            identity = identity_of(loaded, [key for key, _ in next(iter(points))], feeds, measure)
            ledger = Ledger(out, identity, overwrite=overwrite)
            earlier = {(tuple(row.settings.items()), row.seed): row for row in ledger.finished()}
            wanted |= {key: row for key, row in earlier.items() if key in wanted}
            done = len(wanted.keys() & earlier)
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
            scenarios[point] = Scenario.load(path, [f"{key}={value}" for key, value in point])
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
        day = await run(job.scenario, job.feeds, keep_events=job.measure is not None)
        figures = _usual_figures(day, job.scenario)
        measured = job.measure(day) if job.measure else {}
        figures |= {str(name): float(value) for name, value in measured.items() if value is not None}
    except Exception as error:
        return _failed(job.point, seed, error)
    return Run(dict(job.point), seed, {name: value for name, value in figures.items() if math.isfinite(value)})


def _usual_figures(day: Day, scenario: Scenario) -> dict[str, float]:
    symbols = day.symbols.values()
    figures = {
        "messages": day.messages,
        "trades": sum(symbol.trades for symbol in symbols),
        "volume": sum(symbol.volume for symbol in symbols),
        "auction_volume": sum(auction.qty for symbol in symbols for auction in symbol.auctions),
        "halts": sum(symbol.halts for symbol in symbols),
        "change": round(100 * (fmean(symbol.mark / symbol.security.base_price for symbol in symbols) - 1), 6),
    }
    script_trades = any(isinstance(step, NewOrder) for step in scenario.script)
    for owner, held in day.positions.items():
        if owner == "script" and not script_trades:
            continue
        figures[f"pnl.{owner}"] = day.pnl(owner) / DOLLAR
        figures[f"fees.{owner}"] = sum(position.fees for position in held.values()) / DOLLAR
    if scenario.expect is not None:
        figures["unmet"] = len(day.unmet)
    return {name: float(value) for name, value in figures.items()}


def _failed(point: Point, seed: int, error: Exception) -> Run:
    text = str(error) if isinstance(error, BadInput | FeedError | WorkerLost) else f"{type(error).__name__}: {error}"
    return Run(dict(point), seed, error=text[:_MAX_ERROR].encode(errors="backslashreplace").decode())
