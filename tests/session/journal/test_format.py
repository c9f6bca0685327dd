import contextlib
import errno
import shutil
import tracemalloc
from typing import get_args

import anyio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bzxsim.engine import Accepted, BookChange, NewOrder, Rulebook, Tick, clock
from bzxsim.engine.commands import AnyCommand
from bzxsim.engine.events import AnyEvent
from bzxsim.feeds import BadInput, Feed, FeedError
from bzxsim.session import Scenario, run
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal, replay
from bzxsim.session.journal.blocks import END, HEADER, RECORDS, BlockPacker, read_blocks
from bzxsim.session.journal.header import FILE_NAME, Ending
from bzxsim.session.journal.writer import JournalWriter

from .days import EVERY_MESSAGE, VERSION_1, find, forge, lines_of, order, record, scripted

GOOD = (VERSION_1 / FILE_NAME).read_bytes()
RECORDED = list(Journal.open(VERSION_1).records())
READERS = [["replay"], ["replay", "--json"], ["audit"], ["explain"], ["explain", "B1"], ["export"]]


def holding(directory, content):
    (directory / FILE_NAME).write_bytes(content)
    return directory


def accepted(number, owner="me"):
    command = NewOrder(number, "ABC", str(number), "buy", 100, 200_000, owner=owner)
    return command, [Accepted(number, "ABC", str(number), owner, "buy", 100, 200_000, "day")]


def test_a_journal_gives_back_the_scenario_and_every_record(tmp_path):
    scenario, heard = Scenario.load(EVERY_MESSAGE, ["date=2017-11-24"], seed=3), []
    journal = record(scenario, tmp_path, recorders=[lambda *record: heard.append(record)])
    header = journal.header
    assert list(journal.records()) == heard
    assert (header.date, header.seed, header.securities) == (scenario.date, 3, scenario.symbols)
    assert (header.source, header.rules) == (EVERY_MESSAGE.read_text(), Rulebook().closing_early())
    assert "date=2017-11-24" in header.overrides
    assert ([feed.name for feed in header.feeds], header.background) == (["sip", "script"], {"sip"})
    kinds = {*get_args(AnyCommand), *get_args(AnyEvent)} - {BookChange}
    assert {*header.vocabulary.commands, *header.vocabulary.events} == {kind.__struct_config__.tag for kind in kinds}


def test_a_journal_is_plain_gzip_of_json_lines():
    header, records, ending = lines_of(VERSION_1)
    assert (header["format"], header["version"], ending["outcome"]) == ("bzxsim journal", 1, "finished")
    assert find(records, "order", id="B1")["price"] == 200_100


def test_the_same_day_gives_the_same_file(tmp_path):
    first, second = (record(Scenario.load(EVERY_MESSAGE), tmp_path / name) for name in "ab")
    assert first.path.read_bytes() == second.path.read_bytes()


def test_memory_does_not_grow_with_the_day(tmp_path):
    def peak(count):
        tracemalloc.start()
        with JournalWriter(tmp_path, scenario, [], overwrite=True) as writer:
            for number in range(count):
                writer(*accepted(number))
        assert sum(1 for _ in Journal.open(tmp_path).records()) == count
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    scenario = scripted()
    assert peak(1_000) * 1.5 > peak(8_000)


class TestOverwriting:
    def test_an_earlier_run_is_kept_unless_asked(self, tmp_path):
        with pytest.raises(BadInput, match="--overwrite"):
            record(scripted(), holding(tmp_path, GOOD))
        assert (tmp_path / FILE_NAME).read_bytes() == GOOD

    def test_overwriting_touches_only_the_journal(self, tmp_path):
        (tmp_path / "notes.txt").write_text("mine")
        assert len(record(scripted(), holding(tmp_path, GOOD), overwrite=True).header.securities) == 1
        assert (tmp_path / "notes.txt").read_text() == "mine"

    def test_overwriting_replaces_a_link_and_not_what_it_points_to(self, tmp_path):
        (tmp_path / "precious").write_text("mine")
        (tmp_path / FILE_NAME).symlink_to(tmp_path / "precious")
        record(scripted(), tmp_path, overwrite=True)
        assert (tmp_path / "precious").read_text() == "mine"

    @pytest.mark.parametrize("folder", ["file", "file/below"])
    def test_a_file_where_the_folder_should_be_is_bad_input(self, tmp_path, folder):
        (tmp_path / "file").write_text("mine")
        with pytest.raises(BadInput, match="a file is in the way"):
            record(scripted(), tmp_path / folder, overwrite=True)


class TestEndingEarly:
    def test_a_run_that_failed_opens_and_says_why(self, tmp_path):
        async def broken(port):
            await port.sleep_until(clock("10:01"))
            raise RuntimeError("no model")

        with pytest.raises(FeedError):
            record(scripted(order("10:00:00", "B", "buy", 100, 20)), tmp_path, feeds=[broken])
        journal = Journal.open(tmp_path)
        assert not journal.complete
        assert "incomplete: the run failed: feed 'broken' failed at 10:01:00" in journal.warning
        assert [event.id for event in journal.events() if isinstance(event, Accepted)] == ["B"]
        assert replay(journal) is None

    async def test_a_run_that_was_cancelled_opens_and_says_so(self, tmp_path):
        async def stop(port):
            await port.sleep_until(clock("10:01"))
            scope.cancel()
            await anyio.sleep_forever()

        with anyio.CancelScope() as scope:
            await run(scripted(), [stop], out=tmp_path)
        assert Journal.open(tmp_path).ending == Ending("interrupted")
        assert "incomplete: the run was stopped" in Journal.open(tmp_path).warning

    def test_a_record_that_cannot_be_written_leaves_no_part_of_itself(self, tmp_path):
        with pytest.raises(UnicodeError), JournalWriter(tmp_path, scripted(), []) as writer:  # noqa: PT012
            writer(*accepted(1))
            writer(NewOrder(2, "ABC", "\ud800", "buy", 1), [])
        assert list(Journal.open(tmp_path).records()) == [accepted(1)]

    def test_a_full_disk_stops_the_day_and_leaves_a_journal_that_opens(self, tmp_path):
        class Filling:
            def __init__(self, file):
                self.file, self.room = file, 1000

            def __getattr__(self, name):
                return getattr(self.file, name)

            def write(self, block):
                if not self.room:
                    raise OSError(errno.ENOSPC, "No space left on device")
                written = self.file.write(block[: self.room])
                self.room -= written
                return written

        writer = JournalWriter(tmp_path, scripted(), [])
        writer._file = Filling(writer._file)
        with pytest.raises(BadInput, match=r"No space left on device.*incomplete"), writer:  # noqa: PT012
            for number in range(10_000):
                writer(*accepted(number))
        journal = Journal.open(tmp_path)
        kept = list(journal.records())
        assert kept
        assert kept == [accepted(number) for number in range(len(kept))]
        assert "cut short" in journal.warning

    def test_with_sync_a_record_is_on_disk_at_once_unless_it_is_only_scenery(self, tmp_path):
        def on_disk():
            return len(list(Journal.open(tmp_path).records()))

        with JournalWriter(tmp_path, scripted(), [Feed(None, "flow", background=True)], sync=True) as writer:
            writer(*accepted(1))
            assert on_disk() == 1
            writer(*accepted(2, "flow"))
            assert on_disk() == 1
            writer(accepted(3, "flow")[0], accepted(3)[1])
            assert on_disk() == 3
            writer(Tick(4), [])
            assert on_disk() == 4

    def test_a_file_cut_anywhere_gives_its_first_records_and_is_incomplete(self, tmp_path):
        with (VERSION_1 / FILE_NAME).open("rb") as file:
            second_block = [block.offset for block in read_blocks(file, len(GOOD))][1]
        counts = []
        for size in [*range(second_block, len(GOOD), 37), *range(len(GOOD) - 90, len(GOOD))]:
            journal = Journal.open(holding(tmp_path, GOOD[:size]))
            kept = list(journal.records())
            assert (journal.complete, kept) == (False, RECORDED[: len(kept)])
            counts.append(len(kept))
        assert len(set(counts)) > len(RECORDED) / 3
        assert counts[-1] == len(RECORDED)

    @pytest.mark.parametrize("size", [0, 5, 200])
    def test_a_file_cut_within_its_header_is_incomplete_too(self, tmp_path, size):
        with pytest.raises(BadInput, match="incomplete"):
            Journal.open(holding(tmp_path, GOOD[:size]))

    @pytest.mark.parametrize("words", READERS, ids=" ".join)
    def test_every_command_says_that_a_journal_is_incomplete(self, tmp_path, capsys, words):
        assert main([words[0], str(holding(tmp_path, GOOD[:-1000])), *words[1:]]) == 0
        output = capsys.readouterr()
        assert output.out
        assert "incomplete" in output.err


class TestDamage:
    def test_a_changed_byte_anywhere_is_damage(self, tmp_path):
        for place in [*range(40), *range(40, len(GOOD), 97), *range(len(GOOD) - 90, len(GOOD))]:
            changed = GOOD[:place] + bytes([GOOD[place] ^ 1 << place % 8]) + GOOD[place + 1 :]
            with pytest.raises(BadInput, match="damaged"):
                Journal.open(holding(tmp_path, changed))

    @pytest.mark.parametrize("kept", [[0, 2, 3], [0, 2, 1, 3], [0, 1, 1, 2, 3], [1, 2, 3], [0, 1, 2, 3, 3]])
    def test_a_block_dropped_moved_or_repeated_is_damage(self, tmp_path, kept):
        packer, (header, _, _) = BlockPacker(), lines_of(VERSION_1)
        with (forge(tmp_path, header, [], {}) / FILE_NAME).open("rb") as file:
            first = next(read_blocks(file, len(GOOD))).lines()
        texts = (HEADER, first), (RECORDS, b"1\n"), (RECORDS, b"2\n"), (END, b'{"outcome":"finished"}')
        blocks = [packer.pack(*text) for text in texts]
        assert Journal.open(holding(tmp_path, b"".join(blocks))).complete
        with pytest.raises(BadInput, match="damaged"):
            Journal.open(holding(tmp_path, b"".join(blocks[number] for number in kept)))

    def test_a_block_that_unpacks_beyond_the_limit_is_damage(self, monkeypatch):
        monkeypatch.setattr("bzxsim.session.journal.blocks.MAX_BLOCK", 20_000)
        with pytest.raises(BadInput, match="does not end within"):
            list(Journal.open(VERSION_1).records())

    @pytest.mark.parametrize("words", READERS, ids=" ".join)
    def test_every_command_refuses_a_damaged_or_absent_journal_with_one_message(self, tmp_path, capsys, words):
        assert main([words[0], str(tmp_path), *words[1:]]) == 2
        assert main([words[0], str(holding(tmp_path, GOOD + b"junk")), *words[1:]]) == 2
        absent, damaged = capsys.readouterr().err.splitlines()
        assert "no journal is there" in absent
        assert "damaged" in damaged

    @settings(max_examples=100, deadline=None)
    @given(st.integers(0, len(GOOD)), st.integers(0, 300), st.binary(max_size=40), st.integers(0, len(GOOD) + 40))
    def test_any_splice_is_read_or_refused(self, tmp_path_factory, place, removed, added, size):
        directory = tmp_path_factory.getbasetemp() / "spliced"
        directory.mkdir(exist_ok=True)
        spliced = (GOOD[:place] + added + GOOD[place + removed :])[:size]
        with contextlib.suppress(BadInput):
            journal = Journal.open(holding(directory, spliced))
            list(journal.records())
            assert journal.complete == (spliced == GOOD)

    @settings(max_examples=20, deadline=None)
    @given(st.randoms(use_true_random=False))
    def test_no_forgery_gives_a_traceback(self, tmp_path_factory, draw):
        directory = tmp_path_factory.getbasetemp() / "forged"
        shutil.rmtree(directory, ignore_errors=True)
        forge(directory, *forged_at_random(draw))
        for words in (["replay"], ["audit"], ["explain", "halt"], ["explain", "auction"], ["explain", "SLID"]):
            assert main([words[0], str(directory), *words[1:]]) in (0, 1, 2)
        assert main(["export", str(directory), "--out", str(directory)]) in (0, 2)


def forged_at_random(draw):
    header, records, ending = lines_of(VERSION_1)
    messages = [message for command, events in records for message in (command, *events)]
    for _ in range(draw.randint(1, 6)):
        message = draw.choice([header, header["rules"], *header["securities"], *messages])
        name = draw.choice(sorted(message))
        like = [other[name] for other in messages if name in other]
        message[name] = draw.choice([None, 0, -1, 10**15, "SLID", "XYZ", *draw.sample(like, min(len(like), 8))])
    if draw.random() < 0.3:
        del records[draw.randrange(len(records))]
    return header, records, ending


@pytest.mark.parametrize(("given", "advice"), [("", "such as .*part-1"), ("day.toml", "write one with")])
def test_a_split_days_folder_or_a_scenario_gets_the_way_to_a_journal(tmp_path, given, advice):
    (tmp_path / "part-1").mkdir()
    (tmp_path / "day.toml").write_text("date = 2017-10-16")
    with pytest.raises(BadInput, match=advice):
        Journal.open(tmp_path / given)
