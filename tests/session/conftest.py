"""One Chromium for the report and the dashboard."""

import shutil

import pytest
import pytest_asyncio

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 60_000  # Milliseconds. Every wait is on a condition, so only a failure takes this long.


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def browser():
    playwright = pytest.importorskip("playwright.async_api")
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("there is no Chromium on PATH to draw the pages in")
    playwright.expect.set_options(timeout=PATIENCE)
    async with playwright.async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        await browser.close()


@pytest_asyncio.fixture(scope="module", loop_scope="session")
async def tab(browser):
    """A page, far from New York, that lists its `errors` and `requests`. Plotly is slow to load, so tests share it."""
    page = await browser.new_page(viewport={"width": 1400, "height": 900}, timezone_id="Asia/Tokyo")
    page.set_default_timeout(PATIENCE)
    page.errors, page.requests = [], []
    page.on("console", lambda message: message.type in ("error", "warning") and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("request", lambda request: page.requests.append(request.url))
    yield page
    await page.close()
