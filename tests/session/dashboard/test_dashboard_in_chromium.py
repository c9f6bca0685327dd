import asyncio
import re
from contextlib import asynccontextmanager

import pytest
import pytest_asyncio

from bzxsim.engine import Halt, Shock, Status, clock, percent
from bzxsim.feeds.live.access import Access
from bzxsim.session import Scenario
from bzxsim.session.serve import Server
from tests.session.page_days import DAY, REASON, SYMBOL
from tests.session.screens import cut_off, on_a_phone

expect = pytest.importorskip("playwright.async_api").expect
pytestmark = pytest.mark.asyncio(loop_scope="session")

ACCESS = Access(token="a-clients-token")


@asynccontextmanager
async def serving():
    """The day, paused at 10:00. `seen` has its commands and events."""
    with Server(Scenario.loads(DAY), http=0, start=clock("10:00"), paused=True, access=ACCESS) as server:
        server.seen = []
        day = asyncio.create_task(
            server.run(recorders=[lambda command, events: server.seen.extend([command, *events])])
        )
        ready = asyncio.create_task(server.ready.wait())
        await asyncio.wait([day, ready], return_when=asyncio.FIRST_COMPLETED)
        if day.done():
            day.result()
        try:
            yield server
        finally:
            day.cancel()
            await asyncio.wait([day])


@pytest_asyncio.fixture(scope="module", loop_scope="session")
async def server(tab):
    async with serving() as server:
        await tab.goto(server.url)
        yield server


@pytest_asyncio.fixture(loop_scope="session")
async def page(tab, server):
    """After every test, the console is clean and only the server has been asked for anything."""
    await choose(tab, "ABC")
    yield tab
    assert tab.errors == []
    assert all(url.startswith(f"http://{server.address('http')}/") for url in tab.requests)


async def choose(page, symbol):
    await page.locator(".quote", has_text=symbol).click()
    await expect(page.locator("#symbol")).to_have_text(symbol)


def forgive(page, error):
    """Chromium logs every failed request."""
    assert any(error in line for line in page.errors)
    page.errors[:] = [line for line in page.errors if error not in line]


async def test_a_late_joiner_sees_the_day_so_far(page):
    await expect(page.locator("#clock")).to_have_text(re.compile("^10:"))
    await expect(page.locator("#phase")).to_have_text("Regular hours")
    await expect(page.locator("#symbol-figures")).to_contain_text("23.75 \N{EN DASH} 26.25")
    await expect(page.locator(".level.asks:enabled")).to_have_text("25.08300")
    await expect(page.locator("#tape")).to_contain_text("09:32:0025.10700ARCA")
    await page.get_by_role("button", name="Day", exact=True).click()
    await expect(page.locator("#price-chart .legendtext")).to_contain_text(["LULD bands", "BZX trades", "BZX auctions"])
    await expect(page.locator("#auction-figures")).to_contain_text("Price25.02Paired400")
    await expect(page.locator("#auction-chart .scatterlayer .js-line")).not_to_have_count(0)
    assert "token" not in page.url


async def test_a_click_on_halt_halts_the_symbol_and_resume_ends_the_halt(page, server):
    await choose(page, "XYZ")
    await page.get_by_role("button", name="Halt", exact=True).click()
    await expect(page.locator("#state")).to_have_text("Halted: news")
    assert [type(each) for each in server.seen if getattr(each, "reason", None) == "news"] == [Halt, Status]
    await page.get_by_role("button", name="Resume").click()
    await expect(page.locator("#state")).to_contain_text("Awaiting listing market")


async def test_a_shock_reaches_the_day(page, server):
    await page.get_by_label("Shock in percent").fill("-7.5")
    await page.get_by_role("button", name="Shock").click()
    await expect(page.get_by_role("status")).to_contain_text("ABC moves -7.50%")
    assert [(each.symbol, each.change) for each in server.seen if type(each) is Shock] == [("ABC", percent(-7.5))]


async def test_the_clock_is_skipped_paused_and_sped_up(page, server):
    await page.get_by_label("Time to skip to").fill("10:20")
    await page.get_by_role("button", name="Skip to").click()
    await expect(page.locator("#clock")).to_have_text("10:20:00")
    await page.get_by_role("button", name="Continue").click()
    await page.get_by_role("button", name="Pause").click()
    await expect(page.locator("#pause")).to_have_text("Continue")
    await page.locator("#speeds button").last.click()
    while server.clock.speed == 1:
        await asyncio.sleep(0.01)
    assert (server.clock.paused, server.clock.speed) == (True, 1000)


async def test_the_ticket_trades_cancels_and_shows_a_refusal(page):
    rows = page.locator("#orders tbody tr")
    await page.locator(".level.asks:enabled").click()
    await page.get_by_role("button", name="Buy").click()
    await expect(rows.first).to_contain_text("buy 100 ABC25.08 day100 @ 25.08Filled")
    await expect(page.locator("#position")).to_contain_text("ABC position +100")
    await page.get_by_label("Limit").fill("24.001")
    await page.get_by_role("button", name="Buy").click()
    await expect(rows.first).to_contain_text("Rejected: off tick")
    await page.get_by_label("Limit").fill("24")
    await page.get_by_role("button", name="Buy").click()
    await page.get_by_role("button", name="Cancel").click()
    await expect(rows.first).to_contain_text("Cancelled")


async def test_symbols_and_reasons_stay_text(page):
    await choose(page, SYMBOL)
    await expect(page.locator("#state")).to_have_text(f"Halted: {REASON}")
    await expect(page.locator("#price-chart .annotation", has_text=REASON)).to_have_count(1)
    assert await page.locator("body :is(img, a)").count() == 0


async def test_on_a_phone_the_page_opens_at_its_top_and_nothing_is_cut_off(page):
    await choose(page, SYMBOL)
    await page.evaluate("history.scrollRestoration = 'manual'")
    async with on_a_phone(page):
        await page.reload()
        await expect(page.locator("#state")).to_have_text(f"Halted: {REASON}")
        assert await page.evaluate("scrollY") == 0
        assert await cut_off(page, "html, .panel, dd") == []


async def test_the_clock_is_known_as_soon_as_its_controls_are_enabled(page):
    released = asyncio.Event()

    async def hold(route):
        await released.wait()
        await route.continue_()

    await page.route("**/api/clock?*", hold)
    await page.reload()
    await expect(page.locator("#pause")).to_be_enabled()
    label = await page.locator("#pause").text_content()
    released.set()
    await page.unroute_all(behavior="wait")
    assert label == "Continue"


async def test_a_lost_connection_is_shown_and_the_page_recovers(page):
    await page.context.set_offline(True)
    await expect(page.locator("#notice")).to_contain_text("No connection")
    await expect(page.locator("#halt")).to_be_disabled()
    await page.context.set_offline(False)
    await expect(page.locator("#halt")).to_be_enabled()
    await choose(page, SYMBOL)
    await expect(page.locator("#symbol-figures")).to_contain_text("Last10.50")
    forgive(page, "ERR_INTERNET_DISCONNECTED")


async def test_a_wrong_token_is_asked_for_again_and_a_clients_token_only_trades(page, server):
    await page.evaluate("location.hash = 'token=mistaken'")
    await page.get_by_label("This server needs its token").fill(ACCESS.token)
    await page.get_by_role("button", name="Connect").click()
    await expect(page.get_by_role("button", name="Buy")).to_be_enabled()
    await expect(page.locator("#halt")).to_be_disabled()
    await expect(page.locator("#pause")).to_be_disabled()
    await page.evaluate(f"location.hash = 'token={ACCESS.operator_key}'")
    await expect(page.locator("#pause")).to_be_enabled()
    forgive(page, "401")
