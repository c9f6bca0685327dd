"""The pytest plugin: the `trading_day` fixture, for tests run by pytest-asyncio or anyio."""

import os
from collections.abc import Awaitable, Callable, Sequence
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ..feeds import Feed
    from ..feeds.port.feed import FeedFunction
    from . import Day, Scenario


@pytest.fixture
def trading_day(request: pytest.FixtureRequest) -> Callable[..., Awaitable["Day"]]:
    """Run a day of BZX: `day = await trading_day(scenario, *feeds, overrides=(), seed=None, **options_of_run)`.

    The scenario is a `Scenario`, TOML text, or a path relative to the test's file. The test fails if the day does not
    meet the scenario's `[expect]` table.
    """
    from . import Scenario, run

    folder = request.path.parent

    async def run_day(
        scenario: "Scenario | str | os.PathLike[str]",
        *feeds: "Feed | FeedFunction",
        overrides: Sequence[str] = (),
        seed: int | None = None,
        **options: Any,
    ) -> "Day":
        __tracebackhide__ = True
        if isinstance(scenario, Scenario):
            if overrides or seed is not None:
                raise TypeError("overrides and seed apply to a file or to text: pass them to Scenario.load")
        elif isinstance(scenario, str) and "\n" in scenario:
            scenario = Scenario.loads(scenario, overrides, seed, folder=folder)
        else:
            scenario = Scenario.load(folder / scenario, overrides, seed)
        day = await run(scenario, feeds, **options)
        if day.unmet:
            pytest.fail("\n".join([f"{scenario.name} did not go as expected:", *day.unmet]))
        return day

    return run_day
