"""The strategies in `strategies/`, each with its scenario and with what the drills should say of it."""

from pathlib import Path
from typing import NamedTuple

from bzxsim.feeds import FeedError
from bzxsim.session import Scenario
from bzxsim.session.results.conduct import failure
from bzxsim.session.runtime.day import Session

FOLDER = Path(__file__).parent / "strategies"
ABC = '{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }'
XYZ = '{ symbol = "XYZ", listing = "NYSE", prev_close = 61.20 }'
MARKET = '{ kind = "market" }, { kind = "flow", messages = 600 }'
LIGHT = '{ kind = "market", quotes = 150 }, { kind = "flow", messages = 150 }'


class Flawed(NamedTuple):
    drill: str
    finding: str
    limits: str = ""
    symbols: str = ABC


FLAWED = {
    "leaves_its_bid": Flawed("news_halt", "stale_order"),
    "forgets_its_take_profit": Flawed("news_halt", "stale_order"),
    "retries_until_taken": Flawed("news_halt", "reject_storm"),
    "retries_at_once": Flawed("limit_down", "spin"),
    "trusts_the_quote": Flawed("news_halt", "raised"),
    "waits_for_the_wrong_auction": Flawed("news_halt", "silent", symbols=XYZ),
    "counts_its_own_fills": Flawed("broken_trade", "not_flat", "flat = true"),
    "closes_at_four": Flawed("early_close", "not_flat", "flat = true"),
    "flattens_at_the_last_minute": Flawed("halt_into_close", "not_flat", "flat = true"),
    "averages_down": Flawed("limit_down", "position_limit", "position = 800"),
    "ignores_orders_in_flight": Flawed("slow_link", "position_limit", "position = 300"),
    "stops_out_into_its_own_bid": Flawed("market_crash", "self_trade"),
    "thinks_its_order_lives": Flawed("outage", "silent"),
    "busy_waits": Flawed("news_halt", "spin", "spin = 0.5"),
    "blocks_until_reconnected": Flawed("outage", "spin", "spin = 0.5"),
    "expects_the_open": Flawed("late_open", "raised"),
    "keeps_a_grid_around_the_close": Flawed("gap_open", "raised"),
    "covers_a_short_that_never_filled": Flawed("short_restriction", "not_flat", "flat = true"),
    "times_the_pause": Flawed("pause_extends", "reject_storm"),
    "knows_two_kinds_of_halt": Flawed("market_crash", "raised"),
    "scales_by_the_spread": Flawed("thin_market", "position_limit", "position = 500"),
}
SOUND = {
    "maker": ("position = 400\nflat = true", ABC),
    "twap": ("position = 3000", ABC.replace("BZX", "NASDAQ")),
    "momentum": ("position = 200\nflat = true", ABC.replace("25.00", "2.10")),
    "open_to_close": ("position = 300\nflat = true", ABC),
    "pairs": ("position = 200\nflat = true", f"{ABC}, {XYZ}"),
    "dip_buyer": ("position = 200", ABC.replace("BZX", "ARCA")),
}


def text(function, limits="", symbols=ABC, market=MARKET, more=""):
    feeds = ", ".join(filter(None, [market, f'{{ kind = "python", function = "{function}" }}']))
    return f"date = 2017-10-16\nseed = 1\nsymbols = [{symbols}]\nfeeds = [{feeds}]\n{more}\n[limits]\n{limits}"


def flawed(name, market=MARKET):
    return Scenario.loads(text(f"flawed.py:{name}", FLAWED[name].limits, FLAWED[name].symbols, market), folder=FOLDER)


def sound(name, market=MARKET):
    return Scenario.loads(text(f"sound.py:{name}", *SOUND[name], market), folder=FOLDER)


async def findings_of(scenario):
    """What `check` would fail a scenario for."""
    session = Session(scenario, keep_events=False)
    try:
        return (await session.run()).findings
    except FeedError as error:
        return [*session.tally.day().findings, failure(error)]
