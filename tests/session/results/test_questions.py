import anyio
import pytest

from bzxsim.engine import AuctionResult, BookChange, Cancelled, Event, Status, Trade, dollars
from bzxsim.session import Scenario, run
from tests.session.days import cross, scripted

DAY = anyio.run(run, Scenario.loads(scripted(*cross("10:00:00", "1", 100, 25))))


def test_a_trades_kind_can_be_asked_for():
    assert len(DAY.events_of(Trade, kind="continuous")) == len(DAY.events_of(kind=Trade)) == 1
    assert DAY.events_of(Trade, kind="close") == []


def test_a_question_that_could_have_matched_has_an_empty_answer():
    assert DAY.fills(side="buy", venue="ARCA") == DAY.fills(match=None) == DAY.fills(price=dollars(1)) == []
    assert DAY.events_of(Status, reason="whatever_a_script_says") == DAY.events_of(Event, reason="news") == []


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda: DAY.fills(side="short"), "no side 'short'.*buy, sell"),
        (lambda: DAY.fills(liquidity="maker"), "no liquidity"),
        (lambda: DAY.fills(venue="bzx"), "did you mean 'BZX'"),
        (lambda: DAY.fills(price="25.00"), "dollars"),
        (lambda: DAY.fills(time="10:00"), "clock"),
        (lambda: DAY.fills(1), "of type str"),
        (lambda: DAY.events_of(Trade, kind="closing"), "did you mean 'close'"),
        (lambda: DAY.events_of(Status, state="paused"), "no state"),
        (lambda: DAY.events_of(Cancelled, reason="expire"), "did you mean 'expired'"),
        (lambda: DAY.events_of(AuctionResult, price=None), "integer"),
        (lambda: DAY.events_of(BookChange), "keeps no BookChange"),
    ],
)
def test_a_question_that_can_never_match_is_an_error(question, message):
    with pytest.raises((TypeError, ValueError), match=message):
        question()
