"""Generated input for the parsers. The seeds are fixed; BZXSIM_FUZZ multiplies the rounds."""

import asyncio
import json
import os
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from structlog.testing import capture_logs

from bzxsim.feeds.live.fix.message import Framer, framed
from bzxsim.feeds.live.fix.tags import Tag
from bzxsim.session.scenario.steps import STEPS, step_keys
from tests.feeds.live.fix.test_orders import ORDER_TYPES
from tests.feeds.live.served import DAY, heard, serving

SEEDS = range(int(os.environ.get("BZXSIM_FUZZ", "1")))
TIMES = "06:30", "09:00", "09:29", "09:31", "12:00", "15:56", "16:30"
LIVELY_DAY = DAY.replace("sip = false", 'feeds = [{ kind = "market" }]').replace('  { symbol = "BRK.A"', "#")
SCRAPS = [
    b"8=FIX.4.2\x01",
    b"8=FIX.4.2\x019=",
    b"5",
    b"99999",
    b"\x01",
    b"=",
    b"35=0\x01",
    b"10=000\x01",
    b"95=9\x0196=",
]


@given(st.lists(st.sampled_from(SCRAPS) | st.binary(max_size=9)).map(b"".join), st.integers(1, 200))
def test_the_framer_finds_every_sound_message_in_any_noise_however_it_arrives(noise, chunk):
    sound = [framed(b"35=1\x01112=%d\x01" % number) for number in range(2)]
    data, framer = noise + sound[0] + sound[1][:20] + noise + framed(noise + b"\x01") + sound[1], Framer(65_536)
    found = [message for at in range(0, len(data), chunk) for message in framer.feed(data[at : at + chunk])]
    assert [message[112] for message in found if 112 in message] == ["0", "1"]


def test_a_data_field_may_hold_the_delimiter():
    (message,) = Framer(65_536).feed(framed(b"35=A\x0195=7\x0196=a\x0158=b\x01\x01108=30\x01"))
    assert (message[96], message[108], 58 in message) == ("a\x0158=b\x01", "30", False)


def internal_errors(logs, caplog):
    ours = [log for log in logs if "error" in log or "Error" in str(log.get("reason"))]
    return ours + [record.getMessage() for record in caplog.records if record.levelname == "ERROR"]


FIX_VALUES = ["", "0", "-1", "1", "2", "P", "Y", "N", "M", "r", "25.005", "1e9", "9" * 15, "9" * 400, ".", "\xe9", "DF"]
FIX_VALUES += ["00010101-00:00:00", "99991231-23:59:59", "20171016-19:00:00", "ABC", "O1", "0.00001", "-" + "9" * 15]
BODY_TAGS = [tag for tag in Tag if tag not in (8, 34, 35, 43, 49, 56)]


@pytest.mark.parametrize("seed", SEEDS)
async def test_mangled_fix_orders_are_all_answered_and_the_shares_add_up(seed, caplog):
    draw, open_shares = random.Random(seed), {}
    async with serving("fix", at="06:10", text=LIVELY_DAY) as day:
        client = await day.fix(logon="57=TEST")
        with capture_logs() as logs:
            for time in TIMES:
                for _ in range(150):
                    kind, terms = draw.choice("DDDFGGH"), draw.choice(ORDER_TYPES)[0]
                    names = f"11=O{draw.randrange(40)} 41=O{draw.randrange(40)} 55=ABC 54={draw.choice('1125')}"
                    fields = dict(pair.split("=") for pair in f"{names} 38={draw.choice((50, 300))} {terms}".split())
                    for _ in range(draw.choice((0, 0, 1, 3))):
                        fields[draw.choice([*fields, str(int(draw.choice(BODY_TAGS)))])] = draw.choice(FIX_VALUES)
                    client.send(kind, " ".join(f"{tag}={value}" for tag, value in fields.items()))
                await day.skip_to(time)
                answers = await client.rest()
                assert len(answers) >= 150
                for report in answers:
                    if report[35] == "8" and report[39] != "8":
                        open_shares[report[37]] = int(report[151])
                        assert report[39] == "4" or int(report[38]) == int(report[14]) + int(report[151])
            await day.end()
            while (report := await client.receive())[35] == "8":
                open_shares[report[37]] = int(report[151])
    assert internal_errors(logs, caplog) == []
    assert len(open_shares) > 30
    assert not any(open_shares.values())


@pytest.mark.parametrize("seed", SEEDS)
async def test_any_session_messages_leave_the_gateway_standing(seed, caplog):
    draw = random.Random(seed)
    async with serving("fix", "pitch") as day:
        with capture_logs() as logs:
            for number in range(40):
                client = await day.fix(f"C{number}")
                for _ in range(15):
                    session_tags = draw.sample([7, 16, 34, 36, 43, 45, 52, 98, 108, 112, 122, 123, 141], 4)
                    values = [*"01234567YY", *draw.sample(FIX_VALUES, 3)]
                    client.send(
                        draw.choice("0112234445AD"), " ".join(f"{t}={draw.choice(values)}" for t in session_tags)
                    )
                client.writer.write_eof()
                reader, writer = await day.dial("pitch")
                writer.write(bytes(draw.choices(b"LROU+ \n\n\r\x00\xff9", k=40)) + b"\nO\n")
                await asyncio.gather(reader.read(), client.reader.read(), return_exceptions=True)
        await (await day.fix()).order("11=B1 54=1 38=100 44=25")
    assert internal_errors(logs, caplog) == []


JSON_VALUES = [
    None,
    True,
    0,
    -1,
    1,
    100,
    10**14,
    10**30,
    1e308,
    0.0001,
    25.01,
    9_999_999,
    -99.99,
    999,
    "",
    "\x00",
    [],
    {},
]
JSON_VALUES += [
    "ABC",
    "XYZ",
    "O1",
    "buy",
    "short",
    "luld",
    "lower",
    "ARCA",
    "midpoint",
    "rooc",
    "open",
    "12:30",
    "x" * 300,
]
SOUND = {
    "symbol": "ABC",
    "side": "buy",
    "qty": 100,
    "price": 25,
    "venue": "ARCA",
    "bid": 24.99,
    "ask": 25.01,
    "change": 3,
}


@pytest.mark.parametrize("seed", SEEDS)
async def test_no_json_step_can_stop_the_day(seed, caplog):
    async def send(step):
        await stream.send(json.dumps(step | {"ref": 1}))
        while "ref" not in (answer := json.loads(await stream.recv())):
            pass
        outcomes.append(answer["type"])

    draw, outcomes = random.Random(seed), []
    async with serving("http", "pitch", at="06:10", text=LIVELY_DAY) as day, day.stream("types=phase") as stream:
        with capture_logs() as logs:
            for time in TIMES:
                for _ in range(100):
                    do = draw.choice([*STEPS, "order", "order", "replace", "resume"])
                    keys = [key for key in step_keys(STEPS[do]) if key != "at"]
                    sound = SOUND | {"id": f"O{draw.randrange(9)}", "side": draw.choice(["buy", "sell"])}
                    step = {key: sound[key] for key in keys if key in sound and (key != "venue" or "id" not in keys)}
                    step |= {draw.choice(keys): draw.choice(JSON_VALUES) for _ in range(draw.randrange(3))}
                    await send(step | {"do": do})
                    if do == "link":  # On a paused clock, a slow link would hold the answers to orders.
                        await send({"do": do, "latency_out": 0, "latency_in": 0, "jitter": 0})
                await day.skip_to(time)
            await day.end()
            assert (await heard(stream, "goodbye"))[-1]["reason"] == "the day is over"
    assert internal_errors(logs, caplog) == []
    assert min(outcomes.count("done"), outcomes.count("error")) > 100
