"""Interleaved rounds in CPU time, and the figures that come of them."""

import gc
import logging
import multiprocessing
import statistics
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from typing import Literal, NamedTuple

import structlog


class Sample(NamedTuple):
    """One measurement: how much was done, in how many CPU seconds, and for a process its peak memory in bytes."""

    count: int
    seconds: float
    memory: int = 0

    @property
    def rate(self) -> float:
        return self.count / self.seconds


Trial = Callable[[], Sample]


class Target(NamedTuple):
    """A bound on a figure. One that is not `binding` is something to aim at."""

    side: Literal["at least", "at most"]
    bound: float
    binding: bool = True

    def met_by(self, value: float) -> bool:
        return value >= self.bound if self.side == "at least" else value <= self.bound


class Figure(NamedTuple):
    """A row of the table. With no `value`, `detail` says why it was not measured."""

    work: str
    target: Target | None
    value: float | None
    detail: str
    unit: str = "x"

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not run"
        if self.target is None:
            return ""
        if self.target.met_by(self.value):
            return "yes"
        return "NO" if self.target.binding else "aim only"


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of a call, from a clean heap and with the garbage collector on."""
    gc.collect()
    start = time.process_time()
    work()
    return time.process_time() - start


def new_process() -> ProcessPoolExecutor:
    """Somewhere to measure with a heap of its own. One that other work has churned slows whoever allocates most."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _log_only_errors)


def _log_only_errors() -> None:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))


class Race:
    """Runs every trial once a round, in an order that reverses each round. A trial that fails is kept as its error."""

    def __init__(self, trials: Mapping[str, Trial], rounds: int) -> None:
        self.samples: dict[str, list[Sample]] = {name: [] for name in trials}
        self.errors: dict[str, str] = {}
        order = list(trials)
        for _ in range(rounds):
            for name in order:
                if name not in self.errors:
                    try:
                        self.samples[name].append(trials[name]())
                    except Exception as error:
                        self.errors[name] = f"{name}: {type(error).__name__}: {error}"
            order.reverse()

    def median(self, name: str, of: str = "rate") -> float:
        """The median of one attribute of a trial's samples."""
        return float(statistics.median(getattr(sample, of) for sample in self.samples[name]))

    def ratio(self, work: str, target: Target | None, ours: str, theirs: str, of: str = "rate") -> Figure:
        """The median over the rounds of one trial's measure to another's in the same round."""
        if failed := self.failure(ours, theirs):
            return Figure(work, target, None, failed)
        pairs = zip(self.samples[ours], self.samples[theirs], strict=True)
        value = statistics.median(getattr(one, of) / getattr(other, of) for one, other in pairs)
        shown = [_SHOW[of](self.median(name, of)) for name in (ours, theirs)]
        return Figure(work, target, value, " against ".join(shown))

    def failure(self, *names: str) -> str:
        """Why some of these trials have no figure; empty if all have one."""
        return "; ".join(self.errors[name] for name in names if name in self.errors)


_SHOW: dict[str, Callable[[float], str]] = {
    "rate": lambda rate: f"{rate / 1000:,.0f}k/s" if rate >= 10_000 else f"{rate:,.0f}/s",
    "seconds": lambda seconds: f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.1f} ms",
    "memory": lambda size: f"{size / 1e6:.0f} MB",
}
