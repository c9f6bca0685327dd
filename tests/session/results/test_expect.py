import pytest

from bzxsim.session import Scenario, run
from tests.session.days import order, scripted

DAY = scripted(
    order("10:00:00", "S1", "sell", 100, 25),
    order("10:00:00", "S2", "sell", 200, 25.01),
    order("10:00:01", "B1", "buy", 400, 25.01, "tif = 'ioc'"),
)
ALL_FILLS = "S1 = '100@25', S2 = '200@25.01', B1 = '200@25.01 100@25.00'"


@pytest.mark.parametrize(
    ("expect", "unmet"),
    [
        (f"fills = {{ {ALL_FILLS} }}", []),
        (f"fills = {{ {ALL_FILLS.replace('100@25.00', '50@25 50@25')} }}", []),
        (f"fills = {{ {ALL_FILLS.replace('100@25.00', '')} }}", ["B1 traded 100@25.00 200@25.01, expected 200@25.01"]),
        (f"fills = {{ {ALL_FILLS[15:]} }}", ["S1 traded 100@25.00, expected nothing"]),
        (f"fills = {{ {ALL_FILLS}, B2 = '1@1' }}", ["B2 traded nothing, expected 1@1.00"]),
        ("fills = {}", ["S1 traded", "S2 traded", "B1 traded"]),
        ("events = [{ type = 'cancelled', id = 'B1', qty = 100, time = 10:00:01 }, { price = 25.01 }]", []),
        ("events = [{ type = 'cancelled', id = 'B1', qty = 200 }]", ["missing: type=cancelled id=B1 qty=200"]),
        ("events = [{ type = 'trade', before = 10:00:01 }]", ["missing: type=trade before=10:00:01"]),
        ("events = [{ type = 'trade', after = 10:00:01 }]", ["missing: type=trade after=10:00:01"]),
        ("events = [{ type = 'trade', after = 10:00:00, before = '10:00:01.000000001' }]", []),
        ("never = [{ type = 'trade', price = 25.02 }, { reason = 'user' }]", []),
        ("never = [{ type = 'trade' }]", ["unexpected: type=trade time=10:00:01.000000000 symbol=ABC price=25.0 "]),
    ],
)
async def test_a_day_is_held_to_what_it_expects(expect, unmet):
    day = await run(Scenario.loads(f"{DAY}[expect]\n{expect}"), keep_events=False)
    assert len(day.unmet) == len(unmet)
    assert all(map(str.startswith, day.unmet, unmet))
