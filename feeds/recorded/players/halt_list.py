"""Play a published halt list: each halt at its real time, and the resumption that ends it."""

from collections.abc import Iterator

from ....engine import Command, Halt, Restrict, Resume, Security
from ....engine.units import NEVER, Time
from ...port import Port
from ..files.halts_on_date import HaltOnDate


def halt_commands(port: Port, security: Security, halts: list[HaltOnDate]) -> Iterator[Command]:
    """Halts at their real times, and a resumption wherever no other halt still holds."""
    symbol, here = security.symbol, security.listing == "BZX"
    resume_at: Time | None = None
    for row, start, end in halts:
        if resume_at is not None and resume_at <= start:
            yield Resume(resume_at, symbol)
            resume_at = None
        if here and row.reason == "luld":
            yield Halt(start, symbol, "luld")  # BZX ends its own pause, with an auction.
            continue
        yield Halt(start, symbol, row.reason, await_resume=True)
        if here and row.resume and end != NEVER:
            # A resumption starts the quote-only period, so that the auction falls when trading really resumed.
            end = max(start, end - port.rules.quote_only_period if row.quoting is None else row.quoting)
        resume_at = max(end, resume_at or 0)
    if resume_at is not None and resume_at != NEVER:
        yield Resume(resume_at, symbol)


def restriction_commands(symbol: str, restrictions: list[tuple[Time, bool]]) -> Iterator[Command]:
    """The short sale price test, on and off at its real times."""
    return (Restrict(time, symbol, active) for time, active in restrictions)
