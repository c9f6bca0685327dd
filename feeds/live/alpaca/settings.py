"""What the operator chooses for the Alpaca server."""

from msgspec import Struct

from ....engine.units import DOLLAR, Price
from ...errors import BadInput

UPDATES_FILE = "alpaca-updates.jsonl"
"""Beside the journal: every account's trade updates."""


class AlpacaSettings(Struct, frozen=True):
    """Each account's opening `cash`, and how many requests it may make in a wall-clock minute, if that is limited."""

    cash: Price = 100_000 * DOLLAR
    rate_limit: int | None = None

    def __post_init__(self) -> None:
        if self.cash <= 0:
            raise BadInput("--alpaca-cash: an account starts with more than $0")
        if self.rate_limit is not None and self.rate_limit <= 0:
            raise BadInput("--alpaca-rate-limit: it is a number of requests above zero; Alpaca's own is 200")
