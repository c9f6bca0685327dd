"""Many days at once, and one day in many parts: on this machine's cores, or on a Dask cluster."""

from .estimates import Estimate, Run, Sweep
from .split import run_split
from .sweeping import sweep

__all__ = ["Estimate", "Run", "Sweep", "run_split", "sweep"]
