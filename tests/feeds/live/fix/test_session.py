import asyncio

import pytest
from structlog.testing import capture_logs

from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.fix import connection
from bzxsim.feeds.live.fix.requests import FixSettings
from bzxsim.feeds.live.limits import Limits
from tests.feeds.live.served import serving, until

BUY = "55=ABC 54=1 38=100 40=2 44=25.00"
AGAIN = "43=Y 122=20171016-13:59:59"


@pytest.fixture
async def day():
    async with serving("fix") as day:
        yield day


async def test_anyone_may_log_on_and_is_answered_under_the_ids_that_it_gave(day):
    client = await day.fix("ANYONE", "56=WHOEVER 50=DESK 57=TEST 108=30")
    assert [client.logon[tag] for tag in (49, 56, 50, 57, 34, 108)] == ["WHOEVER", "ANYONE", "TEST", "DESK", "1", "30"]


@pytest.mark.parametrize(
    ("logon", "cause"),
    [
        ("98=0", "HeartBtInt (108) is missing"),
        ("98=1 108=30", "EncryptMethod (98) is not 0"),
        ("98=0 108=-1", "HeartBtInt (108) is not between"),
        ("98=0 108=30 8=FIX.4.4", "BeginString (8) is not FIX.4.2"),
        ("98=0 108=30 34=0", "MsgSeqNum (34) is below 1"),
    ],
)
async def test_a_bad_logon_gets_a_logout_with_the_cause(day, logon, cause):
    client = await day.fix(logon=None)
    client.send("A", logon)
    assert cause in (await client.expect("35=5 34=1"))[58]
    assert await client.receive() is None
    assert (await day.fix()).logon[34] == "2", "the client has counted the Logout, so the session must too"


@pytest.mark.parametrize(("ids", "cause"), [("49=A/B", "no slash"), ("56=ELSE", "its TargetCompID is not BATS")])
async def test_a_logon_to_no_session_is_closed_with_no_message_and_a_logged_reason(ids, cause):
    async with serving("fix", fix_settings=FixSettings(own_comp_id="BATS")) as day:
        client = await day.fix(logon=None)
        with capture_logs() as logs:
            client.send("A", f"98=0 108=30 {ids}")
            assert await client.receive() is None
        assert cause in logs[0]["reason"]
        assert (await day.fix()).logon[34] == "1"


async def test_a_first_message_that_is_no_logon_ends_the_connection(day):
    client = await day.fix(logon=None)
    client.send("D", f"11=B1 {BUY}")
    assert await client.receive() is None


async def test_fix_posted_by_a_web_page_does_not_log_on(day):
    client = await day.fix(logon=None)
    client.writer.write(b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\n" + client.encode("A", "98=0 108=30"))
    assert await client.receive() is None


async def test_a_second_logon_under_one_name_is_refused_and_leaves_the_first_alone(day):
    first, second = await day.fix(), await day.fix(logon=None)
    second.send("A", "98=0 108=30 141=Y")
    assert await second.receive() is None
    first.send("1", "112=still")
    await first.expect("35=0 34=2 112=still")


async def test_silence_draws_heartbeats_then_a_test_request_then_a_logout(day, monkeypatch):
    monkeypatch.setattr(connection, "_GRACE", 0.3)
    client = await day.fix(logon="108=1")
    messages = [message async for message in _to_the_end(client)]
    assert [message[35] for message in messages if message[35] != "0"] == ["1", "5"]
    assert messages[-1][58] == "no answer to a TestRequest"


async def test_a_client_that_keeps_talking_gets_heartbeats(day):
    client = await day.fix(logon="108=1")
    answer = asyncio.create_task(client.receive())
    while not answer.done() or answer.result()[35] == "1":  # A starved test may be sent a TestRequest first.
        answer = asyncio.create_task(client.receive()) if answer.done() else answer
        client.send("0")
        await asyncio.sleep(0.1)
    assert answer.result()[35] == "0"


async def _to_the_end(client):
    while message := await client.receive():
        yield message


GARBLINGS = {
    "checksum": lambda data: data.replace(b"25.00", b"26.00"),
    "too short a length": lambda data: data.replace(b"\x019=", b"\x019=1\x0158=", 1),
    "too long a length": lambda data: data.replace(b"\x019=", b"\x019=99999", 1),
    "cut short": lambda data: data[:-25],
    "no start": lambda data: data[3:],
    "noise": lambda data: bytes(range(256)) * 3,
    "type out of place": lambda data: data.replace(b"35=D\x0149=ALICE", b"49=ALICE\x0135=D"),
    "tag that is no number": lambda data: data.replace(b"54=1", b"1=54").replace(b"55=ABC", b"A5=5BC"),
}


@pytest.mark.parametrize("garble", GARBLINGS.values(), ids=GARBLINGS)
async def test_a_garbled_message_is_ignored_and_the_session_goes_on(day, garble):
    client = await day.fix()
    client.writer.write(garble(client.encode("D", f"34=2 11=BAD {BUY}")))
    client.send("D", f"11=GOOD {BUY}")
    await client.expect("35=8 34=2 11=GOOD 150=0")


async def test_a_gap_draws_one_resend_request_and_later_messages_wait_for_it(day):
    client = await day.fix()
    client.send("D", f"34=3 11=B3 {BUY}")
    client.send("D", f"34=4 11=B4 {BUY}")
    await client.expect("35=2 7=2 16=0")
    for seq in (2, 3, 4):
        client.send("D", f"34={seq} {AGAIN} 11=B{seq} {BUY}")
    client.seq = 5
    assert [(report[11], report[150]) for report in await client.rest()] == [("B2", "0"), ("B3", "0"), ("B4", "0")]


async def test_a_logon_beyond_a_gap_is_accepted_and_a_gap_fill_closes_it(day):
    client = await day.fix(seq=5)
    await client.expect("35=2 7=1 16=0")
    client.send("4", "34=1 43=Y 123=Y 36=5")
    assert await client.rest() == []


async def test_a_resend_request_beyond_a_gap_is_served_before_the_gap_is_asked_for(day):
    client = await day.fix()
    client.send("2", "34=9 7=1 16=0")
    await client.expect("35=4 34=1 36=2")
    await client.expect("35=2 7=2")


async def test_too_low_a_number_ends_the_session_unless_it_is_a_possible_duplicate(day):
    client = await day.fix()
    client.send("D", f"34=1 {AGAIN} 11=B1 {BUY}")
    assert await client.rest() == []
    client.send("0", "34=1")
    await client.expect("35=5 58=MsgSeqNum~too~low,~expecting~3~but~received~1")
    assert await client.receive() is None


async def test_numbers_last_through_a_logout_until_a_logon_resets_them(day):
    await (await day.fix()).log_out()
    forgetful = await day.fix(logon=None)
    forgetful.send("A", "98=0 108=0")
    assert "expecting 3" in (await forgetful.expect("35=5 34=3"))[58]
    client = await day.fix(logon="141=Y")
    assert (client.logon[34], client.logon[141]) == ("1", "Y")
    assert await client.rest() == []
    client.seq = 1
    client.send("A", "98=0 108=0 141=Y")
    await client.expect("35=A 34=1 141=Y")
    assert await client.rest() == []


async def test_a_sequence_reset_moves_forward_whatever_its_own_number_and_never_back(day):
    client = await day.fix()
    client.send("4", "34=77 36=20")
    client.send("4", "34=1 36=10")
    await client.expect("35=3 371=36 373=5")
    client.seq = 20
    assert await client.rest() == []


async def test_a_resend_repeats_reports_and_gap_fills_the_rest(day):
    client = await day.fix()
    original = await client.order("11=B1 54=1 38=100 44=25.00")
    await client.rest()
    await client.rest()
    client.send("2", "7=1 16=0")
    await client.expect("35=4 34=1 43=Y 123=Y 36=2")
    again = await client.expect(f"35=8 34=2 43=Y 122={original[52]}")
    assert all(again[tag] == original[tag] for tag in original.keys() - {9, 10, 52})
    await client.expect("35=4 34=3 123=Y 36=5")
    client.send("2", "7=2 16=2")
    assert [message[34] for message in await client.rest()] == ["2"]


async def test_a_long_resend_comes_whole_and_before_what_is_sent_meanwhile(day):
    client = await day.fix()
    client.writer.write(b"".join(client.encode("D", f"11=B{number} {BUY}") for number in range(900)))
    await client.rest()
    client.send("2", "7=2 16=901")
    client.send("D", f"11=LAST {BUY}")
    assert [report[11] for report in await client.rest()] == [*(f"B{number}" for number in range(900)), "LAST"]


async def test_answers_go_back_to_the_third_party_for_whom_a_request_was_sent(day):
    client = await day.fix()
    client.send("D", f"115=FUND 116=DESK 11=B1 {BUY}")
    await client.expect("150=0 128=FUND 129=DESK 115=")
    await day.house.sell("ABC", 100, "25.00")
    await client.expect("150=2 128=FUND")
    client.send("F", "128=FUND 11=C1 41=B1")
    await client.expect("35=9 115=FUND 128=")
    client.send("D", "115=FUND 144=CHI")
    await client.expect("35=3 128=FUND 145=CHI")


async def test_only_the_newest_reports_are_kept_and_the_rest_are_gap_filled():
    async with serving("fix", limits=Limits(resend_bytes=1000)) as day:
        client = await day.fix()
        for number in range(50):
            await client.order(f"11=B{number} 54=1 38=100 44=25.00")
        with capture_logs() as logs:
            client.send("2", "7=1 16=0")
            gap, *kept = await client.rest()
        assert 1 < len(kept) < 10
        assert (gap[35], gap[36], kept[-1][11]) == ("4", kept[0][34], "B49")
        assert logs[0]["event"] == "reports too old to resend are gap filled"


@pytest.mark.parametrize(
    ("kind", "text", "answer"),
    [
        ("D", BUY, "35=3 371=11 373=1 372=D"),
        ("D", "11=B1 55=ABC 54=1 38=100", "35=3 371=40 373=1"),
        ("D", "11=B1 55=ABC 54=9 38=100 40=1", "35=3 371=54 373=5"),
        ("D", "11=B1 55=ABC 54=1 38=lots 40=1", "35=3 371=38 373=6"),
        ("D", "11=B1 55=ABC 54=1 38=100 40=2 44=1e3", "35=3 371=44 373=6"),
        ("D", f"11=B1 {BUY} 44=26.00", "35=3 371=44 373="),
        ("D", f"11=B1 {BUY} 1=", "35=3 371=1 373=4"),
        ("D", f"11=B1 {BUY} 60=20171399-00:00:00", "35=3 371=60 373=6"),
        ("D", f"11=B1 {BUY} 43=Y", "35=3 371=122 373=1"),
        ("F", "11=C1", "35=3 371=41 373=1"),
        ("1", "", "35=3 371=112 373=1"),
        ("0", "52=noon", "35=3 371=52 373=6"),
        ("2", "7=99 16=0", "35=3 371=7 373=5"),
        ("A", "98=0 108=0", "35=3 371=35"),
        ("?", "", "35=3 373=11"),
        ("V", "262=1 146=2 55=ABC 55=XYZ", "35=j 372=V 380=3"),
    ],
)
async def test_a_bad_message_is_rejected_and_uses_up_its_number(day, kind, text, answer):
    client = await day.fix()
    client.send(kind, text)
    await client.expect(f"{answer} 45=2")
    assert await client.rest() == []


async def test_a_request_for_market_data_is_told_where_to_find_it(day):
    client = await day.fix()
    client.send("V", "262=1 146=1 55=ABC")
    assert "--pitch or --http" in (await client.expect("35=j 372=V"))[58]


@pytest.mark.parametrize(("text", "fault"), [("49=BOB", 9), ("56=ELSE", 9), ("43=Y 122=20171016-14:00:01", 10)])
async def test_another_comp_id_or_an_impossible_time_is_rejected_and_logged_out(day, text, fault):
    client = await day.fix()
    client.send("D", f"{text} 11=B1 {BUY}")
    await client.expect(f"35=3 373={fault}")
    await client.expect("35=5")
    await day.settle()
    assert day.house.book("ABC").bids == []


async def test_a_logout_is_answered_after_the_orders_before_it(day):
    client = await day.fix()
    client.writer.write(client.encode("D", f"11=B1 {BUY}") + client.encode("5"))
    assert [message[35] async for message in _to_the_end(client)] == ["8", "5"]


async def test_a_client_that_closes_its_own_half_gets_its_answers_and_may_log_on_again(day):
    client = await day.fix()
    client.send("D", f"11=B1 {BUY}")
    client.writer.write_eof()
    await client.expect("35=8 11=B1 150=0")
    assert await client.receive() is None
    assert (await day.fix(seq=3)).logon[34] == "3"


async def test_the_end_of_the_day_expires_orders_and_logs_out(day):
    client = await day.fix()
    await client.order("11=B1 54=1 38=100 44=25.00 59=5")
    await day.end()
    assert (await client.expect("150=4 11=B1"))[58].startswith("X: expired")
    await client.expect("35=5 58=the~day~is~over")


@pytest.mark.parametrize(("setting", "cancelled"), [("none", []), ("continuous", ["DAY"]), ("all", ["DAY", "MOC"])])
async def test_a_client_that_vanishes_loses_the_orders_that_the_setting_says(setting, cancelled):
    async with serving("fix", fix_settings=FixSettings(setting)) as day:
        client = await day.fix()
        await client.order("11=DAY 54=1 38=100 44=25.00")
        await client.order("11=MOC 54=1 38=100 40=1 59=7")
        with capture_logs() as logs:
            client.writer.write(client.encode("D", f"34=4 11=HALF {BUY}")[:40])
            client.writer.transport.abort()
            await until(lambda: logs)
        await day.settle()
        assert bool(day.house.book("ABC").bids) == (setting == "none")
        client = await day.fix(seq=client.seq)
        client.send("2", "7=4 16=0")
        assert [message[11] for message in await client.rest() if message.get(150) == "4"] == cancelled


@pytest.mark.parametrize(
    ("sender", "secret", "answer"),
    [
        ("ALICE", "554=shared-token", "A"),
        ("ALICE", "95=12 96=shared-token", "A"),
        ("ALICE", "", None),
        ("ALICE", "554=wrong-token", None),
        ("CAROL", "554=shared-token", None),
        ("BOB", "554=shared-token", None),
        ("BOB", "554=bobs-password", "A"),
    ],
)
async def test_a_logon_needs_a_listed_comp_id_and_its_password_or_else_the_token(sender, secret, answer):
    access = Access(token="shared-token", comp_ids={"ALICE": None, "BOB": "bobs-password"})
    async with serving("fix", access=access) as day:
        client = await day.fix(sender, logon=None)
        client.send("A", f"98=0 108=0 {secret}")
        assert (await client.receive() or {}).get(35) == answer
