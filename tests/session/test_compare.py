import re
import shlex
import shutil

import pytest

from bzxsim.engine import clock
from bzxsim.session import Scenario
from bzxsim.session.cli import main
from bzxsim.session.compare import Change, compare
from tests.session.journal.days import EXAMPLES

FILINGS = {
    "2016_81": ("minimize_imbalance", Change("auction", "ABC open", "300 at 25.01", "300 at 25.00")),
    "2016_61": (
        "halt_collars",
        Change(
            "reopening", "ABC halted at 10:30:00", "10:40:00, after 10 min and 1 extension", "10:35:00, after 5 min"
        ),
    ),
    "2016_25": (
        "await_listing_quote",
        Change("auction", "XYZ after the halt at 13:00:00", "300 at 84.00", "300 at 81.50"),
    ),
    "2017_62": (
        "min_qty_each",
        Change("order", "script EACH", "600 at 10.00, 600 cancelled (ioc)", "rejected (min_qty_each_unavailable)"),
    ),
    "2016_65": (
        "route_restricted_shorts",
        Change("order", "script SHORT", "400 at 26.53 on ARCA", "400 cancelled (expired)"),
    ),
}


@pytest.mark.parametrize("filing", FILINGS)
async def test_each_filing_has_an_example_that_its_switch_alone_changes(filing):
    path, (switch, change) = EXAMPLES / f"filing_{filing}.toml", FILINGS[filing]
    comparison = await compare(Scenario.load(path), Scenario.load(path, [f"rules.{switch}=false"]))
    assert change in comparison.changes
    assert comparison.first.unmet == [] != comparison.second.unmet
    others = [f"rules.{other}=false" for other, _ in FILINGS.values() if other != switch]
    assert (await compare(Scenario.load(path), Scenario.load(path, others))).changes == []


@pytest.mark.parametrize("filing", FILINGS)
def test_the_commands_in_each_example_run_as_written(filing, tmp_path, monkeypatch, capsys):
    path = EXAMPLES / f"filing_{filing}.toml"
    shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert [main(shlex.split(line)) for line in re.findall(r"#   bzxsim (.*)", path.read_text())] == [0, 0]
    change = FILINGS[filing][1]
    assert re.search(" +".join(map(re.escape, (change.subject, change.first, change.second))), capsys.readouterr().out)


def test_with_no_setting_the_other_rulebook_is_the_one_before_all_five_filings(capsys):
    assert main(["compare", str(EXAMPLES / "filing_2016_81.toml")]) == 0
    printed = capsys.readouterr().out
    assert len(re.findall(r"\(SR-BatsBZX-\S+\) +true +false", printed)) == 5
    assert "Auctions: 2 of 4 changed" in printed


def test_the_manual_shows_what_compare_and_explain_print(tmp_path, capsys):
    manual = (EXAMPLES.parent / "docs" / "analysis.md").read_text()
    main(["run", str(EXAMPLES / "filing_2016_81.toml"), "--out", str(tmp_path)])
    capsys.readouterr()
    for arguments in (
        ["explain", str(tmp_path), "auction", "DEF", "open"],
        ["compare", str(EXAMPLES / "filing_2016_61.toml"), "--set", "rules.halt_collars=false"],
    ):
        assert main(arguments) == 0
        assert f"```text\n{capsys.readouterr().out}```" in manual


def test_it_says_when_nothing_changed(capsys):
    assert main(["compare", str(EXAMPLES / "filing_2016_81.toml"), "--set", "rules.halt_collars=false"]) == 0
    assert "Nothing changed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("setting", "words"),
    [("rules.halt_collars=true", "A and B have the same rules"), ("rules.halt_colars=false", "'halt_collars'")],
)
def test_a_setting_that_changes_nothing_or_is_unknown_is_bad_input(capsys, setting, words):
    assert main(["compare", str(EXAMPLES / "filing_2016_81.toml"), "--set", setting]) == 2
    assert words in capsys.readouterr().err


async def test_a_strategy_runs_under_both_rulebooks_and_what_only_one_day_has_is_shown():
    async def late_buyer(port):
        await port.sleep_until(clock("10:36"))
        if port.status("ABC").state != "trading":
            await port.buy("ABC", 1000, price="37.60", id="MINE")

    path = EXAMPLES / "filing_2016_61.toml"
    comparison = await compare(Scenario.load(path), Scenario.load(path, ["rules.halt_collars=false"]), [late_buyer])
    assert Change("order", "late_buyer MINE", "1,000 at 37.60", None) in comparison.changes
