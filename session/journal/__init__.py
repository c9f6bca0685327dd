"""The journal: a day's scenario, commands and events on disk. docs/journal.md describes the format."""

from .header import Header
from .reader import Journal
from .replaying import Difference, replay

__all__ = ["Difference", "Header", "Journal", "replay"]
