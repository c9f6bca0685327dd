import pytest
from structlog.testing import capture_logs

from bzxsim.engine import Depth, Instructions, NewOrder, Review, clock
from bzxsim.feeds.live.fix.requests import FixSettings
from tests.feeds.live.served import serving

CBOE = "57=TEST"


@pytest.fixture
async def day():
    async with serving("fix") as day:
        yield day


ORDER_TYPES = [
    ("40=1", None, "day", {"route": "sweep"}),
    ("40=2 44=25.01 9303=B", 250_100, "day", {}),
    ("40=2 44=25 59=1 21=1 47=A", 250_000, "day", {"route": "sweep"}),
    ("40=2 44=25 110=0", 250_000, "day", {"route": "sweep", "min_qty": 0}),
    ("40=2 44=25 59=3 9303=B", 250_000, "ioc", {}),
    ("40=2 44=25 59=4", 250_000, "fok", {}),
    ("40=2 44=25 59=R 9303=B", 250_000, "rho", {}),
    ("40=2 44=25 59=X 9303=B", 250_000, "gtx", {}),
    ("40=2 44=25 59=6 126=20171016-18:30:00.250 9303=B", 250_000, "gtd", {"expire": clock("14:30:00.25")}),
    ("40=1 59=2 9303=B", None, "open", {}),
    ("40=2 44=25 59=7 18=r 9303=B", 250_000, "close", {"late": True}),
    ("40=5 9303=B", None, "close", {}),
    ("40=B 44=25 9303=B", 250_000, "close", {}),
    ("40=3 99=26 9303=B", None, "day", {"stop_price": 260_000}),
    ("40=4 99=26 44=26.1 9303=B", 261_000, "day", {"stop_price": 260_000}),
    ("40=2 44=25 9479=I 110=200 5110=Y", 250_000, "day", {"hidden": True, "min_qty": 200, "min_qty_each": True}),
    ("40=2 44=25 9479=R 9303=B 111=100", 250_000, "day", {"slide": False, "max_floor": 100}),
    ("40=2 44=25 9303=P", 250_000, "day", {"post_only": True}),
    ("40=2 44=25 18=6", 250_000, "day", {"post_only": True}),
    ("40=2 44=25 9303=Q 9618=30", 250_000, "day", {"max_remove_pct": 30}),
    ("40=2 44=25 18=f", 250_000, "day", {"iso": True}),
    ("40=P 18=M", None, "day", {"peg": "midpoint"}),
    ("40=P 18=P 44=25", 250_000, "day", {"peg": "market"}),
    ("40=P 18=R 211=-0.02", None, "day", {"peg": "primary", "peg_offset": 200}),
    ("40=2 44=25 9622=0.05 9303=B", 250_000, "day", {"discretion": 500}),
    ("40=2 44=25 9303=A 9400=ROUT 100=P", 250_000, "day", {"route": "post_away", "venue": "ARCA"}),
    ("40=2 44=25 9303=A 100=IEX", 250_000, "day", {"route": "post_away", "venue": "IEX"}),
    ("40=2 44=25 9400=ROOC 18=a", 250_000, "day", {"route": "rooc"}),
    ("40=2 44=25 9303=B 7928=OM1", 250_000, "day", {"stp": "oldest", "firm": "fix:ALICE/M1"}),
]


async def test_cboes_tags_reach_every_order_type_of_the_engine(day):
    client, used = await day.fix(), set()
    for number, (text, price, tif, terms) in enumerate(ORDER_TYPES):
        client.send("D", f"11=B{number} 55=ABC 54=1 38=300 {text}")
        await client.rest()
        sent = NewOrder(clock("10:00"), "ABC", f"fix:ALICE/B{number}", "buy", 300, price, tif, Instructions(**terms))
        sent.owner = "fix:ALICE"
        assert day.commands[-1] == sent
        used |= terms.keys()
    assert used == set(Instructions.__struct_fields__)


@pytest.mark.parametrize(
    ("text", "code", "reason"),
    [
        ("55=NOPE 38=100 40=2 44=25", "1", "Y: unknown_symbol"),
        (f"55={'N' * 300} 38=100 40=2 44=25", "0", "A: unsupported"),
        ("55=ABC 38=1000000 40=2 44=25", "3", "M: bad_qty"),
        ("55=ABC 38=1.5 40=2 44=25", "3", "M: bad_qty"),
        ("55=ABC 38=100 40=2 44=25.001", "0", "A: off_tick"),
        ("55=ABC 38=100 40=2 44=25.00001", "0", "A: off_tick"),
        ("55=ABC 38=100 40=2 44=999999999999999", "0", "A: bad_price"),
        ("55=ABC 38=100 40=2", "0", "A: bad_price"),
        ("55=ABC 38=100 40=1 44=25", "0", "A: bad_price"),
        ("55=ABC 38=100 40=3", "0", "A: bad_price"),
        ("55=ABC 38=100 40=1 59=2", "4", "A: auction_over"),
        ("55=ABC 38=100 40=2 44=25 59=6 126=20991231-20:00:00", "0", "A: bad_expire"),
        ("55=ABC 38=100 40=P", "0", "A: unsupported"),
        ("55=ABC 38=100 40=P 18=Q", "0", "A: unsupported: ExecInst (18) 'Q'"),
        ("55=ABC 38=100 40=P 18=R~M", "0", "A: unsupported"),
        ("55=ABC 38=100 40=P 18=M 9303=R", "0", "R: not_routable"),
        ("55=ABC 38=100 40=2 44=25 210=100", "0", "A: unsupported: MaxShow (210)"),
        ("55=ABC 38=100 40=2 44=25 7928=N", "0", "A: unsupported"),
        ("55=ABC 38=100 40=2 44=25 114=Y", "0", "A: unsupported"),
    ],
)
async def test_an_order_that_cannot_be_taken_is_rejected_with_its_reason(day, text, code, reason):
    client = await day.fix()
    client.send("D", f"11=S1 54=5 {text}")
    assert (await client.expect(f"35=8 150=8 39=8 11=S1 103={code} 151=0"))[58].startswith(reason)


async def test_a_cl_ord_id_is_short_and_unique_among_live_orders(day):
    client = await day.fix()
    await client.order("11=B1 54=1 38=100 44=25")
    for id, answer in (("B1", "6"), ("B" * 21, "0"), ("B;1", "0")):
        client.send("D", f"11={id} 55=ABC 54=1 38=100 40=2 44=25")
        await client.expect(f"150=8 103={answer}")
    client.send("G", "11=B2 41=B1 38=200")
    await client.expect("150=5 11=B2")
    await client.order("11=B1 54=1 38=100 44=25")
    assert day.house.book("ABC").bids == [Depth(250_000, 300)]


async def test_fills_add_up_and_carry_the_simulated_time(day):
    client = await day.fix(logon=CBOE)
    await day.house.sell("ABC", 100, "25.00")
    await client.order("11=B1 1=ACCT 54=1 38=300 44=25.01")
    first = await client.expect("150=1 39=1 32=100 31=25.00 14=100 151=200 6=25 9730=R 375=BATS 1=ACCT")
    await day.skip_to("10:00:01.5")
    await day.house.sell("ABC", 200, "25.01")
    last = await client.expect("150=2 39=2 32=200 31=25.01 14=300 151=0 6=25.006667 9730=A 60=20171016-14:00:01.500")
    assert first[37] == last[37]
    assert first[17] != last[17]


async def test_an_order_routes_by_default_and_its_fill_names_the_venue(day):
    client = await day.fix(logon=CBOE)
    day.house.quote("ABC", "ARCA", "24.99", "25.01")
    await client.order("11=B1 54=1 38=100 44=25.01")
    assert (await client.expect("150=2 31=25.01 375=ARCA 9730=X"))[17].startswith("R")


async def test_a_suffix_joins_the_symbol(day):
    client = await day.fix()
    assert (await client.order("11=B1 65=A 54=1 38=1 44=2000000", "BRK"))[65] == "A"
    assert day.house.book("BRK.A").bids


async def test_requests_sent_together_may_name_each_other(day):
    client = await day.fix()
    requests = [
        ("D", "11=B1 55=ABC 54=1 38=100 40=2 44=25 111=100 9303=B"),
        ("G", "11=B2 41=B1 38=300 44=25.02"),
        ("G", "11=B3 41=B2 44=25.025"),
        ("F", "11=C1 41=B1"),
        ("F", "11=C2 41=B2"),
        ("F", "11=C3 41=B2"),
    ]
    client.writer.write(b"".join(client.encode(*request) for request in requests))
    await client.expect("150=0 11=B1")
    await client.expect("150=5 39=5 11=B2 41=B1 38=300 44=25.02 151=300 111=100")
    await client.expect("35=9 11=B3 41=B2 434=2 102=2 39=0")
    await client.expect("35=9 11=C1 41=B1 434=1 102=1")
    await client.expect("150=4 39=4 11=C2 41=B2 151=0 44=25.02")
    await client.expect("35=9 11=C3 102=0 39=4")


async def test_a_replace_changes_only_what_the_rule_allows_and_may_cancel_if_refused(day):
    client = await day.fix()
    ack = await client.order("11=S1 54=2 38=300 44=25")
    for change in ("54=1", "40=4 99=24"):
        client.send("G", f"11=S2 41=S1 {change}")
        assert "not_replaceable" in (await client.expect("35=9 434=2"))[58]
    client.send("G", f"11=S2 37={ack[37]} 54=5 111=100")
    await client.expect("150=5 41=S1 54=5 38=300 111=100")
    client.send("G", "11=S3 41=S2 44=25.001 9619=Y")
    await client.expect("35=9 11=S3")
    await client.expect("150=4 11=S2")


@pytest.mark.parametrize("ignored", ["9479=I", "59=3", "55=XYZ", "111=0", "18=?", "9303=P", "1=OTHER", "8020=100"])
async def test_a_replace_ignores_what_it_cannot_change(day, ignored):
    client = await day.fix()
    await client.order("11=B1 1=ACCT 54=1 38=1000 44=25 111=100")
    client.send("G", f"11=B2 41=B1 44=25.01 {ignored}")
    await client.expect("150=5 1=ACCT 55=ABC 44=25.01 111=100 59=")
    assert day.house.book("ABC").bids == [Depth(250_100, 100)]


async def test_only_a_cut_in_size_may_keep_its_cl_ord_id(day):
    client = await day.fix()
    await client.order("11=B1 54=1 38=300 44=25")
    for change in ("38=400", "38=300", "38=200 44=25.01", "38=200 111=100"):
        client.send("G", f"11=B1 41=B1 {change}")
        assert (await client.expect("35=9"))[58].startswith("D: duplicate_id")
    client.send("G", "11=B1 41=B1 38=200 44=25.00 40=2 54=1")
    await client.expect("150=5 11=B1 41=B1 151=200")
    client.send("F", "11=C1 41=B1")
    await client.expect("150=4")


@pytest.mark.parametrize(
    ("symbol", "terms", "rests", "fee"),
    [
        ("ABC", "", True, "9882=B 9621=-0.20000"),
        ("ABC", "9479=I", True, "9882=HB 9621=-0.20000"),
        ("XYZ", "", True, "9882=V 9621=-0.20000"),
        ("ABC", "", False, "9882=BB 9621=0.30000"),
        ("XYZ", "", False, "9882=W 9621=0.30000"),
    ],
)
async def test_a_fill_has_its_fee_and_its_fee_code(day, symbol, terms, rests, fee):
    client = await day.fix(logon=CBOE)
    if not rests:
        await day.house.sell(symbol, 100, "25.00")
    await client.order(f"11=B1 54=1 38=100 44=25 {terms}", symbol)
    if rests:
        await day.house.sell(symbol, 100, "25.00")
    await client.expect(f"150=2 {fee}")


@pytest.mark.parametrize(("tif", "code"), [("2", "AO"), ("R", "AN"), ("7", "AC")])
async def test_an_auction_fill_has_the_fee_code_of_its_kind_of_order(tif, code):
    async with serving("fix", at="09:00") as day:
        client = await day.fix(logon=CBOE)
        await client.order(f"11=B1 54=1 38=100 44=25 59={tif}")
        await day.house.sell("ABC", 100, "25.00", tif="close" if tif == "7" else "open")
        await day.skip_to("16:01")
        await client.expect(f"150=2 9730=C 9882={code}")


async def test_the_clearing_firm_and_account_are_repeated_in_every_report(day):
    client, clearing = await day.fix(logon=CBOE), "439=CLRF 440=A1"
    client.send("D", f"11=B1 55=ABC 54=1 38=100 40=2 44=30.001 {clearing}")
    await client.expect(f"150=8 {clearing}")
    client.send("D", f"11=B1 55=ABC 54=1 38=100 40=2 44=30 {clearing}")
    await client.expect(f"150=0 {clearing}")
    order = await day.house.sell("ABC", 100, "30.00")
    await client.expect(f"150=2 {clearing}")
    day.house.send(Review(0, order.id))
    await client.expect(f"35=UCC 9882=B {clearing}")


async def test_a_replace_can_make_a_market_order_or_cancel_what_is_left(day):
    client = await day.fix()
    await day.house.sell("ABC", 100, "25.05")
    await client.order("11=B1 54=1 38=100 44=25")
    client.send("G", "11=B2 41=B1 40=1")
    await client.expect("150=5 40=1 44=")
    await client.expect("150=2 11=B2 31=25.05")
    await client.order("11=B3 54=1 38=300 44=25")
    await day.house.sell("ABC", 200, "25.00")
    await client.expect("150=1")
    client.send("G", "11=B4 41=B3 38=200")
    await client.expect("150=4 11=B4 41=B3 14=200 151=0")


async def test_an_rho_order_in_the_lock_can_change_its_instructions():
    async with serving("fix", at="09:27") as day:
        client = await day.fix()
        await client.order("11=B1 54=1 38=100 44=25 59=R")
        await day.skip_to("09:29")
        client.send("G", "11=B2 41=B1 9479=I")
        await client.expect("150=5")
        assert day.commands[-1].instructions == {"hidden": True}


async def test_a_slide_and_a_woken_stop_are_restated(day):
    client = await day.fix(logon=CBOE)
    day.house.quote("ABC", "ARCA", "24.99", "25.01")
    await client.order("11=B1 54=1 38=100 44=25.03 9303=B")
    await client.expect("150=D 378=3 44=25.03 9690=25.01 9691=25.00")
    await client.order("11=B2 54=1 38=100 40=4 99=25.02 44=24.00")
    day.house.print("ABC", "ARCA", "25.02")
    await client.expect("150=D 378=4 11=B2")


@pytest.mark.parametrize(("modifier", "order_qty"), [("D", 200), ("d", 300)])
async def test_a_self_trade_decrement_is_restated_and_a_replace_counts_from_there(day, modifier, order_qty):
    client = await day.fix()
    await client.order(f"11=B1 54=1 38=300 44=25 7928={modifier}F")
    await client.order(f"11=S1 54=2 38=100 44=25 7928={modifier}F")
    await client.expect(f"150=D 378=5 11=B1 38={order_qty} 151=200")
    await client.expect("150=4 11=S1")
    client.send("G", f"11=B2 41=B1 38={order_qty + 50}")
    await client.expect(f"150=5 38={order_qty + 50} 151=250")


@pytest.mark.parametrize(("logon", "answer"), [(CBOE, "35=UCC 42=20171016-14:00:00.000"), ("", "35=8 14=0 151=0")])
async def test_a_broken_trade_cancels_its_execution(day, logon, answer):
    client = await day.fix(logon=logon)
    await client.order("11=B1 54=1 38=100 44=30")
    order = await day.house.sell("ABC", 100, "30.00")
    fill = await client.expect("150=2")
    day.house.send(Review(0, order.id))
    await client.expect(f"{answer} 20=1 19={fill[17]} 11=B1 32=100 31=30.00")


@pytest.mark.parametrize(
    ("setting", "logon", "beyond"), [(None, "", False), (None, CBOE, True), (True, "", True), (False, CBOE, False)]
)
async def test_reports_go_beyond_fix_42_only_for_a_client_set_up_for_cboe(setting, logon, beyond):
    async with serving("fix", fix_settings=FixSettings(cboe_tags=setting)) as day:
        client = await day.fix(logon=logon)
        await client.order("11=B1 54=1 38=100 44=25 59=R")
        await day.house.sell("ABC", 100, "25.00")
        fill = await client.expect("150=2")
        assert (9730 in fill, 59 in fill) == (beyond, beyond)


async def test_a_status_request_or_a_possible_resend_gets_the_order_as_it_stands(day):
    client = await day.fix()
    await client.order("11=B1 54=1 38=100 44=25")
    client.send("H", "11=B1 55=ABC 54=1")
    await client.expect("20=3 17=0 39=0 151=100")
    await day.house.sell("ABC", 100, "25.00")
    await client.expect("150=2")
    client.send("D", "97=Y 11=B1 55=ABC 54=1 38=100 40=2 44=25")
    await client.expect("20=3 17=0 39=2 14=100")
    client.send("H", "11=B9 55=ABC 54=1")
    await client.expect("20=3 17=0 39=8 103=5")


async def test_a_client_cannot_see_cancel_collide_with_or_pose_as_another(day):
    alice, bob = await day.fix("ALICE"), await day.fix("BOB")
    ack = await alice.order("11=A1 54=1 38=100 44=25 7928=OF")
    for name in ("41=A1", f"37={ack[37]}", "41=fix:ALICE/A1"):
        bob.send("F", f"11=C1 {name}")
        await bob.expect("35=9 102=1 37=NONE")
    await bob.order("11=A1 54=2 38=100 44=25 7928=OF")
    theirs = await bob.expect("150=2")
    assert "ALICE" not in str(theirs)
    assert [(report[11], report[150]) for report in await alice.rest()] == [("A1", "2")]


async def test_an_order_stamped_earlier_in_the_day_is_applied_now_and_counted(day):
    client = await day.fix()
    with capture_logs() as logs:
        for number, stamp in enumerate(("20171016-13:45:00", "20171016-13:46:00", "20260101-13:45:00")):
            assert (await client.order(f"11=B{number} 54=1 38=1 44=25 60={stamp}"))[60] == "20171016-14:00:00.000"
        await day.end()
    assert [(log["feed"], log["count"]) for log in logs if "count" in log] == [("fix:ALICE", 2)]
