"""Scenarios: a day described in TOML."""

from .model import Scenario as Scenario
from .python_feed import PythonFeed as PythonFeed
