"""Putting a scenario's strategies through bad days, and saying what they did wrong."""

from .drilling import drill
from .verdicts import DrillDay, DrillFinding, Drills

__all__ = ["DrillDay", "DrillFinding", "Drills", "drill"]
