"""Nothing has changed when `Exchange.handle` raises."""

import pytest

from bzxsim.engine import (
    Command,
    Halt,
    Print,
    Quote,
    Restrict,
    Resume,
    SetBands,
    SetLimitState,
    clock,
)
from tests.engine.scripted_day import ScriptedDay

REFUSED = {
    "quote": (ValueError, lambda time: Quote(time, "TYPO", "NYSE", 100, 200)),
    "print": (ValueError, lambda time: Print(time, "TYPO", "NYSE", 100)),
    **{
        kind.__name__: (ValueError, lambda time, kind=kind: kind(time, "TYPO"))
        for kind in (Halt, Resume, Restrict, SetBands, SetLimitState)
    },
    "from the past": (ValueError, lambda time: Halt(0, "ABC")),
    "no command": (TypeError, Command),
}


@pytest.mark.parametrize("time", ["11:00", "16:30"], ids=["with nothing due", "past the close"])
@pytest.mark.parametrize("name", REFUSED)
def test_the_day_goes_on_as_if_a_refused_command_had_not_come(name, time):
    error, command = REFUSED[name]
    day, untouched = ScriptedDay("BZX"), ScriptedDay("BZX")
    with pytest.raises(error):
        day.send(command(clock(time)))
    assert day.exchange.next_wake == untouched.exchange.next_wake
    for each in (day, untouched):
        each.buy("B", 100, 10)
        each.at("17:00")
    assert day.events == untouched.events
