"""Sweeps whose runs are several days long."""

import pytest

from bzxsim.feeds import BadInput
from bzxsim.session.scale import sweep
from tests.session.cli.test_days import DAYS


@pytest.fixture
def days_file(tmp_path, in_threads):
    (tmp_path / "days.toml").write_text(DAYS)
    return tmp_path / "days.toml"


async def test_a_runs_figures_cover_all_its_days(days_file):
    (run,) = (await sweep(days_file, 1, workers=1, days=3, measure=lambda day: {"date": day.date.day})).runs
    wanted = {"pnl.script": -200, "worst_day.script": -300, "change": -4, "halts": 1, "unmet": 0, "date": 73 / 3}
    assert {name: run.figures[name] for name in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(("first", "then"), [(1, 2), (2, 1), (2, 3)])
async def test_a_sweep_resumes_only_with_the_same_number_of_days(days_file, tmp_path, first, then):
    await sweep(days_file, 1, workers=1, days=first, out=tmp_path / "out")
    assert len((await sweep(days_file, 2, workers=1, days=first, out=tmp_path / "out")).runs) == 2
    with pytest.raises(BadInput, match="the number of days"):
        await sweep(days_file, 1, workers=1, days=then, out=tmp_path / "out")
