"""A new kind of feed says what it is, and the session believes it."""

from typing import ClassVar

import pytest
from msgspec import structs
from structlog.testing import capture_logs

from bzxsim.feeds import BadInput
from bzxsim.feeds.built_in import BuiltIn
from bzxsim.session import Scenario, run
from bzxsim.session.scale.parts import check_splits, cut, silence_other_parts_feeds, sole_symbols

SYMBOLS = ", ".join(f'{{ symbol = "{symbol}", listing = "BZX", prev_close = 25 }}' for symbol in "ABCD")
SHOCKED = Scenario.loads(
    f'date = 2017-10-16\nsymbols = [{SYMBOLS}]\nscript = [{{ at = "10:00", do = "shock", change = 1 }}]'
)


class Plain(BuiltIn, frozen=True, tag="plain"):
    async def __call__(self, port):
        pass


class Particular(Plain, frozen=True, tag="particular"):
    follows_shocks: ClassVar[bool] = True
    reason: str | None = None

    def sole_symbol(self, symbols):
        return "B"

    def why_inseparable(self, symbols):
        return self.reason

    def fewest_symbols_in_part(self):
        return 2


def day_with(feed):
    return structs.replace(SHOCKED, feeds=(feed,))


@pytest.mark.parametrize(("feed", "warned"), [(Plain(), True), (Particular(), False)])
async def test_a_shock_is_warned_of_unless_a_feed_follows_shocks(feed, warned):
    with capture_logs() as log:
        await run(day_with(feed))
    assert any("a shock moves" in line["event"] for line in log) == warned


def test_a_split_day_goes_by_what_a_feed_says():
    assert len(cut(day_with(Plain()), workers=4)) == 4
    day = day_with(Particular())
    check_splits(day, ())
    parts = [silence_other_parts_feeds(part, sole_symbols(day)) for part in cut(day, workers=4)]
    assert [part.feeds == day.feeds for part in parts] == [False, True]
    with pytest.raises(BadInput, match="cannot be split by symbol: A and B are one"):
        check_splits(day_with(Particular("A and B are one")), ())
