import os
import re
from urllib.parse import urlencode

import pytest
import pytest_asyncio

from bzxsim.session.report import write_report
from tests.session.page_days import ORDER_ID, OWNER, REASON, SYMBOL, report_of
from tests.session.screens import cut_off, on_a_phone

expect = pytest.importorskip("playwright.async_api").expect
pytestmark = pytest.mark.asyncio(loop_scope="session")


@pytest_asyncio.fixture(scope="module", loop_scope="session")
async def opened(tab, tmp_path_factory):
    """The report of a journal that lacks only its last line."""
    folder = tmp_path_factory.mktemp("report")
    await report_of(folder)
    journal = folder / "journal.jsonl.gz"
    os.truncate(journal, journal.stat().st_size - 5)
    await tab.goto(write_report(folder).as_uri())
    await tab.wait_for_selector("body[data-shown]")
    return tab


@pytest_asyncio.fixture(loop_scope="session")
async def page(opened):
    """After every test, the console is clean and nothing but the file has been asked for."""
    yield opened
    assert opened.errors == []
    assert {url.split("#")[0] for url in opened.requests} == {opened.url.split("#")[0]}


async def go(page, **place):
    address = f"#{urlencode(place | {'from': await page.evaluate('history.length + Math.random()')})}"
    await page.evaluate("address => { location.hash = address }", address)
    await page.wait_for_selector(f'body[data-shown="{address}"]')


def legend(page, chart):
    return page.locator(f"#{chart} .legendtext").all_text_contents()


def axis_range(page, axis):
    return page.evaluate(f"document.getElementById('price-chart').layout.{axis}.range")


async def test_a_symbol_is_drawn_in_eastern_time_with_its_halt_shaded(page):
    await go(page, symbol="ABC")
    drawn = ["LULD bands", "Best bid", "Best offer", "Away trades", "BZX trades", "BZX auctions"]
    assert await legend(page, "price-chart") == drawn
    assert await page.locator("#price-chart .scatterlayer .point").count() == 4
    assert await page.locator("#price-chart .barlayer .point").count() > 0
    assert "Quote only: LULD pause" in await page.locator("#price-chart .annotation").all_text_contents()
    assert (await page.locator("#price-chart .xtick").all_text_contents())[0] == "10:00"


async def test_an_auction_is_drawn_with_its_collars_and_its_curves(page):
    await go(page, symbol="ABC")
    await expect(page.locator("#auction-figures")).to_contain_text("Price22.00Shares200Imbalance100 sell")
    assert {"Collars", "Indicative", "Imbalance"} <= set(await legend(page, "auction-chart"))
    assert await legend(page, "curves-chart") == ["Demand", "Supply", "Cross"]
    assert await page.locator("#curves-chart .scatterlayer .js-line").count() == 2
    await page.get_by_role("button", name="Opening auction").click()
    await expect(page.locator("#auction-figures")).to_contain_text("Price25.02Shares400Imbalance100 buy")


async def test_dragging_zooms_in_and_fits_the_prices_again(page):
    await go(page, symbol="ABC")
    assert (await axis_range(page, "yaxis"))[0] < 22
    box = await page.locator("#price-chart .nsewdrag").first.bounding_box()
    await page.mouse.move(box["x"] + box["width"] * 0.03, box["y"] + box["height"] / 2)
    await page.mouse.down()
    await page.mouse.move(box["x"] + box["width"] * 0.2, box["y"] + box["height"] / 2, steps=3)
    await page.mouse.up()
    await expect(page.locator("#price-chart .annotation", has_text="LULD pause")).to_have_count(0)
    start, end = await axis_range(page, "xaxis")
    assert "09:30" < start[11:16] < end[11:16] < "11:00"
    assert 23 < (await axis_range(page, "yaxis"))[0] < 23.75


async def test_a_symbol_is_found_and_drawn_when_it_is_chosen(page):
    await go(page, symbol="ABC")
    await page.get_by_label("Find a symbol").fill("xy")
    await page.locator(".quote:visible").click()
    await expect(page.locator("#auction-note")).to_contain_text("NYSE holds this symbol's auctions")
    await expect(page.locator("#price-chart .scatterlayer .point")).to_have_count(0)
    await page.get_by_label("Find a symbol").fill("")


async def test_the_timeline_is_filtered_and_leads_to_the_chart(page):
    await go(page, view="timeline")
    await page.get_by_label("Filter the timeline").fill("extended")
    await expect(page.locator("#moments tbody tr")).to_contain_text(["11:05:00.000ABCAuction extendedto 11:10:00"])
    await page.locator("#moments button").click()
    await expect(page.locator("#windows [aria-pressed=true]")).to_have_text("Around 11:05:00")
    await page.evaluate("document.getElementById('timeline-search').value = ''")


async def test_symbols_ids_owners_and_reasons_stay_text(page):
    await go(page, symbol=SYMBOL)
    assert await page.locator("#symbol").text_content() == SYMBOL
    assert f"Halted: {REASON}" in await page.locator("#price-chart .annotation").all_text_contents()
    await go(page, view="timeline")
    assert REASON in await page.locator("#moments td").all_text_contents()
    await go(page, view="strategies", owner=OWNER)
    assert await page.locator("#owners [aria-pressed=true]").text_content() == OWNER
    assert {SYMBOL, ORDER_ID} <= set(await page.locator("#fills td").all_text_contents())
    assert any(name.startswith(SYMBOL[:20]) for name in await legend(page, "fills-chart"))
    await go(page, view="scenario")
    assert "onerror=alert(1)" in await page.locator("#source").text_content()
    assert await page.locator("body :is(img, a)").count() == 0


async def test_a_strategy_shows_its_profit_position_and_fills(page):
    await go(page, view="strategies", owner=OWNER)
    await expect(page.locator("#strategy-figures")).to_have_text("P&L after fees+$49.70Fees$0.30Fills1")
    assert await page.locator("#pnl-chart .scatterlayer .js-line").count() == 2
    assert await page.locator("#fills-chart .point").count() == 1


async def test_the_report_of_a_cut_journal_says_incomplete(page):
    await expect(page.get_by_role("alert")).to_contain_text("This journal is incomplete")


async def test_the_market_view_ends_with_its_last_panel(page):
    await go(page, symbol="ABC")
    view, last = [await page.locator(each).last.bounding_box() for each in ("#market", "#market section")]
    assert view["y"] + view["height"] - last["y"] - last["height"] < 20


async def test_no_two_ticks_of_a_flat_price_read_the_same(page):
    await go(page, symbol=SYMBOL)
    for ticks in ("#auction-chart .ytick", "#curves-chart .xtick"):
        labels = await page.locator(ticks).all_text_contents()
        assert len(set(labels)) == len(labels) > 1


async def test_a_tab_chosen_by_keyboard_keeps_the_focus(page):
    await go(page, symbol="ABC")
    await page.get_by_role("button", name="Scenario").press("Enter")
    await expect(page.locator("#scenario")).to_be_visible()
    assert await page.evaluate("document.activeElement.textContent") == "Scenario"


@pytest.mark.parametrize("view", ["market", "timeline", "strategies", "conduct", "scenario"])
async def test_nothing_is_cut_off_on_a_phone(page, view):
    async with on_a_phone(page):
        await go(page, view=view, owner="script", symbol="ABC")
        assert await cut_off(page, "html, .panel, dd, .hours .track > *, #moments") == []


async def test_a_chart_that_is_widened_keeps_its_labels_off_its_legend(page):
    async with on_a_phone(page):
        await go(page, view="strategies", owner="script", symbol="ABC")
    await expect(page.locator("#fills-chart .main-svg").first).to_have_attribute("width", re.compile(r"^6"))
    key = await page.locator("#fills-chart .legend").bounding_box()
    label = await page.locator("#fills-chart .annotation", has_text="LULD pause").bounding_box()
    assert key["y"] + key["height"] <= label["y"] + 1
