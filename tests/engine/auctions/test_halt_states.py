"""The table of halt states is the one that the manual prints, and the one that the exchange follows."""

import re

from bzxsim.engine.auctions.halt_states import TRANSITIONS
from tests.conftest import ROOT
from tests.engine.scripted_day import ScriptedDay


def test_the_manual_prints_the_table():
    page = (ROOT / "docs/halts.md").read_text(encoding="utf-8")
    table = page.split("| State | Cause | Next state |\n|---|---|---|\n")[1].split("\n\n")[0]
    rows = re.findall(r"^\| (.*) \| (.*) \| (.*) \|$", table, re.M)
    assert rows == [(state, cause, after) for (state, cause), after in TRANSITIONS.items()]


def test_a_cause_that_the_table_lacks_does_nothing(monkeypatch):
    day = ScriptedDay()
    day.halt()
    with monkeypatch.context() as patch:
        patch.delitem(TRANSITIONS, ("halted", "resume"))
        assert day.resume() == []
    assert day.resume()[0].state == "waiting"
