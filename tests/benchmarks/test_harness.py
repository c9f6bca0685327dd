"""The benchmarks' own logic. Nothing here is timed."""

from collections import Counter

import pytest

from benchmarks import books
from benchmarks.__main__ import markdown
from benchmarks.stream import ADD, CANCEL, TAKE, make_stream
from benchmarks.timing import Figure, Race, Sample, Target
from bzxsim.engine import NewOrder, Repriced

STREAM = make_stream(1_000, 10_000)


def test_the_stream_is_half_adds_two_fifths_cancels_and_a_tenth_marketable():
    assert Counter(message[0] for message in STREAM.messages) == {ADD: 5_000, CANCEL: 4_000, TAKE: 1_000}


def test_the_stream_repeats_for_a_seed():
    assert make_stream(200, 500) == make_stream(200, 500) != make_stream(200, 500, seed=2)


def test_the_depth_is_steady_and_no_cancel_misses():
    book = books.Bzxsim()
    book.play(STREAM.resting)
    ids = [message[2] for message in STREAM.resting]
    for number, message in enumerate(STREAM.messages):
        if message[0] == CANCEL:
            assert book.exchange.leaves(message[2])
        book.play([message])
        ids.append(message[2])
        if number % 500 == 0:
            ids = [id for id in set(ids) if book.exchange.leaves(id)]
            assert 950 <= len(ids) <= 1_050


@pytest.mark.parametrize("pegs", [0, 600])
def test_the_engine_trades_the_streams_volume(pegs):
    book = books.Bzxsim(pegs)
    book.play(STREAM.resting + STREAM.messages)
    assert book.volume() == STREAM.volume
    assert all(book.exchange.leaves(f"P{number}") == 100 for number in range(pegs))


def test_the_engine_is_measured_with_away_quotes_and_bands_in_force():
    exchange = books.Bzxsim().exchange
    nbbo, bands = exchange.nbbo("ABC"), exchange.bands("ABC")
    events = exchange.handle(NewOrder(books.START, "ABC", "B", "buy", 100, nbbo.ask))
    assert exchange.phase == "regular"
    assert bands.lower < nbbo.bid < nbbo.ask < bands.upper
    assert Repriced in map(type, events)


def test_a_book_that_trades_another_volume_gets_no_figure():
    with pytest.raises(AssertionError, match="traded"):
        books.play(books.Bzxsim, STREAM._replace(volume=STREAM.volume + 100))


def test_a_figure_is_the_median_of_each_rounds_ratio():
    ours, theirs = iter([1, 4, 9]), iter([2, 1, 3])
    race = Race({"ours": lambda: Sample(next(ours), 1), "theirs": lambda: Sample(next(theirs), 1)}, rounds=3)
    figure = race.ratio("work", Target("at least", 3.5), "ours", "theirs")
    assert (figure.value, figure.verdict) == (3, "NO")


def test_a_peer_that_fails_is_reported_and_the_others_go_on():
    def absent():
        raise ImportError("no such peer")

    race = Race({"ours": lambda: Sample(2, 1), "absent": absent, "there": lambda: Sample(1, 1)}, rounds=2)
    figure = race.ratio("work", Target("at least", 1), "ours", "absent")
    assert (figure.verdict, figure.detail) == ("not run", "absent: ImportError: no such peer")
    assert race.ratio("work", Target("at least", 1), "ours", "there").verdict == "yes"


def test_markdown_has_a_row_for_each_figure():
    table = markdown([Figure("Memory", Target("at most", 150, True), 60.0, "a|b", " MB")])
    assert table.splitlines()[2] == r"| Memory | at most 150 MB | 60.00 MB | yes | a\|b |"
