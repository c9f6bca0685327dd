import pytest

from bzxsim.session.report import write_report
from tests.session.results.test_costs import worked_example
from tests.session.screens import cut_off, on_a_phone

pytest.importorskip("playwright.async_api")
pytestmark = pytest.mark.asyncio(loop_scope="session")


async def test_the_report_shows_the_worked_example_and_draws_both_prices(tab, tmp_path):
    await worked_example(out=tmp_path)
    await tab.goto(f"{write_report(tmp_path).as_uri()}#view=strategies")
    await tab.wait_for_selector("body[data-shown]")
    assert (await tab.locator("#parents td").all_text_contents())[4:] == [
        "700 of 1,000", "25.04", "25.00 (16.0 bp)", "25.0341 (2.3 bp)", "25.30 (-102.8 bp)", "41.2%", "$119.10",
    ]  # fmt: skip
    parts = await tab.locator("#shortfall td.number").all_text_contents()
    assert parts == ["$8.00", "$9.00", "$11.00", "$1.10", "$90.00", "$119.10"]
    assert (await tab.locator("#markouts td").all_text_contents())[:5] == ["maker", "4.0", "32.0", "32.0", "71.9"]
    last = await tab.evaluate("document.getElementById('without-chart').data.slice(0, 2).map(line => line.y.at(-1))")
    assert last == pytest.approx([25.20, 25.17])
    async with on_a_phone(tab):
        assert await cut_off(tab, "html, .panel, dd") == []
    assert tab.errors == []
