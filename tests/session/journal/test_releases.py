"""What every release promises about the journals of the others."""

import hashlib
import json
from typing import get_args

import msgspec
import pytest
from msgspec import NODEFAULT, structs

from bzxsim.engine import Instructions, Phase, Rulebook, Security, Trade
from bzxsim.engine.commands import AnyCommand
from bzxsim.engine.events import AnyEvent
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario
from bzxsim.session.audit import audit
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal, replay
from bzxsim.session.journal.header import Vocabulary, name_of

from .days import EVERY_MESSAGE, VERSION_1, find, forge, lines_of, record, scripted


class TestVersion1:
    def test_the_fixture_is_the_file_that_was_first_recorded(self):
        assert hashlib.sha256(Journal.open(VERSION_1).path.read_bytes()).hexdigest().startswith("142f562528d8f828")

    def test_it_opens_and_holds_every_kind_of_message_that_its_release_had(self):
        journal = Journal.open(VERSION_1)
        assert (journal.header.version, journal.complete, journal.warning) == (1, True, None)
        vocabulary = journal.header.vocabulary
        assert {name_of(type(command)) for command, _ in journal.records()} == set(vocabulary.commands)
        assert {name_of(type(event)) for event in journal.events()} == set(vocabulary.events)

    def test_it_replays_and_passes_the_audit(self):
        """A release that corrects a rule of this day asserts the difference here, and keeps the fixture."""
        journal = Journal.open(VERSION_1)
        assert replay(journal) is None
        assert audit(journal).findings == []

    def test_a_field_that_was_left_out_still_means_the_same(self):
        defaults = {
            f"{name_of(kind)}.{field.name}": field.default
            for kind in (*get_args(AnyCommand), Instructions)
            for field in structs.fields(kind)
            if field.default is not NODEFAULT
        }
        assert json.loads((VERSION_1 / "defaults.json").read_text()).items() <= defaults.items()


def test_the_vocabulary_names_every_type_inside_a_message_or_a_setting():
    _, schemas = msgspec.json.schema_components([AnyCommand, AnyEvent, Rulebook, Security])
    untagged = {name.lower() for name, schema in schemas.items() if "type" not in schema["properties"]}
    assert untagged == set(Vocabulary.current().parts)


class TestOlder:
    def test_replay_compares_only_what_it_recorded(self, tmp_path):
        record(Scenario.load(EVERY_MESSAGE), tmp_path)
        header, records, ending = lines_of(tmp_path)
        header["vocabulary"]["events"]["auction_result"].remove("trigger")
        header["vocabulary"]["parts"]["depth"].remove("qty")
        find(records, "auction_book")["buys"][0]["qty"] = 0  # As a field that is new reads: at its default.
        del header["vocabulary"]["events"]["phase"], header["rules"]["fee_routed"]
        for _, events in records:
            events[:] = [event for event in events if event["type"] != "phase"]
            for event in events:
                event.pop("trigger", None)
        records = [each for each in records if each[1] or each[0]["type"] != "tick"]
        older = Journal.open(forge(tmp_path, header, records, ending))
        assert not any(isinstance(event, Phase) for event in older.events())
        assert replay(older) is None
        find(records, "trade")["qty"] += 1
        assert isinstance(replay(Journal.open(forge(tmp_path, header, records, ending))).recorded, Trade)

    def test_a_time_that_it_lacked_is_early_on_an_early_close(self, tmp_path):
        record(Scenario.loads(scripted().source, overrides=["date=2017-11-24"]), tmp_path)
        header, records, ending = lines_of(tmp_path)
        del header["rules"]["close_lock_at"]
        assert Journal.open(forge(tmp_path, header, records, ending)).header.rules == Rulebook().closing_early()

    def test_a_result_that_was_since_corrected_is_still_read_and_replay_names_the_releases(self, tmp_path, capsys):
        header, records, ending = lines_of(VERSION_1)
        header["release"], find(records, "trade")["buy_fee"] = "0.0.1", 70_000
        day = str(forge(tmp_path, header, records, ending))
        assert [main([name, day]) for name in ("replay", "audit", "export")] == [1, 0, 0]
        printed = capsys.readouterr()
        assert "release '0.0.1' wrote it" in printed.err
        assert "buy_fee was 7.0, and is now " in printed.err
        assert ",7.00," in printed.out


class TestNewer:
    def test_a_newer_format_is_named(self, tmp_path):
        with pytest.raises(BadInput, match="newer format, version 2"):
            Journal.open(forge(tmp_path, {"format": "bzxsim journal", "version": 2}, [], {}))

    @pytest.mark.parametrize("part", ["rulebook", "tier"])
    def test_a_new_field_is_named(self, tmp_path, part):
        header, records, ending = lines_of(VERSION_1)
        header["vocabulary"]["parts"][part].append("bump")
        with pytest.raises(BadInput, match=rf"newer release, '9.0', that records '{part}.bump'"):
            Journal.open(forge(tmp_path, header | {"release": "9.0"}, records, ending))

    @pytest.mark.parametrize("key", ["listing", "venue", "outcome"])
    def test_a_new_value_is_not_called_damage(self, tmp_path, key):
        header, records, ending = lines_of(VERSION_1)
        {"listing": header["securities"][1], "venue": find(records, "quote"), "outcome": ending}[key][key] = "MOON"
        with pytest.raises(BadInput, match=r"newer release, '9.0'.*MOON.*upgrade"):
            list(Journal.open(forge(tmp_path, header | {"release": "9.0"}, records, ending)).records())
