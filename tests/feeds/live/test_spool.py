import errno
import tempfile
import tracemalloc
from unittest import mock

from bzxsim.feeds.live.disk_pages import DiskPages
from bzxsim.feeds.live.spool import Spool


def fill(spool, count):
    for number in range(spool.next, spool.next + count):
        spool.append(b"%100d" % number)


def numbers(pages):
    return [int(message) for _, page in pages for message in page]


def test_any_range_comes_back_and_memory_does_not_hold_it():
    spool = Spool(1 << 30)
    tracemalloc.start()
    fill(spool, 30_000)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 300_000
    for start, stop in ((1, 30_001), (649, 651), (29_999, 30_001), (5, 5)):
        assert numbers(spool.read(start, stop)) == list(range(start, stop))


def test_a_reader_goes_on_from_its_place_while_more_is_added():
    spool = Spool(1 << 30)
    fill(spool, 1000)
    pages = spool.read(1, 1001)
    first = next(pages)
    fill(spool, 1000)
    assert numbers([first, *pages]) == list(range(1, 1001))


def test_past_the_limit_the_oldest_are_forgotten():
    spool = Spool(100_000)
    fill(spool, 5000)
    assert 500 <= spool.next - spool.first <= 1500
    assert numbers(spool.read(1, 9999)) == list(range(spool.first, 5001))


def test_a_full_disk_costs_only_the_older_messages(monkeypatch):
    def full(**options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    spool = Spool(1 << 30)
    fill(spool, 2000)
    assert spool.first > 1
    assert numbers(spool.read(1, 9999)) == list(range(spool.first, 2001))


def test_pages_that_a_full_disk_refuses_stay_in_memory(monkeypatch):
    pages = DiskPages()
    first = pages.put(b"on disk")
    monkeypatch.setattr(pages, "_file", mock.Mock(wraps=pages._file, write=mock.Mock(side_effect=OSError)))
    second = pages.put(b"in memory")
    assert (pages.failed, pages.get(first), pages.get(second)) == (True, b"on disk", b"in memory")
