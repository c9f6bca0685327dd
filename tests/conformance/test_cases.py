from pathlib import Path

import pytest

from bzxsim.session import Scenario, run

CASES = sorted(Path(__file__).parent.rglob("*.toml"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
async def test_the_day_goes_as_the_case_expects(case):
    scenario = Scenario.load(case)
    assert scenario.expect is not None
    assert (await run(scenario)).unmet == []
