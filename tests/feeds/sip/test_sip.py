import datetime

import pytest

from bzxsim.engine import (
    Bands,
    Halt,
    Index,
    Ipo,
    LimitState,
    MarketHalt,
    NewOrder,
    Print,
    Quote,
    Resume,
    Rulebook,
    Security,
    SetBands,
    ShortSaleRestriction,
    clock,
    dollars,
    percent,
)
from bzxsim.engine.units import format_price, format_time
from bzxsim.feeds import Feed
from bzxsim.feeds.sip import Sip
from bzxsim.session.runtime.actor import Actor

HERE = Security("A", "BZX", dollars(20))
NYSE = Security("A", "NYSE", dollars(20))


class Heard(list):
    """A day's commands and events, shown as people write them."""

    def of(self, kind, *fields):
        return [
            (format_time(each.time)[:8], *(getattr(each, field) for field in fields))
            for each in self
            if type(each) is kind
        ]

    def bands(self, start="00:00", end="15:35"):
        shown = self.of(Bands, "lower", "upper")
        return [f"{at} {format_price(low)} {format_price(high)}" for at, low, high in shown if start <= at < end]

    @property
    def pauses(self):
        return self.of(Halt, "band")


async def day(security, *commands, rules=None, active=True):
    async def script(port):
        port.stream(sorted(commands, key=lambda command: command.time))

    heard = Heard()
    feeds = [Feed(Sip(active), "sip"), Feed(script, "script")]
    recorders = [lambda command, events: heard.extend([command, *events])]
    await Actor(datetime.date(2017, 10, 16), [security], rules or Rulebook(), feeds, recorders=recorders).run()
    return heard


def sale(at, price, venue="ARCA", qty=100, **terms):
    return Print(clock(at), "A", venue, dollars(price), qty, **terms)


def quote(at, bid, ask, venue="ARCA"):
    return Quote(clock(at), "A", venue, bid and dollars(bid), ask and dollars(ask))


def order(at, id, side, price, qty=100, tif="day"):
    return NewOrder(clock(at), "A", id, side, qty, dollars(price), tif)


def cross(at, price, qty=100, tif="day"):
    return order(at, f"B{at}", "buy", price, qty, tif), order(at, f"S{at}", "sell", price, qty, tif)


def index(at, change):
    return Index(clock(at), percent(change))


async def test_bands_start_at_the_opening_price_and_double_at_both_ends_of_the_day():
    heard = await day(HERE, *cross("09:00", 21, tif="open"))
    assert heard.bands(end="24:00") == ["09:30:00 18.90 23.10", "09:45:00 19.95 22.05", "15:35:00 18.90 23.10"]


async def test_an_opening_with_no_trade_starts_them_at_the_previous_close():
    assert (await day(HERE)).bands()[0] == "09:30:00 18.00 22.00"


async def test_an_ipo_has_no_bands_until_its_auction():
    security = Security("A", "BZX", ipo=Ipo(dollars(20), clock("10:15")))
    assert (await day(security, *cross("10:00", 30), sale("10:01", 5))).bands() == ["10:15:00 28.50 31.50"]


async def test_another_listing_opens_at_its_first_print_until_a_marked_one_comes():
    prints = sale("09:30:01", 25), sale("09:30:02", 21, "NYSE", 7), sale("09:30:03", 20, "NYSE", auction=True)
    heard = await day(NYSE, sale("09:29", 30, "NYSE"), *prints, sale("09:30:04", 20.1, "NYSE", auction=True))
    assert heard.bands(end="09:45") == ["09:30:02 18.90 23.10", "09:30:03 18.00 22.00"]


async def test_with_no_opening_by_0935_the_reference_is_the_mean():
    heard = await day(NYSE, sale("09:31", 20), sale("09:32", 22), sale("09:35:10", 30, "NYSE"))
    assert heard.bands(end="09:36") == ["09:35:00 18.90 23.10", "09:35:30 21.60 26.40"]


async def test_with_no_trade_by_0935_the_first_eligible_one_gives_the_reference():
    assert (await day(NYSE, sale("10:00", 30, qty=99), sale("10:01", 22))).bands() == ["10:01:00 20.90 23.10"]


@pytest.mark.parametrize(("price", "bands"), [(20.19, []), (20.2, ["10:00:00 19.19 21.21"])])
async def test_the_reference_moves_when_the_mean_is_one_percent_away(price, bands):
    assert (await day(HERE, sale("10:00", price))).bands("09:46") == bands


async def test_the_mean_is_unweighted_and_covers_five_minutes():
    prints = sale("10:00", 20, qty=9000), sale("10:05", 20.3), sale("10:05:01", 20.3)
    assert (await day(HERE, *prints)).bands("09:46") == ["10:05:01 19.29 21.32"]


async def test_odd_lots_and_trades_that_are_not_regular_way_are_not_eligible():
    heard = await day(HERE, sale("10:00", 21, qty=99), sale("10:01", 21, regular_way=False), *cross("10:02", 21, 50))
    assert heard.bands("09:46") == []


async def test_a_reference_stands_for_thirty_seconds_and_is_checked_then():
    heard = await day(HERE, *cross("10:00", 20.4), sale("10:00:10", 21.2))
    assert heard.bands("09:46") == ["10:00:00 19.38 21.42", "10:00:30 19.76 21.84"]


async def test_an_auction_is_one_trade_of_its_total_size():
    pieces = [order("09:00", f"B{n}", "buy", 20, 50, "open") for n in range(4)]
    heard = await day(HERE, *pieces, order("09:00", "S", "sell", 20, 200, "open"), sale("09:31", 21))
    assert heard.bands(end="09:45") == ["09:30:00 18.00 22.00", "09:31:00 18.45 22.55"]


@pytest.mark.parametrize(("bid", "ask", "band"), [(18.9, 19, "lower"), (21, None, "upper"), (19, 19, "lower")])
async def test_a_limit_state_of_fifteen_seconds_pauses(bid, ask, band):
    heard = await day(NYSE, sale("09:30", 20, "NYSE"), quote("10:00", bid, ask))
    assert heard.of(LimitState, "band") == [("10:00:00", band), ("10:00:15", None)]
    assert heard.pauses == [("10:00:15", band)]


@pytest.mark.parametrize(("bid", "ask"), [(19.01, 19), (18.9, 19.01), (18.8, 18.9)])
async def test_a_crossed_nbbo_or_one_off_the_band_is_no_limit_state(bid, ask):
    assert (await day(HERE, quote("10:00", bid, None, "EDGX"), quote("10:00", None, ask))).of(LimitState) == []


async def test_the_timer_of_an_earlier_limit_state_never_acts_on_a_later_one():
    heard = await day(HERE, quote("10:00", 18.9, 19), quote("10:00:05", 19, 19.1), quote("10:00:10", 18.9, 19))
    assert heard.pauses == [("10:00:25", "lower")]


async def test_bands_freeze_in_a_limit_state_and_catch_up_after_it():
    heard = await day(HERE, quote("10:00", 18.9, 19), sale("10:00:01", 19), quote("10:00:09", 19, 19.1))
    assert heard.bands("09:46") == ["10:00:09 18.05 19.95"]


async def test_frozen_bands_do_not_narrow_at_0945():
    heard = await day(HERE, quote("09:44:55", 17.9, 18), quote("09:45:05", 19.9, 20))
    assert heard.bands("09:31") == ["09:45:05 19.00 21.00"]


async def test_a_band_that_comes_to_the_quote_starts_a_limit_state():
    assert (await day(HERE, order("09:40", "B", "buy", 21.5))).pauses[0] == ("09:45:15", "upper")


async def test_bands_from_a_script_count_for_limit_states():
    heard = await day(HERE, SetBands(clock("10:00"), "A", dollars(19.9), dollars(20.1)), quote("10:01", 19.8, 19.9))
    assert heard.pauses == [("10:01:15", "lower")]


async def test_the_close_ends_a_limit_state():
    heard = await day(HERE, quote("15:59:50", 17.9, 18))
    assert (heard.of(LimitState, "band"), heard.pauses) == ([("15:59:50", "lower"), ("16:00:00", None)], [])


async def test_a_halt_auction_is_free_of_the_old_bands_and_starts_new_ones():
    halt = Halt(clock("10:00"), "A"), Resume(clock("10:01"), "A")
    heard = await day(HERE, sale("09:59:50", 20), *halt, *cross("10:02", 30))
    assert heard.bands("09:46") == ["10:06:00 28.50 31.50"]


async def test_a_midpoint_reopening_gives_the_reference_until_the_listing_market_prints():
    halt = Halt(clock("10:00"), "A"), sale("10:01", 99, "NYSE"), Resume(clock("10:10"), "A")
    heard = await day(NYSE, *halt, quote("10:10:01", 29.9, 30.1, "NYSE"), sale("10:10:09", 31, "NYSE"))
    assert heard.bands() == ["10:10:02 28.50 31.50", "10:10:09 29.45 32.55"]


async def test_the_sip_never_resumes():
    assert (await day(NYSE, sale("09:30", 20, "NYSE"), quote("10:00", 18.9, 19))).of(Resume) == []


@pytest.mark.parametrize(
    ("moves", "halts"),
    [
        ({"10:00": -6.99, "11:00": 8}, []),
        ({"10:00": -7, "11:00": -8, "12:00": -13, "13:00": -14}, [("10:00:00", 1), ("12:00:00", 2)]),
        ({"10:00": -13, "11:00": -7}, [("10:00:00", 2)]),
        ({"15:24:59": -7, "15:25": -13, "15:59": -20, "15:59:30": -21}, [("15:24:59", 1), ("15:59:00", 3)]),
        ({"09:00": -8}, [("09:30:00", 1)]),
        ({"16:00": -25}, []),
    ],
)
async def test_each_index_level_halts_the_market_once(moves, halts):
    assert (await day(HERE, *(index(*move) for move in moves.items()))).of(MarketHalt, "level") == halts


async def test_an_early_close_moves_the_doubling_and_the_cut_off():
    heard = await day(HERE, index("12:25", -7), rules=Rulebook().closing_early())
    assert (heard.bands("09:46"), heard.of(MarketHalt)) == (["12:35:00 18.00 22.00"], [])


@pytest.mark.parametrize(
    ("commands", "times"),
    [
        ([sale("10:00", 18.01), sale("10:01", 18, qty=1), sale("10:02", 17)], ["10:01:00"]),
        (cross("09:00", 18, tif="open"), ["09:30:00"]),
        (cross("09:31", 18), ["09:31:00"]),
        ([*cross("08:00", 17), sale("09:29", 17), sale("16:00", 17)], []),
    ],
)
async def test_a_regular_hours_trade_ten_percent_down_restricts_short_sales(commands, times):
    assert [time for (time,) in (await day(HERE, *commands)).of(ShortSaleRestriction)] == times


async def test_a_sip_that_is_not_active_sends_nothing():
    heard = await day(HERE, sale("10:00", 15), index("10:01", -8), active=False)
    assert heard.of(Bands) == heard.of(MarketHalt) == heard.of(ShortSaleRestriction) == []
