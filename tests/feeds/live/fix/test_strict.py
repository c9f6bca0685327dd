import datetime
import xml.etree.ElementTree as ET

import pytest

from bzxsim.feeds import BadInput
from bzxsim.feeds.live.fix import dictionary
from bzxsim.feeds.live.fix.requests import FixSettings
from tests.feeds.live.fix.test_orders import ORDER_TYPES
from tests.feeds.live.served import fix_bytes, serving, tags

BUY = "11=B1 55=ABC 54=1 38=100 40=2 44=25.00 60=20171016-14:00:00"


def now(seconds=0):
    return f"52={datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=seconds):%Y%m%d-%H:%M:%S}"


def served(strict):
    return serving("fix", fix_settings=FixSettings(strict=strict))


@pytest.mark.parametrize("strict", [True, False])
@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (f"{BUY} 999=HI", "371=999 373=0"),
        (f"{BUY} 0=HI", "371=0 373=0"),
        (f"{BUY} 5000=HI", "371=5000 373=0"),
        (f"{BUY} 112=HI", "371=112 373=2"),
        (f"{BUY} 21=4", "371=21 373=5"),
        (f"{BUY} 167=BOO", "371=167 373=5"),
        (f"{BUY} 64=tomorrow", "371=64 373=6"),
        (BUY.replace("38=", "38=+"), "371=38 373=6"),
        (f"{BUY} 115=FUND", "371=115 373="),
        (f"{BUY} 439=A 439=B", "371=439 373="),
        (f"{BUY} 386=3 336=EARLY 336=LATE", "371=386 373="),
        (BUY.rpartition(" ")[0], "371=60 373=1"),
    ],
)
async def test_only_a_strict_session_rejects_a_departure_from_the_dictionary(strict, text, fault):
    async with served(strict) as day:
        client = await day.fix(logon=now())
        client.writer.write(fix_bytes(tags(f"8=FIX.4.2 35=D 49=ALICE 56=BATS 34=2 {now()} {text}")))
        await client.expect(f"35=3 45=2 372=D {fault}" if strict else "35=8 150=0")


async def test_a_strict_session_takes_groups_and_every_order_type():
    async with served(True) as day:
        client = await day.fix(logon=now())
        common = "55=ABC 54=1 38=300 60=20171016-14:00:00 386=2 336=EARLY 336=LATE 439=CLRF"
        for number, (text, *_) in enumerate(ORDER_TYPES):
            client.send("D", f"{now()} 11=B{number} {common} {text}")
        client.send("5", now())
        kinds = set()
        while message := await client.receive():
            kinds.add(message[35])
        assert kinds == {"8", "5"}


@pytest.mark.parametrize("seconds", [-200, 200])
async def test_a_strict_session_ends_when_the_clocks_differ(seconds):
    async with served(True) as day:
        client = await day.fix(logon=now())
        client.send("0", now(seconds))
        await client.expect("35=3 373=10")
        await client.expect("35=5")
        late = await day.fix("BOB", logon=None)
        late.send("A", f"98=0 108=0 {now(seconds)}")
        assert "SendingTime" in (await late.expect("35=5"))[58]


async def test_a_strict_session_ignores_a_possible_resend_and_checks_an_old_duplicate():
    async with served(True) as day:
        client = await day.fix(logon=now())
        client.send("D", f"{now()} {BUY}")
        await client.expect("150=0")
        client.send("D", f"{now()} 97=Y {BUY}")
        client.send("D", f"{now()} 34=2 43=Y {BUY}")
        await client.expect("35=3 34=3 45=2 371=122 373=1")
        client.send("1", f"{now()} 112=next")
        await client.expect("35=0 34=4")


def test_an_own_comp_id_must_be_one():
    with pytest.raises(BadInput, match="--own-comp-id"):
        FixSettings(own_comp_id="A\x01B")


def test_the_dictionary_allows_all_that_the_published_one_does(shared_data):
    published = ET.parse(shared_data / "fix42" / "FIX42.xml").getroot()
    fields = {field.get("name"): field for field in published.find("fields")}

    def numbers(part):
        return {int(fields[child.get("name")].get("number")) for child in part.iter() if child is not part}

    assert numbers(published.find("header")) == dictionary._HEADER
    assert {tag for tag in dictionary._DEFINED if tag < 500} == {int(field.get("number")) for field in fields.values()}
    for message in published.find("messages"):
        assert numbers(message) <= dictionary._BODIES.get(message.get("msgtype"), numbers(message))
    for field in fields.values():
        for value in field.findall("value"):
            dictionary._check_value(int(field.get("number")), value.get("enum"))
