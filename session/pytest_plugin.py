"""The pytest plugin: the `trading_day` and `drill` fixtures, for tests run by pytest-asyncio or anyio."""

import os
from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ..feeds import Feed
    from ..feeds.port.feed import FeedFunction
    from . import Day, Scenario
    from .drill import Drills


@pytest.fixture
def trading_day(request: pytest.FixtureRequest) -> Callable[..., Awaitable["Day"]]:
    """Run a day of BZX: `day = await trading_day(scenario, *feeds, overrides=(), seed=None, **options_of_run)`.

    The scenario is a `Scenario`, TOML text, or a path relative to the test's file. The test fails if the day does not
    meet the scenario's `[expect]` table, or has a finding and the scenario has a `[limits]` table.
    """
    from . import run

    async def run_day(
        scenario: "Scenario | str | os.PathLike[str]",
        *feeds: "Feed | FeedFunction",
        overrides: Sequence[str] = (),
        seed: int | None = None,
        **options: Any,
    ) -> "Day":
        __tracebackhide__ = True
        scenario = _scenario(request, scenario, overrides, seed)
        day = await run(scenario, feeds, **options)
        if problems := [*day.unmet, *map(str, day.findings if scenario.limits else ())]:
            pytest.fail("\n".join([f"{scenario.name} did not go as expected:", *problems]))
        return day

    return run_day


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """A test that asks for `drill` becomes one case for each drill, or for each that its `drills` mark names."""
    if "bzxsim_drill_name" in metafunc.fixturenames:
        from ..feeds import BadInput
        from .drill.drilling import drill_names

        mark = metafunc.definition.get_closest_marker("drills")
        try:
            metafunc.parametrize("bzxsim_drill_name", drill_names(mark and mark.args))
        except BadInput as error:
            pytest.fail(str(error), pytrace=False)


def pytest_configure(config: pytest.Config) -> None:
    """Declare the mark."""
    config.addinivalue_line("markers", "drills(*names): run only these of bzxsim's drills in a test that uses `drill`")


@pytest.fixture
def drill(request: pytest.FixtureRequest, bzxsim_drill_name: str) -> Iterator[Callable[..., Awaitable["Drills"]]]:
    """Run this case's drill: `await drill(scenario, *feeds, overrides=(), seed=None, **options_of_drill)`.

    The scenario is given as to `trading_day`. The case fails on a finding, and is skipped if the drill cannot apply or
    a strategy sent nothing. With `out`, each case writes to its own folder in that one.
    """
    from .drill import drill as run_drills
    from .drill.verdicts import remark
    from .drill.wording import finding_lines

    name, called, started = bzxsim_drill_name, [], []

    async def run_drill(
        scenario: "Scenario | str | os.PathLike[str]",
        *feeds: "Feed | FeedFunction",
        overrides: Sequence[str] = (),
        seed: int | None = None,
        out: str | os.PathLike[str] | None = None,
        **options: Any,
    ) -> "Drills":
        __tracebackhide__ = True
        started.append(name)
        options = {"out": None if out is None else os.path.join(out, name), "overwrite": True} | options
        drills = await run_drills(_scenario(request, scenario, overrides, seed), feeds, only=[name], **options)
        if drills.findings:
            pytest.fail("\n".join(finding_lines(drills, 100)), pytrace=False)
        if drills.verdicts[name] != "passed":
            pytest.skip(f"{name} is {drills.verdicts[name]}: {remark(drills.days)}")
        return drills

    def call(*args: Any, **kwargs: Any) -> Awaitable["Drills"]:
        called.append(name)
        return run_drill(*args, **kwargs)

    yield call
    if len(called) > len(started):
        pytest.fail("the drill never ran: write 'await drill(...)' in an async test", pytrace=False)


def _scenario(
    request: pytest.FixtureRequest,
    given: "Scenario | str | os.PathLike[str]",
    overrides: Sequence[str],
    seed: int | None,
) -> "Scenario":
    from . import Scenario

    if isinstance(given, Scenario):
        if overrides or seed is not None:
            raise TypeError("overrides and seed apply to a file or to text: pass them to Scenario.load")
        return given
    if isinstance(given, str) and "\n" in given:
        return Scenario.loads(given, overrides, seed, folder=request.path.parent)
    return Scenario.load(request.path.parent / given, overrides, seed)
