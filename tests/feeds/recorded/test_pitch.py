from collections import Counter

import pytest

from bzxsim.engine import ShortSaleRestriction, Status, Trade
from bzxsim.feeds import BadInput
from bzxsim.feeds.pitch_layout import LAYOUTS, length

from .samples import ABC, ABC_ON_BZX, PITCH, book_at, hms, play

FALLING = 'at = 09:59:59, do = "print", venue = "ARCA", price = 24.9'


def test_messages_have_their_published_lengths():
    published = dict(
        zip("sAd1EXPr2BHI3J4RT", [17, 45, 51, 56, 39, 27, 56, 58, 62, 21, 21, 68, 80, 38, 42, 18, 37], strict=True)
    )
    assert {kind: length(kind) for kind in LAYOUTS} == published


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "".join(line[1:] for line in text.splitlines(keepends=True)),
        lambda text: "A0000000001         1\n+debug\n" + text.replace("\n", "\nH\n"),
        lambda text: "Captured on the desk\n" + text.replace("\n", "  \n "),
    ],
    ids=["no framing", "session packets", "a title and stray spaces"],
)
async def test_a_capture_gives_the_same_orders_however_it_was_kept(save, change):
    assert (await play("pitch", path=save(change(PITCH)))).commands == (await play("pitch", path=save(PITCH))).commands


async def test_extended_prices_a_reused_id_and_a_clear(save):
    text = (
        "S36000000A00000000000AB000300ABC   0000249900Y\n"
        "S36000001X00000000000A000300\n"
        "S36000002100000000000AS000200ABC     00000025020000Y     \n"
        "S39600000sABC     \n"
    )
    seen = []
    await play("pitch", path=save(text), feeds=[book_at("10:30", seen), book_at("11:30", seen)])
    assert seen == [({}, {"25.02": 200}), ({}, {})]


async def test_trading_status_halts_restricts_and_calls_the_auction(save):
    text = "S21600000HABC     A0\nS36000000HABC     H1\nS36600000HABC     Q1\nS36900000HABC     T1\n"
    played = await play("pitch", symbols=ABC_ON_BZX, path=save(text))
    states = [(hms(status.time), status.state) for status in played.day.events_of(Status)]
    assert states == [("10:00:00", "halted"), ("10:10:00", "quote_only"), ("10:15:00", "trading")]
    assert [hms(event.time) for event in played.day.events_of(ShortSaleRestriction)] == ["10:00:00"]


async def test_a_recorded_pause_extends_and_reopens_at_its_recorded_indicative_price(save):
    text = (
        "S36000000HABC     Q0\n"
        f"S36005000IABC     H{250_000:010}{0:010}{900:010}{221_000:010}{0:010}\n"
        "S36006000A00000000000AS000300ABC   0000221200Y\n"
        "S36600000HABC     T0\n"
    )
    played = await play("pitch", symbols=ABC_ON_BZX, sip=True, path=save(text), script=[FALLING])
    states = [(hms(status.time), status.state) for status in played.day.events_of(Status)]
    assert (states, played.trades()) == ([("10:00:00", "quote_only"), ("10:10:00", "trading")], ["100@22.10"])


async def test_what_cannot_be_played_is_counted(save):
    more = "S36000000E0000000000ZZ000100000000000009\nS36000001B000000000001\nS36000002?\n"
    played = await play("pitch", path=save(PITCH + more))
    assert [line["first"] for line in played.warnings()] == ["line 9", "line 10", "line 11"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PITCH.replace("000300", "0003O0"), "line 1: '0003O0' is not the shares of a message of type 'A'"),
        (PITCH[:-4], "line 8: .* is not the shares"),
        (PITCH.replace("S34260500", "S3426"), "line 4: .* is not a PITCH message"),
        (PITCH.replace("S34200004", "S3420"), "line 1: .* is not a PITCH message"),
        ("a,b,c\n", "no PITCH message was found"),
    ],
    ids=["a bad field", "cut short", "a damaged line", "a damaged first line", "another format"],
)
async def test_a_damaged_message_is_refused(save, text, message):
    with pytest.raises(BadInput, match=message):
        await play("pitch", path=save(text))


async def test_the_real_example_gives_its_known_volumes(shared_data):
    known = {
        "OIH": 5000, "SPY": 2000, "DRYS": 1209, "ZVZZT": 577, "AAPL": 495, "PTR": 400, "UYG": 400, "FXP": 320,
        "DIA": 229, "BAC": 210,
    }  # fmt: skip
    symbols = ", ".join(ABC.replace("ABC", symbol) for symbol in known)
    played = await play("pitch", symbols=symbols, path=shared_data / "pitch" / "pitch_example_data")
    volumes = Counter()
    for trade in played.day.events_of(Trade):
        volumes[trade.symbol] += trade.qty
    assert (volumes, played.warnings()) == (known, [])


async def test_a_published_message_of_every_type_is_read(shared_data):
    played = await play("pitch", symbols=ABC.replace("ABC", "ACME"), path=shared_data / "pitch" / "pitch-v1122.txt")
    assert not [line for line in played.warnings() if "unknown types" in line["event"]]
    assert played.remark("trade breaks") == (1, "line 8")


async def test_a_suspension_halts_the_symbol_but_the_one_that_begins_each_day_does_not(save):
    statuses = zip(("10800000", "21600000", "25200000", "36000000", "36600000"), "SATST", strict=True)
    played = await play("pitch", path=save("".join(f"S{time}HABC     {status}0  \n" for time, status in statuses)))
    assert [(hms(sent.time), type(sent).__name__) for sent in played.commands] == [
        ("10:00:00", "Halt"),
        ("10:10:00", "Resume"),
    ]
    assert played.remark("statuses 'A'") == (1, "line 2")
