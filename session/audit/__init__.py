"""Checks a day against the rules from its records alone.

Of the engine it uses only the messages, the rulebook's fields and the printing of prices and times, so that a mistake
in a rule there is not repeated here.
"""

from ..journal import Journal
from .day import Audit
from .findings import Finding

__all__ = ["Audit", "Finding", "audit"]


def audit(journal: Journal) -> Audit:
    """Audit a journal. It passes if the result has no `findings`."""
    result = Audit(journal.header.securities, journal.header.rules)
    for command, events in journal.records():
        result(command, events)
    return result
