"""Each forgery starts from an honest day and changes it, with good checksums, so that it breaks one rule."""

import ast
from itertools import product
from pathlib import Path

import pytest
from msgspec import Struct

import bzxsim.engine
import bzxsim.session.audit
from bzxsim.engine import Rulebook, Security, clock
from bzxsim.session.audit import Audit, audit
from bzxsim.session.audit.symbol_rules import opening_bands
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from tests.session.journal.days import LISTED_AWAY, find, forge, lines_of, order, record, scripted

from .random_day import random_day

SELL, BUY = order("10:00:01", "S", "sell", 100, 20), order("10:00:09", "B", "buy", 100, 20)
TRADE = [SELL, BUY]
OPENING = [
    order("09:00:00", "B1", "buy", 100, 20.02, 'tif = "open"'),
    order("09:00:01", "B2", "buy", 100, 20.02, 'tif = "open"'),
    order("09:00:02", "B3", "buy", 100, 20.00, 'tif = "open"'),
    order("09:00:03", "S", "sell", 100, 20.00, 'tif = "open"'),
]
MIDPOINT = [
    order("09:00:00", "B1", "buy", 100, 20.01, 'tif = "rho"'),
    order("09:00:01", "B2", "buy", 100, 20.09, 'tif = "rho"'),
    order("09:00:02", "S", "sell", 100, 19.90, 'tif = "rho"'),
    '09:30:01 print venue = "NYSE", price = 20.00',
    '09:30:02 quote venue = "NYSE", bid = 19.99, ask = 20.01',
]
WOKEN = [
    order("09:00:00", "FAR", "sell", 100, 23),
    order("09:00:00", "STOP", "buy", 100, 24, "stop_price = 20"),
    *OPENING[2:],
]
QUOTE = '10:00:00 quote venue = "ARCA", bid = 19.90, ask = 20.10'


def change(type, where=None, **values):
    return lambda records: find(records, type, **where or {}).update(values)


def both(first, second):
    return lambda records: (first(records), second(records))


def drop(type, **where):
    def edit(records):
        gone = find(records, type, **where)
        for _, events in records:
            events[:] = [event for event in events if event is not gone]

    return edit


def instruct(id, **instructions):
    return change("order", {"id": id}, instructions=instructions)


def exchange(first, second):
    """Give one order's fills to another, and its expiry to the first."""

    def edit(records):
        for event in (event for _, events in records for event in events if event["type"] in ("trade", "cancelled")):
            for key in event.keys() & {"id", "buy_id", "sell_id"}:
                event[key] = {first: second, second: first}.get(event[key], event[key])

    return edit


def insert(command, *events):
    """Put a record between the sell order and the buy order."""

    def edit(records):
        place = next(number for number, (each, _) in enumerate(records) if each.get("id") == "B")
        time = {"time": records[place][0]["time"], "symbol": "ABC"}
        records.insert(place, [command | time, [event | time for event in events]])

    return edit


def withdraw_bands(records):
    records.insert(0, [{"type": "bands", "time": 0, "symbol": "ABC"}, []])


def second_seller(more=""):
    return [SELL, order("10:00:02", "S2", "sell", 100, 20, more), BUY]


def take_reserve_before_hidden(records):
    find(records, "trade", sell_id="H").update(sell_id="R")
    find(records, "cancelled", id="R").update(id="H")


HALTED = {"type": "status", "state": "halted", "reason": "news"}
FORGERIES = [
    ("shares", "with 100 open", TRADE, change("trade", qty=200)),
    ("shares", "unaccounted for", TRADE, change("trade", qty=60)),
    ("shares", "not a live buy", TRADE, change("trade", sell_id="GHOST")),
    ("shares", "70 cancelled", [SELL], change("cancelled", qty=70)),
    ("shares", "is left with", [SELL, '10:00:02 replace id = "S", qty = 50'], change("replaced", leaves=40)),
    ("shares", "do not add up", OPENING, drop("trade")),
    ("shares", "routed", [QUOTE, order("10:00:01", "B", "buy", 100, 21, 'route = "sweep"')], drop("routed")),
    ("limit", "'B' traded at 20.01", TRADE, change("trade", price=200_100)),
    ("limit", "repriced to 20.30", [QUOTE, order("10:00:01", "B", "buy", 1, 20.2)], change("repriced", price=203_000)),
    (
        "limit",
        "beyond what it follows",
        [QUOTE, order("10:00:01", "S", "sell", 100, None, 'peg = "midpoint"'), BUY],
        change("trade", price=199_500),
    ),
    ("priority", "an earlier time", second_seller(), exchange("S", "S2")),
    ("priority", "displayed before hidden", second_seller(more="hidden = true"), exchange("S", "S2")),
    (
        "priority",
        "a better price",
        [order("10:00:00", "S0", "sell", 100, 19.99), *TRADE],
        both(exchange("S0", "S"), change("trade", price=200_000)),
    ),
    (
        "priority",
        "hidden before reserve",
        [
            order("10:00:00", "R", "sell", 200, 20, "max_floor = 100"),
            order("10:00:01", "H", "sell", 100, 20, "hidden = true"),
            order("10:00:09", "B", "buy", 200, 20),
        ],
        take_reserve_before_hidden,
    ),
    (
        "priority",
        "ahead of peg",
        [
            QUOTE,
            order("10:00:00", "P", "sell", 100, None, 'peg = "midpoint"'),
            order("10:00:01", "S", "sell", 100, 20.05, "hidden = true"),
            order("10:00:09", "B", "buy", 100, 20.05),
        ],
        both(exchange("P", "S"), change("trade", price=200_500)),
    ),
    (
        "priority",
        "was ranked at 20.00",
        [SELL, order("10:00:09", "B", "buy", 100, 20.05)],
        change("trade", price=200_300),
    ),
    (
        "priority",
        "wrongly kept",
        [SELL, '10:00:02 replace id = "S", qty = 200'],
        change("replaced", kept_priority=True),
    ),
    ("priority", "filled 'B2' ahead of 'B1'", OPENING, exchange("B1", "B2")),
    ("priority", "filled 'B2' ahead of 'B1'", MIDPOINT, exchange("B1", "B2")),
    ("halt", "while 'ABC' was halted", TRADE, insert({"type": "halt"}, HALTED)),
    ("halt", "went on trading", TRADE, insert({"type": "halt"})),
    ("halt", "without a re-opening", TRADE, insert({"type": "halt"}, HALTED, HALTED | {"state": "trading"})),
    ("bands", "LULD band of 19.95", TRADE, insert({"type": "bands", "lower": 190_000, "upper": 199_500})),
    ("bands", "LULD band of 20.05", TRADE, insert({"type": "bands", "lower": 200_500, "upper": 210_000})),
    ("bands", "LULD band of 22.00", WOKEN, withdraw_bands),
    ("protected_quote", "away quote of 19.99", TRADE, insert({"type": "quote", "venue": "ARCA", "ask": 199_900})),
    (
        "short_sale",
        "not above the bid",
        [
            '10:00:00 quote venue = "ARCA", bid = 20.00',
            order("10:00:00", "B", "buy", 100, 20),
            order("10:00:01", "S", "short", 100, 20),
        ],
        insert({"type": "short_sale_restriction"}),
    ),
    ("auction", "its book gives 100 at 20.01", OPENING, change("auction_result", price=200_200)),
    ("auction", "its book gives none", OPENING, change("auction_book", lower=210_000, upper=220_000)),
    ("auction", "no record of its book", OPENING, drop("auction_book")),
    ("auction", "has no result", OPENING, drop("auction_result")),
    ("instructions", "Post Only", TRADE, instruct("B", post_only=True)),
    (
        "instructions",
        "less than its minimum",
        [order("10:00:01", "S", "sell", 300, 20), BUY],
        instruct("S", hidden=True, min_qty=200),
    ),
    ("instructions", "before it was triggered", TRADE, instruct("B", stop_price=210_000)),
    ("instructions", "self-trade", TRADE, both(instruct("B", stp="both"), instruct("S", stp="both"))),
    (
        "instructions",
        "before its time in force",
        TRADE,
        both(change("order", tif="close"), change("accepted", tif="close")),
    ),
    (
        "instructions",
        "IOC order 'B' was left open",
        [order("10:00:09", "B", "buy", 1, 20, 'tif = "ioc"')],
        drop("cancelled"),
    ),
    ("sequence", "no command gave", TRADE, change("accepted", qty=500)),
    ("sequence", "neither accepted nor rejected", [SELL], drop("accepted")),
    ("sequence", "did not ask", [SELL], change("cancelled", reason="user")),
    ("sequence", "follows trade 0", TRADE, change("trade", match=2)),
    ("sequence", "time went back", TRADE, change("trade", time=1)),
    ("sequence", "wrong time", [], change("phase", {"phase": "early"}, phase="regular")),
]


@pytest.mark.parametrize(("check", "words", "steps", "edit"), FORGERIES, ids=[f"{f[0]}: {f[1]}" for f in FORGERIES])
def test_the_audit_catches(check, words, steps, edit, tmp_path):
    scenario = scripted(*steps, symbol=LISTED_AWAY) if steps is MIDPOINT else scripted(*steps)
    assert audit(record(scenario, tmp_path)).findings == []
    header, records, ending = lines_of(tmp_path)
    edit(records)
    findings = audit(Journal.open(forge(tmp_path, header, records, ending))).findings
    assert [finding for finding in findings if finding.check == check and words in finding.problem], findings


@pytest.mark.parametrize("seed", [*range(40), 1700])
def test_a_crowded_random_day_raises_no_alarm(seed):
    securities, rules, records = random_day(seed)
    checked = Audit(securities, rules)
    for command, events in records:
        checked(command, events)
    assert [str(finding) for finding in checked.findings] == []
    assert checked.orders > 50


@pytest.mark.parametrize("preset", ["2017", "2024"])
def test_the_audit_works_out_the_same_opening_bands_as_the_engine(preset):
    rules, prices = Rulebook.preset(preset), (1, 1_999, 7_499, 7_500, 9_524, 30_000, 30_100, 250_050, 251_000)
    for close, price, tier, time in product(prices, prices, (1, 2), map(clock, ("09:30", "09:45", "15:35"))):
        security = Security("A", "BZX", close, tier)
        assert opening_bands(security, price, time, rules) == rules.bands(security, price, time)


def test_the_command_fails_and_names_the_record(tmp_path, capsys):
    record(scripted(*TRADE), tmp_path)
    assert main(["audit", str(tmp_path)]) == 0
    assert "trades 1" in capsys.readouterr().out
    header, records, ending = lines_of(tmp_path)
    find(records, "trade")["sell_id"] = "\x1b[2J"
    assert main(["audit", str(forge(tmp_path, header, records, ending))]) == 1
    printed = capsys.readouterr().out
    number = next(number for number, (command, _) in enumerate(records, 1) if command.get("id") == "B")
    assert f"10:00:09.000000000 record {number}, shares:" in printed
    assert "\x1b" not in printed


def test_the_audit_shares_no_logic_with_the_engine():
    methods = {name for name, value in vars(Rulebook).items() if callable(value) and not name.startswith("_")}
    for path in Path(bzxsim.session.audit.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module == "engine":
                assert all(issubclass(getattr(bzxsim.engine, alias.name), Struct) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and "engine" in (node.module or ""):
                assert node.module in ("engine.commands", "engine.events", "engine.units")
            elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
                assert node.func.attr not in methods
