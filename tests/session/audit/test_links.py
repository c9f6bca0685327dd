"""The audit holds refusals, cancels on disconnect and broken trades to the commands that bring them about."""

import pytest
from msgspec import structs

from bzxsim.engine import Bust, Cancel, Outage, Tick, clock, seconds
from bzxsim.session.audit import Audit
from tests.session.days import order
from tests.session.results.conduct.days import judged, mine, scenario


def changed(kind, change):
    return lambda command: change(command) if type(command) is kind else command


@pytest.mark.parametrize(
    ("forge", "problem"),
    [
        (lambda command: command, None),
        (changed(Bust, lambda bust: Tick(bust.time)), "no command asked for that"),
        (changed(Bust, lambda bust: structs.replace(bust, id="other")), "no command asked for that"),
        (changed(Outage, lambda outage: structs.replace(outage, cancel_on_disconnect=False)), "on a disconnect"),
        (changed(Outage, lambda outage: structs.replace(outage, lasts=1)), "as if its owner's link were down"),
        (changed(Outage, lambda outage: structs.replace(outage, lasts=seconds(999))), "granted while"),
    ],
)
async def test_a_forged_command_is_noticed(forge, problem):
    day = scenario()
    audit = Audit(day.symbols, day.day_rules())
    commands = [
        mine("10:00", "B", "buy", 300, "25.00"),
        Cancel(clock("11:00:01"), "B"),
        mine("11:01", "C", "buy", 100, "25.00"),
    ]
    await judged(
        commands,
        order("10:01:00", "S", "sell", 100, 25),
        'at = 10:02:00, do = "bust", id = "B"',
        'at = 11:00:00, do = "outage", lasts = 5, feed = "me", cancel_on_disconnect = true',
        recorders=[lambda command, events: audit(forge(command), events)],
    )
    assert [problem in finding.problem for finding in audit.findings] == [True] * bool(problem)
