"""Running a day: the scenario, the clock, the results."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results.conduct import Finding
    from .results.days import Days
    from .results.summary import Day
    from .runtime.clock import PacedClock, VirtualClock
    from .runtime.day import run
    from .runtime.days import run_days
    from .scenario import Scenario

__all__ = ["Day", "Days", "Finding", "PacedClock", "Scenario", "VirtualClock", "run", "run_days"]

# Imported on first use: pytest loads the plugin in this package for every project in the environment.
_HOMES = {
    "Day": ".results.summary",
    "Days": ".results.days",
    "Finding": ".results.conduct",
    "PacedClock": ".runtime.clock",
    "Scenario": ".scenario",
    "VirtualClock": ".runtime.clock",
    "run": ".runtime.day",
    "run_days": ".runtime.days",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__():
        return sorted({*globals(), *__all__})
