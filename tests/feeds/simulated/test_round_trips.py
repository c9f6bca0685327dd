"""No round trip gains, after fees, against the prices of the day without it."""

from statistics import fmean

import pytest

from bzxsim.engine import dollars
from bzxsim.session.realism.days import listed_on, simulated_day
from bzxsim.session.realism.round_trips import ROUND_TRIPS, gains_of, with_halt

from .schemes import SCHEMES


async def winners(trips, listing, price, shares, scenario_of=lambda scenario: scenario):
    days = [
        await gains_of(scenario_of(listed_on(simulated_day(dollars(price), 600, seed), listing)), trips, share)
        for seed, share in enumerate(shares, 50)
    ]
    assert all(day.count(None) <= 1 for day in days)  # A scheme may find nobody to trade with, but few do.
    means = {trip.__name__: fmean(gain or 0 for gain in gains) for trip, *gains in zip(trips, *days, strict=True)}
    return {name: gain for name, gain in means.items() if gain > 0}


@pytest.mark.parametrize(("listing", "price"), [("BZX", 157), ("NYSE", 30)])
async def test_the_usual_round_trips_lose(listing, price):
    assert await winners([*ROUND_TRIPS.values()], listing, price, (0.05, -0.01), with_halt) == {}


@pytest.mark.parametrize(("listing", "price"), [("BZX", 40), ("NASDAQ", 157)])
async def test_schemes_lose(listing, price):
    assert await winners(SCHEMES, listing, price, (0.02,)) == {}
