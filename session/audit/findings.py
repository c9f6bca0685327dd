"""What an audit reports."""

from collections.abc import Iterator
from typing import Literal

from msgspec import Struct

from ...engine.units import Time, format_time

Check = Literal[
    "sequence", "shares", "limit", "instructions", "priority", "halt", "bands", "protected_quote", "short_sale",
    "auction",
]  # fmt: skip
Faults = Iterator[tuple[Check, str]]
"""What a check finds wrong, in words."""


class Finding(Struct, frozen=True):
    """A rule that the records break. `record` counts a journal's records from 1."""

    check: Check
    record: int
    time: Time
    problem: str

    def __str__(self) -> str:
        return f"{format_time(self.time)} record {self.record:,}, {self.check}: {self.problem}"
