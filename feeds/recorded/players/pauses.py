"""A recording cannot react to a pause that it never had, so its feed ends one as the listing market would."""

from collections.abc import Iterator

from ....engine import Command, Halt, Resume, Status
from ....engine.units import Time
from ...port import Port


def end_pauses(port: Port, symbol: str) -> None:
    """Resume a symbol listed elsewhere five minutes into each LULD pause, unless the pause's sender will."""
    standing: Status | None = None

    def on_halt(halt: Halt) -> None:
        nonlocal standing
        status = port.status(symbol)
        if halt.await_resume:
            standing = None
        elif (status.time, status.state, status.reason) == (halt.time, "halted", "luld"):
            standing = status
            port.stream(resume(status))

    def resume(pause: Status) -> Iterator[Command | Time]:
        yield pause.time + port.rules.quote_only_period
        if standing is pause and port.status(symbol) is pause:
            yield Resume(port.now, symbol)

    if port.securities[symbol].listing != "BZX":
        port.on(Halt, on_halt, symbol)
