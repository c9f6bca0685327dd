"""Looking at a page on a small screen."""

from contextlib import asynccontextmanager


@asynccontextmanager
async def on_a_phone(page):
    before = page.viewport_size
    await page.set_viewport_size({"width": 390, "height": 660})
    try:
        yield
    finally:
        await page.set_viewport_size(before)


def cut_off(page, selector):
    """The start of the text of each element that is narrower than what it holds."""
    return page.locator(selector).evaluate_all(
        "all => all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.textContent.slice(0, 40))"
    )
