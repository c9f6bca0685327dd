"""Draws the pictures of the report, the dashboard and a drill. `make picture` runs it; it needs Chromium on PATH."""

import asyncio
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.async_api import Page, async_playwright

from bzxsim.engine import clock
from bzxsim.session import Scenario, run
from bzxsim.session.drill import drill
from bzxsim.session.report import write_report
from bzxsim.session.serve import Server

DOCS = Path(__file__).parent
DEMO = DOCS.parent / "examples" / "demo.toml"
FLAWED = DOCS.parent / "examples" / "flawed_bidder.toml"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


async def draw_report(page: Page) -> None:
    with tempfile.TemporaryDirectory() as folder:
        await run(Scenario.load(DEMO), out=folder, keep_events=False)
        await page.goto(write_report(folder).as_uri())
        await page.wait_for_selector("body[data-shown]")
        await page.screenshot(path=DOCS / "report.png")


async def draw_dashboard(page: Page) -> None:
    """Two orders are placed, and then the clock skips into the closing auction's lock."""
    with Server(Scenario.load(DEMO), http=0, start=clock("15:20"), paused=True) as server:
        async with asyncio.TaskGroup() as tasks:
            day = tasks.create_task(server.run())
            await server.ready.wait()
            await page.goto(server.url)
            await page.locator("#price-scales").get_by_text("Fit prices").click()
            for row, level in enumerate((".level.asks:enabled >> nth=-1", ".level.bids:enabled >> nth=-1"), 1):
                await page.click(level)
                await page.get_by_role("button", name="Buy").click()
                await page.wait_for_selector(f"#orders tbody tr:nth-child({row})")
            await page.get_by_label("Time to skip to").fill("15:57")
            await page.get_by_role("button", name="Skip to").click()
            await page.wait_for_selector("#tape >> text=/^15:56/")
            await page.wait_for_selector("#price-chart .xtick >> text=15:55")
            await page.screenshot(path=DOCS / "dashboard.png")
            day.cancel()


async def draw_drills(page: Page) -> None:
    """The verdicts, and the first failure under them."""
    with tempfile.TemporaryDirectory() as folder:
        drills = await drill(FLAWED, seeds=1, out=folder)
        await page.goto(drills.page.as_uri())
        await page.wait_for_selector("#failures .xtick")
        first = await page.locator("#failures > *").first.bounding_box()
        clip = {"x": 0, "y": 0, "width": page.viewport_size["width"], "height": first["y"] + first["height"] + 8}
        await page.screenshot(path=DOCS / "drills.png", full_page=True, clip=clip)


async def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("Chromium is not on PATH")
    async with async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        for draw in (draw_report, draw_dashboard, draw_drills):
            await draw(await browser.new_page(viewport={"width": 1440, "height": 920}))


if __name__ == "__main__":
    asyncio.run(main())
