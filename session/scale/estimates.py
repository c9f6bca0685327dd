"""A sweep's results: a row for each run, and means with confidence intervals over the seeds."""

import math
import statistics
from collections import defaultdict
from functools import cache

from msgspec import Struct

CONFIDENCE = 0.95


class Run(Struct, frozen=True):
    """One day of a sweep. `settings` are its grid values as `--set` takes them. A failed run has no `figures`."""

    settings: dict[str, str]
    seed: int
    figures: dict[str, float] = {}
    error: str | None = None


class Estimate(Struct, frozen=True):
    """One figure at one point of the grid: its mean over `runs` seeds, and Student's 95% interval from two or more."""

    figure: str
    settings: dict[str, str]
    runs: int
    mean: float
    low: float | None
    high: float | None


class Sweep(Struct, frozen=True):
    """Every run, in the order of the grid and then of the seeds."""

    runs: list[Run]

    @property
    def failed(self) -> list[Run]:
        """The runs that ended in an error."""
        return [run for run in self.runs if run.error is not None]

    def estimates(self) -> list[Estimate]:
        """Each figure at each point of the grid, from the runs that have it."""
        samples: dict[str, dict[tuple[tuple[str, str], ...], list[float]]] = defaultdict(lambda: defaultdict(list))
        for run in self.runs:
            for figure, value in run.figures.items():
                samples[figure][tuple(run.settings.items())].append(value)
        return [
            _estimate(figure, dict(settings), values)
            for figure, points in samples.items()
            for settings, values in points.items()
        ]


def _estimate(figure: str, settings: dict[str, str], values: list[float]) -> Estimate:
    count, mean = len(values), statistics.fmean(values)
    if count == 1:
        return Estimate(figure, settings, count, mean, None, None)
    margin = student(count - 1) * statistics.stdev(values) / math.sqrt(count)
    return Estimate(figure, settings, count, mean, mean - margin, mean + margin)


@cache
def student(freedom: int) -> float:
    """The t for which Student's distribution has `CONFIDENCE` of its mass between -t and t."""
    if freedom > 1_000:
        z = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
        return z + (z**3 + z) / (4 * freedom)
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        low, high = (angle, high) if _mass_within(angle, freedom) < CONFIDENCE else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _mass_within(angle: float, freedom: int) -> float:
    """The distribution's finite series for whole degrees of freedom, at t = sqrt(freedom) * tan(angle)."""
    odd, cosine = freedom % 2, math.cos(angle)
    term, total = cosine**odd, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return (angle + total) * 2 / math.pi if odd else total
