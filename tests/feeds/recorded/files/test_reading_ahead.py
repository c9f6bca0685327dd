"""Reading ahead and skipping blocks change nothing that a day shows."""

import pytest

from bzxsim.engine import Quote, clock
from bzxsim.feeds import BadInput
from bzxsim.session import run
from tests.feeds.recorded.samples import QUOTES, play, scenario

HEADER = QUOTES.splitlines(keepends=True)[0]
BLOCKS = 4000  # Rows enough for a few blocks.


def quote(time, venue="N", bid="24.98", date="20180123"):
    return f"{date},{time}.000,{venue},{bid},1,25.03,1,R,,ABC,\n"


@pytest.mark.parametrize("last", [quote("23:00:00", bid="x"), quote("09:00:00"), "20180123,23:00\n"])
async def test_a_bad_row_long_after_the_days_end_does_not_fail_the_day(save, last):
    played = await play("taq", quotes=save(HEADER + quote("10:00:00") + quote("23:00:00") * BLOCKS + last))
    assert [sent.time for sent in played.sent(Quote)] == [clock("10:00")]


async def test_rows_that_the_day_does_not_reach_are_not_remarked_on(save):
    early, late = (quote(time) + quote(time, venue="S") for time in ("10:00:00", "23:00:00"))
    played = await play("taq", quotes=save(HEADER + early + quote("23:00:00") * BLOCKS + late + quote("22:59:59")))
    assert played.remark("the SIP's own") == (1, "line 3")
    assert played.warnings() == []


async def test_remarks_add_up_over_the_blocks(save):
    played = await play("taq", quotes=save(HEADER + (quote("10:00:00") + quote("10:00:00", venue="S")) * BLOCKS))
    assert played.remark("the SIP's own") == (BLOCKS, "line 3")


async def test_the_blocks_before_a_bad_row_are_played(save):
    path = save(HEADER + quote("10:00:00") + quote("11:00:00") * BLOCKS + quote("12:00:00", bid="x"))
    times = set()
    with pytest.raises(BadInput, match=f"line {BLOCKS + 3}: bid 'x'"):
        await run(scenario("taq", quotes=path), recorders=[lambda command, _: times.add(command.time)])
    assert clock("11:00") in times


async def test_a_file_cut_short_after_another_days_date_is_refused(save):
    with pytest.raises(BadInput, match="line 4: 1 column"):
        await play("taq", quotes=save(HEADER + quote("10:00:00") + quote("10:00:00", date="20180124") + "20180124"))
