import pytest

from bzxsim.feeds import Feed
from bzxsim.session import run
from bzxsim.session.report import write_report
from tests.session.results.conduct.days import mine, scenario, sender

expect = pytest.importorskip("playwright.async_api").expect
pytestmark = pytest.mark.asyncio(loop_scope="session")

MARKUP = "<img src=x>"


async def test_findings_are_announced_and_told_as_text(tab, tmp_path):
    orders = [mine("10:00", id, side, 100, "25.00") for id, side in ((MARKUP, "buy"), ("S", "sell"), ("left", "buy"))]
    day = scenario('at = 11:00:00, do = "outage", lasts = 5')
    await run(day, [Feed(sender(*orders).run, MARKUP)], out=tmp_path)
    await tab.goto(write_report(tmp_path).as_uri())
    await expect(tab.locator("#verdict")).to_contain_text("Found: self_trade.")
    await tab.get_by_text("See what happened").click()
    await expect(tab.locator("#findings code")).to_have_text(f"bzxsim explain DIR --from 10:00:00 order '{MARKUP}'")
    await expect(tab.locator("#notes")).to_contain_text("left_for_close")
    await tab.get_by_role("button", name="Timeline").click()
    await expect(tab.locator("#moments")).to_contain_text("Link back")
    assert (await tab.locator("#conduct img").count(), tab.errors) == (0, [])
