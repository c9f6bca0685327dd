import pytest

from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run_days
from bzxsim.session.journal.folder import day_folders
from bzxsim.session.report.days import write_days_report
from tests.session.cli.test_days import DAYS

expect = pytest.importorskip("playwright.async_api").expect
pytestmark = pytest.mark.asyncio(loop_scope="session")

MARKUP = "<img src=x>"


async def holder(port):
    pass


async def test_profit_by_day_links_to_each_days_own_report(tab, tmp_path):
    await run_days(Scenario.loads(DAYS), 2, [Feed(holder, MARKUP)], out=tmp_path)
    await tab.goto(write_days_report(day_folders(tmp_path)).as_uri())
    await expect(tab.locator("body")).to_have_attribute("data-shown", "0")
    await expect(tab.locator("#owners button")).to_have_text([MARKUP])
    await expect(tab.locator("#days tbody tr").nth(1)).to_contain_text("+$100.00-$200.00early close, 1 began halted")
    await tab.get_by_role("link", name="Fri 2017-11-24").click()
    await tab.get_by_role("button", name="Strategies").click()
    await expect(tab.locator("#strategy-figures")).to_contain_text("P&L after fees+$100.00Since cost+$300.00")
    assert tab.errors == []
