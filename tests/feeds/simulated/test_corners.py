"""No setting within its limits hangs a day, loops through pauses or takes a price to zero."""

from random import Random

import pytest

from bzxsim.engine import Halt, Nbbo, Print, Rejected, Trade, clock
from bzxsim.feeds import BadInput
from bzxsim.session.audit import Audit

from .days import FLOW, MARKET, scenario, simulate, symbol


def corner(seed):
    """A day whose settings are each at a limit or left alone."""
    pick = Random(seed).choice

    def keys(**choices):
        return "".join(f", {key} = {value}" for key, values in choices.items() if (value := pick([None, *values])))

    own = keys(tier=[2], volume=[1000, 10**10], volatility=["0", 50], spread=["0", 10], beta=[-5, "0", 5])
    market = keys(quotes=[1, 500], volatility=["0", 50], spread=["0", 10], impact=["0", 10], awkward=["true"])
    feeds = [f'{{ kind = "market"{market} }}', f'{{ kind = "flow", messages = {pick([1, 300])} }}']
    shock = f'at = 12:00:00, do = "shock", symbol = "A", change = {pick([-99.99, 1, 300])}, over = {pick([0, 600])}'
    order = f'at = 10:30:00, do = "order", id = "U", side = "{pick(["buy", "sell"])}", qty = 999999, route = "sweep"'
    order += ', tif = "ioc"'
    listed = symbol(pick(["BZX", "NYSE", "EDGA"]), price=pick([0.0001, 0.5, 25, 900_000]), more=own)
    return listed, pick([feeds, feeds, feeds[:1], feeds[1:]]), [order, *pick([[], [shock]])]


@pytest.mark.parametrize("seed", range(24))
async def test_a_day_at_the_corners_ends_with_sound_prices(seed):
    day = scenario(*corner(seed))
    audit = Audit(day.symbols, day.day_rules())
    tape = await simulate(*corner(seed), seed=seed, recorders=[audit])
    assert not audit.findings
    assert len(tape) < 200_000
    assert all(sale.price > 0 for sale in tape.of(Print, Trade))
    assert all(nbbo.bid is None or nbbo.bid > 0 for nbbo in tape.of(Nbbo))
    assert [reject for reject in tape.of(Rejected) if reject.owner != "script"] == []
    assert len(tape.of(Halt)) < 30


@pytest.mark.parametrize(
    ("key", "limits"),
    [
        ("volume = 999", "1,000 to 10,000,000,000 shares"),
        ("volatility = 50.01", "0 to 50 percent"),
        ("spread = -1", "0 to 10 percent"),
        ("beta = 5.5", "-5 to 5"),
    ],
)
def test_a_symbols_setting_out_of_range_is_told_its_limits(key, limits):
    with pytest.raises(BadInput, match=f"{key.split()[0]} must be from {limits}"):
        scenario(symbol(more=f", {key}"))


@pytest.mark.parametrize("impact", ["-1", "10.5"])
def test_impact_out_of_range_is_told_its_limits(impact):
    with pytest.raises(BadInput, match="impact must be from 0 to 10"):
        scenario(symbol(), [f'{{ kind = "market", impact = {impact} }}'])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("listed", "step"),
    [
        ('{ symbol = "A", listing = "BZX", tier = 2, ipo = { price = 20, at = 10:15:00 } }', "09:45:00, change = -1"),
        (symbol(price=0.5), "11:00:00, change = 200"),
    ],
)
async def test_the_market_and_the_flow_agree_on_a_price_so_pauses_end(listed, step, seed):
    tape = await simulate(listed, [MARKET, FLOW], [f'do = "shock", symbol = "A", at = {step}'], seed=seed)
    assert len(tape.of(Halt)) <= 5
    assert tape.of(Trade, kind="continuous", start=clock("15:00"))
