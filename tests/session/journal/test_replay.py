import shutil

import pytest
from msgspec import structs

from bzxsim.session import Scenario
from bzxsim.session.audit import audit
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal, replay

from .days import EVERY_MESSAGE, EXAMPLES, find, forge, lines_of, record


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_replays_and_passes_the_audit(path, tmp_path):
    scenario = Scenario.load(path)
    most = 3_000 // len(scenario.symbols)
    feeds = [structs.replace(f, messages=most) if getattr(f, "messages", 0) > most else f for f in scenario.feeds]
    journal = record(structs.replace(scenario, feeds=tuple(feeds)), tmp_path)
    assert journal.complete
    assert replay(journal) is None
    assert [str(finding) for finding in audit(journal).findings] == []


def test_replay_prints_the_same_bytes_as_run_and_needs_no_scenario(tmp_path, capfdbinary):
    scenario = shutil.copy(EVERY_MESSAGE, tmp_path)
    assert main(["run", scenario, "--json", "--out", str(tmp_path / "day")]) == 0
    printed = capfdbinary.readouterr().out
    (tmp_path / EVERY_MESSAGE.name).unlink()
    assert main(["replay", str(tmp_path / "day"), "--json"]) == 0
    assert capfdbinary.readouterr().out == printed
    assert b'"type":"trade"' in printed


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return record(Scenario.load(EVERY_MESSAGE), tmp_path_factory.mktemp("today")).path.parent


def _drop_event(header, records):
    events = next(events for _, events in records if any(event["type"] == "trade" for event in events))
    events.remove(find(records, "trade"))


FORGERIES = {
    "an event changed": lambda header, records: find(records, "trade").update(price=1),
    "an event dropped": _drop_event,
    "an event added": lambda header, records: records[3][1].append(find(records, "nbbo")),
    "a command changed": lambda header, records: find(records, "order", id="S1").update(qty=200),
    "a record dropped": lambda header, records: records.remove(next(r for r in records if r[0].get("id") == "S1")),
    "records swapped": lambda header, records: records.insert(0, records.pop(9)),
    "the last record dropped": lambda header, records: records.pop(),
    "an unknown symbol": lambda header, records: find(records, "quote").update(symbol="NONE"),
    "a rule changed": lambda header, records: header["rules"].update(fee_auction=11),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_replay_catches_a_forgery_with_good_checksums(name, today, tmp_path, capsys):
    header, records, ending = lines_of(today)
    FORGERIES[name](header, records)
    assert main(["replay", str(forge(tmp_path, header, records, ending))]) == 1
    assert "the replay differs at record" in capsys.readouterr().err


def test_replay_stops_at_the_first_event_that_differs(today, tmp_path):
    header, records, ending = lines_of(today)
    find(records, "trade", kind="open")["qty"] = 299
    find(records, "trade", kind="ipo")["qty"] = 1
    heard = []
    difference = replay(Journal.open(forge(tmp_path, header, records, ending)), [lambda *record: heard.append(record)])
    assert (difference.recorded.qty, difference.replayed.qty) == (299, 300)
    assert len(heard) == difference.record - 1
