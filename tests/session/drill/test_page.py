import pytest

from bzxsim.session import Scenario
from bzxsim.session.drill import drill

from .corpus import FOLDER, LIGHT, text

pytestmark = pytest.mark.asyncio(loop_scope="session")
NAME = "<img src=x onerror=alert(1)>"


async def test_the_page_has_the_table_and_a_chart_of_the_failure_with_the_strategys_orders(tab, tmp_path):
    scenario = Scenario.loads(text("flawed.py:leaves_its_bid", market=LIGHT), [f"feeds.2.name={NAME}"], folder=FOLDER)
    drills = await drill(scenario, only=["calm", "news_halt"], seeds=1, out=tmp_path)
    await tab.goto(drills.page.as_uri())
    await tab.wait_for_selector("#failure-0 .legendtext")
    rows = await tab.locator("#verdicts tbody tr").all_inner_texts()
    assert [(row.split()[0], "passed" in row, "stale_order" in row) for row in rows] == [
        ("calm", True, False),
        ("news_halt", False, True),
    ]
    assert {"Its buy orders", "Its buy fills"} <= set(await tab.locator("#failure-0 .legendtext").all_text_contents())
    assert NAME in await tab.inner_text("#subject")
    assert drills.findings[0].scenario.name in await tab.inner_text("#failure-0 code")
    assert (tab.errors, [url for url in tab.requests if not url.startswith(("file:", "data:"))]) == ([], [])
