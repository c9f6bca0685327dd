"""Polygon's and Alpaca's files, and what holds for any tape that has only the NBBO."""

import pytest

from bzxsim.engine import AuctionResult, Nbbo, Print, Quote
from bzxsim.feeds import BadInput

from .samples import (
    ABC,
    ALPACA_QUOTES,
    ALPACA_TRADES,
    POLYGON_QUOTES,
    POLYGON_TRADES,
    SAMPLES,
    TRADES,
    book_at,
    halt,
    hms,
    play,
    resume,
    unsigned,
)

NBBO_FILES = ["polygon quotes", "alpaca quotes", "nbbo"]


@pytest.mark.parametrize(("kind", "text"), [("polygon", POLYGON_TRADES), ("alpaca", ALPACA_TRADES)], ids=["p", "a"])
async def test_trades_are_those_of_the_same_tape_in_taq(save, kind, text):
    assert unsigned(await play(kind, trades=save(text))) == unsigned(await play("taq", trades=save(TRADES)))


@pytest.mark.parametrize("name", NBBO_FILES)
async def test_each_nbbo_withdraws_the_last_ones_venues_and_bzxs_side_rests_as_an_order(save, name):
    (kind, _, text), seen = SAMPLES[name], []
    played = await play(kind, quotes=save(text), feeds=[book_at("10:00", seen)])
    last = {hms(nbbo.time): (nbbo.bid, nbbo.ask) for nbbo in played.day.events_of(Nbbo)}
    assert list(last.items())[:3] == [
        ("09:29:58.25", (249_500, None)),
        ("09:30:00.115", (249_800, 250_300)),
        ("09:30:01.5", (249_700, 250_200)),
    ]
    standing = {quote.venue: quote for quote in played.sent(Quote)}
    assert [(venue, quote.bid_size) for venue, quote in standing.items() if quote.bid or quote.ask] == [("EDGX", 300)]
    assert (seen, played.warnings()) == ([({}, {"25.02": 400})], [])


@pytest.mark.parametrize("name", NBBO_FILES)
@pytest.mark.parametrize(
    ("script", "opened"), [([], "09:30:00.115"), ([halt("09:00:00"), resume("09:30:01")], "09:30:02.5")]
)
async def test_the_first_two_sided_nbbo_stands_for_the_listing_markets_quote(save, name, script, opened):
    kind, _, text = SAMPLES[name]
    played = await play(
        kind, quotes=save(text), symbols=ABC.replace("NYSE", "AMERICAN" if script else "IEX"), script=script
    )
    assert [hms(result.time) for result in played.day.events_of(AuctionResult)] == [opened]
    listing = [quote for quote in played.sent(Quote) if quote.venue in ("AMERICAN", "IEX")]
    assert [(hms(quote.time), quote.bid, quote.ask) for quote in listing[1:]] == [(opened, None, None)]


@pytest.mark.parametrize(
    ("sizes", "keys", "shares", "warnings"),
    [
        ("2 12", {}, 200, 0),
        ("200 1200", {}, 200, 0),
        ("200 12", {}, 20_000, 1),
        ("200 1200", {"quote_sizes": "lots"}, 20_000, 0),
    ],
)
async def test_polygons_old_sizes_show_their_own_unit(save, sizes, keys, shares, warnings):
    bid, ask = sizes.split()
    text = f"{POLYGON_QUOTES.splitlines()[0]}\nABC,12,25.03,{ask},11,24.98,{bid},1,,0,1,1516717700000000000,1,0\n"
    played = await play("polygon", quotes=save(text), **keys)
    assert (max(quote.bid_size for quote in played.commands), len(played.warnings())) == (shares, warnings)


async def test_alpacas_sizes_are_shares_from_november_2025(save):
    played = await play("alpaca", date="2025-11-03", quotes=save(ALPACA_QUOTES.replace("2018-01-23", "2025-11-03")))
    assert played.sent(Quote)[0].bid_size == 2


def polygon_trade(conditions="", correction="0", exchange="11", size="100"):
    row = f'ABC,"{conditions}",{correction},{exchange},1,0,25,1,1516719600000000000,{size},1,0,0'
    return f"{POLYGON_TRADES.splitlines()[0]}\n{row}\n"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"conditions": "12,37"}, [("ARCA", 100, False, False)]),
        ({"conditions": "[14 41]"}, [("ARCA", 100, False, True)]),
        ({"conditions": "[8, 37]"}, [("ARCA", 100, True, True)]),
        ({"conditions": "15.0"}, []),
        ({"correction": "1"}, [("ARCA", 100, False, True)]),
        ({"correction": "12"}, []),
        ({"size": "0.700000"}, []),
        ({"size": "2.500000"}, [("ARCA", 2, False, True)]),
        ({"exchange": "13"}, []),
        ({"exchange": "99"}, [("FINRA", 100, False, True)]),
    ],
)
async def test_polygons_codes_and_whatever_they_change_is_counted(save, cells, expected):
    played = await play("polygon", trades=save(polygon_trade(**cells)))
    assert [(sale.venue, sale.qty, sale.auction, sale.regular_way) for sale in played.sent(Print)] == expected
    as_it_stands = expected and expected[0][:2] == ("ARCA", 100)
    assert any(line.get("first") == "line 2" for line in played.log) != bool(as_it_stands)


async def test_a_side_that_is_not_firm_is_no_quote(save):
    played = await play("alpaca", quotes=save(ALPACA_QUOTES.replace("['R', 'R']", "['N', 'R']")))
    assert "EDGX" not in [quote.venue for quote in played.sent(Quote)]
    assert played.remark("not firm") == (1, "line 4")


async def test_a_file_serves_each_of_its_dates_and_no_other(save):
    assert (await play("alpaca", date="2018-01-24", quotes=save(ALPACA_QUOTES))).sent(Quote)[0].bid == 265_000
    with pytest.raises(BadInput, match="no rows for 2018-01-25: its dates run from 2018-01-23 to 2018-01-24"):
        await play("alpaca", date="2018-01-25", quotes=save(ALPACA_QUOTES))


async def test_a_file_with_no_symbol_needs_one_where_the_day_has_several(save):
    path, symbols = save("timestamp,price,size\n2018-01-23 15:00:00,25,100\n"), f"{ABC.replace('ABC', 'X')}, {ABC}"
    played = await play("alpaca", symbols=symbols, trades=path, symbol="ABC")
    assert [(hms(sale.time), sale.symbol) for sale in played.commands] == [("10:00:00", "ABC")]
    assert played.remark("no zone, and were read as UTC")
    with pytest.raises(BadInput, match="give the feed a symbol"):
        await play("alpaca", symbols=symbols, trades=path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            polygon_trade().replace("1516719600000000000", "1.51672E+18"),
            "line 2: time .* rounded, as a spreadsheet does",
        ),
        (polygon_trade("odd"), "line 2: condition 'odd' is not a list of condition numbers"),
        (POLYGON_QUOTES, "no column for price, size, so this is not a trade file of Polygon's"),
    ],
    ids=["rounded", "conditions", "quotes"],
)
async def test_a_file_that_cannot_be_used_is_refused_with_the_cause(save, text, message):
    with pytest.raises(BadInput, match=message):
        await play("polygon", trades=save(text))


@pytest.mark.parametrize("count", ["1516719600", "1516719600000", "1516719600000000", "1516719600000000000.0"])
async def test_a_time_may_be_a_count_in_any_unit(save, count):
    played = await play("polygon", trades=save(polygon_trade().replace("1516719600000000000", count)))
    assert hms(played.commands[0].time) == "10:00:00"
