import pickle
import re
import sys

import pytest

from bzxsim.engine import Ipo, Security, Tier, clock, dollars, seconds
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario

from ..days import HEAD, TWO, order, scripted

BUY = order("10:00:00", "B1", "buy", 100, 25)


def test_only_the_date_and_symbols_are_required():
    scenario = Scenario.loads(HEAD.replace("sip = false\n", ""))
    assert (scenario.seed, scenario.sip, scenario.feeds, scenario.script, scenario.expect) == (0, True, (), (), None)
    assert scenario.symbols == (Security("ABC", "BZX", 250_000, tier=1, etp=False),)


def test_peoples_units_convert_exactly():
    scenario = Scenario.loads("""
        date = 2017-10-16
        symbols = [{ symbol = "NEW", listing = "BZX", ipo = { price = 0.1029, at = "10:15:00.000000001" } }]
        [rules]
        preset = "2024"
        quote_only_period = 0.3
        market_halt_levels = [7.07, 13, 20]
        collar = [{ percent = 1.15, up_to = 19.99 }, { percent = 3 }]
    """)
    assert scenario.symbols[0].ipo == Ipo(1029, clock("10:15") + 1)
    assert scenario.rules.end_at == clock("20:00")
    assert scenario.rules.quote_only_period == seconds("0.3")
    assert scenario.rules.market_halt_levels == (707, 1300, 2000)
    assert scenario.rules.collar == (Tier(115, dollars("19.99")), Tier(300))


def test_a_scenario_survives_pickling():
    text = scripted(BUY) + 'feeds = [{ kind = "flow" }]\n[expect]\nevents = [{ type = "accepted" }]'
    assert pickle.loads(pickle.dumps(Scenario.loads(text))) == Scenario.loads(text)


def test_paths_are_relative_to_the_scenario(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "halts.csv").touch()
    (tmp_path / "day.toml").write_text(HEAD + "feeds = [{ kind = 'halts', path = 'data\\halts.csv' }]")
    assert Scenario.load(tmp_path / "day.toml").feeds[0].path == str(tmp_path / "data" / "halts.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": the key 'date' is missing"),
        ("date = 2017-10-16", ": the key 'symbols' is missing"),
        ("date = 2017-10-16\nsymbols = []", ", line 2: symbols: a day needs at least one symbol"),
        (HEAD + "sede = 1", ", line 4: sede: unknown key 'sede'; did you mean 'seed'?"),
        (HEAD + "seed = 1.5", ", line 4: seed: expected a whole number, not 1.5"),
        (HEAD + "seed = true", ", line 4: seed: expected a number, not true"),
        (HEAD + "SIP = true", ", line 2: sip: this key is given twice"),
        (HEAD + "seed = ", ", line 4: not valid TOML"),
        (HEAD + "script = [\n{ at = 10:00:00 },", ", line 5: not valid TOML: invalid value (a bracket is not closed)"),
        (HEAD.replace('"BZX"', "BZX"), ', line 3: not valid TOML: invalid value (text goes in "quotes")'),
        (HEAD.replace("BZX", "NASDQ"), ", line 3: symbols[0].listing: unknown value 'NASDQ'; did you mean 'NASDAQ'?"),
        (HEAD.replace("25.00", "-1"), ", line 3: symbols[0]: ABC needs a prev_close"),
        (HEAD.replace("25.00", "nan"), ", line 3: symbols[0].prev_close: expected a number, not nan"),
        (HEAD.replace("25.00", "1.00001"), ", line 3: symbols[0].prev_close: 1.00001 is finer than $0.0001"),
        (HEAD.replace("25.00", "25, tier = 3"), ", line 3: symbols[0].tier: unknown value 3; choose from 1, 2"),
        (TWO.replace("XYZ", "ABC"), ", line 3: symbols[1].symbol: ABC is listed twice"),
        (HEAD + "[rules]\n\nminimise_imbalance = true", ", line 6: rules.minimise_imbalance: unknown key"),
        (HEAD + "rules.preset = '1999'", ", line 4: rules.preset: unknown value '1999'; choose from 2017, 2024"),
        (HEAD + "rules = { open_at = 16:30:00 }", ", line 4: rules: open_at cannot come after"),
        (HEAD + "rules.market_halt_levels = [7]", ", line 4: rules.market_halt_levels: expected 3 values, not 1"),
        (HEAD + "feeds = [{ kind = 'flwo' }]", ", line 4: feeds[0].kind: unknown kind of feed 'flwo'; did you mean"),
        (HEAD + "feeds = ['flow']", ", line 4: feeds[0]: expected a table"),
        (HEAD + "[[feeds]]\nkind = 'market'\n[[feeds]]\nkind = 'flow'\nmesages = 1", ", line 8: feeds[1].mesages: "),
        (HEAD + "feeds = [{ kind = 'halts', path = 'no.csv' }]", ", line 4: feeds[0].path: there is no file "),
        (scripted(BUY, BUY.replace("price", "prise")), ", line 6: script[1].prise: unknown key 'prise'; did you mean"),
        (
            scripted(BUY.replace("qty", "shares")),
            ", line 5: script[0].shares: unknown key 'shares'; did you mean 'qty'",
        ),
        (scripted(BUY + ", type = 'limit'"), ", line 5: script[0].type: unknown key 'type'; choose from at, "),
        (HEAD.replace("BZX", "BATS"), ", line 3: symbols[0].listing: unknown value 'BATS'; did you mean 'BZX'?"),
        (scripted(BUY.replace(", qty = 100", "")), ", line 5: script[0]: the key 'qty' is missing"),
        (
            scripted(BUY.replace("order", "ordre")),
            ", line 5: script[0].do: unknown step 'ordre'; did you mean 'order'?",
        ),
        (scripted(BUY.replace("10:00:00", "'25:00'")), ", line 5: script[0].at: '25:00' is not a time of day"),
        (scripted(BUY.replace("10:00:00", "10")), ", line 5: script[0].at: expected a time of day"),
        (scripted(BUY, head=TWO), ", line 5: script[0]: the key 'symbol' is missing"),
        (scripted(BUY + ", symbol = 'ABD'"), ", line 5: script[0].symbol: unknown symbol 'ABD'; did you mean 'ABC'?"),
        (scripted("at = 10:00:00, do = 'quote', venue = 'BZX'"), ", line 5: script[0]: BZX's own quotes"),
        (scripted("at = 10:00:00, do = 'bands', lower = 2, upper = 1"), ", line 5: script[0]: the lower band is above"),
        (HEAD + "[expect]\nnever = [\n{ type = 'trade', id = 'B1' }]", ", line 6: expect.never[0].id: unknown key"),
        (HEAD + "[expect]\nnever = [{ type = 'canceled' }]", ", line 5: expect.never[0].type: unknown event type"),
        (HEAD + "[expect.fills]\nA = ''\nB1 = '100'", ", line 6: expect.fills.B1: expected shares at prices"),
    ],
    ids=lambda value: value[-30:] if value[:1] in ",:" else "",
)
def test_a_fault_names_the_file_the_place_and_the_cause(text, message, tmp_path):
    path = tmp_path / "day.toml"
    path.write_text(text)
    with pytest.raises(BadInput, match=re.escape(f"{path}{message}")):
        Scenario.load(path)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("[expect]\nevents = []\n\nscript = []", "the scenario's own 'script' goes above the first [heading]"),
        ("[feeds]\nkind = 'flow'", "a heading for one item is [[feeds]]"),
        pytest.param(
            "script = [{ at = 10:00:00,\n do = 'halt' }]",
            "a { table } goes on one line",
            marks=pytest.mark.skipif(sys.version_info >= (3, 15), reason="TOML 1.1 lets a table span lines"),
        ),
    ],
)
def test_a_trap_of_toml_is_named(text, hint):
    with pytest.raises(BadInput, match=re.escape(hint)):
        Scenario.loads(HEAD + text)


def test_a_setting_prefers_the_id_in_its_own_letter_case():
    scenario = Scenario.loads(scripted(BUY, BUY.replace("B1", "b1")), ["script.b1.qty=7"])
    assert [step.qty for step in scenario.script] == [100, 7]


def test_overrides_are_a_list_and_not_a_dict():
    with pytest.raises(TypeError, match="a list of settings"):
        Scenario.loads(HEAD, {"seed": 3})


def test_brackets_in_comments_and_text_do_not_mislead_the_line():
    text = HEAD + 'script = [ # ] {\n{ at = 10:00:00, do = "halt", reason = """a ]\n, "} = #""" },\n{ at = 1 }]'
    with pytest.raises(BadInput, match=r"line 7: script\[1\]"):
        Scenario.loads(text)


class TestOverrides:
    TEXT = scripted(BUY + ", symbol = 'ABC'", head=TWO) + "feeds = [{ kind = 'flow' }, { kind = 'flow' }]"

    def load(self, *settings):
        return Scenario.loads(self.TEXT, settings)

    def test_a_key_is_set_whether_or_not_its_table_is_written(self):
        scenario = self.load("rules.minimize_imbalance=false", "rules.preset=2024", "sip = true")
        assert (scenario.rules.minimize_imbalance, scenario.rules.end_at, scenario.sip) == (False, clock("20:00"), True)
        assert (scenario.source, len(scenario.overrides)) == (self.TEXT, 3)

    @pytest.mark.parametrize("item", ["feeds.flow#2", "feeds.1", "feeds[1]"])
    def test_a_feed_is_found_by_name_or_index(self, item):
        assert [feed.messages for feed in self.load("feeds.flow.messages=7", f"{item}.messages=9").feeds] == [7, 9]

    def test_a_symbol_and_an_order_are_found_by_name(self):
        scenario = self.load(
            "symbols.XYZ.symbol=BRK.B", 'symbols."BRK.B".tier=2', "script.B1.at=9:45", "script.B1.tif=ioc"
        )
        assert scenario.symbols[1] == Security("BRK.B", "NYSE", dollars(50), tier=2)
        assert (scenario.script[0].time, scenario.script[0].tif) == (clock("09:45"), "ioc")

    def test_a_whole_list_can_be_replaced(self):
        assert self.load("feeds=[]").feeds == ()

    def test_the_seed_argument_wins(self):
        assert Scenario.loads(HEAD + "seed = 1", ["seed=2"], 0).seed == 0

    @pytest.mark.parametrize(
        ("setting", "message"),
        [
            ("seed", "expected KEY=VALUE"),
            ("rules.halt_colars=false", "rules.halt_colars: unknown key 'halt_colars'; did you mean 'halt_collars'?"),
            ("rule.tick=1", "rule: unknown key 'rule'; did you mean 'rules'?"),
            ("rules.halt_collars=maybe", "rules.halt_collars: expected true or false, not 'maybe'"),
            ("feeds.flw.messages=1", "feeds has no item 'flw'; did you mean 'flow'?"),
            ("feeds.2.messages=1", "feeds has no item '2'"),
            ("positions.0.shares=1", "positions has no item '0'; it has 0"),
            ("folders.0=data", "folders has no item '0'; it has 0"),
            ("sip.on=1", "sip is false, which has no key 'on'"),
            ("feeds=[{", "not valid TOML"),
        ],
    )
    def test_a_bad_setting_is_blamed_and_not_the_file(self, setting, message):
        with pytest.raises(BadInput, match=re.escape(f"--set {setting}: {message}")):
            self.load(setting)
