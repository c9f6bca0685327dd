"""Scenarios: a day described in TOML."""

from .model import Scenario
from .python_feed import PythonFeed

__all__ = ["PythonFeed", "Scenario"]
