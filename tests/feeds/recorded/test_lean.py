import csv
import io
import zipfile

import pytest

from bzxsim.engine import AuctionResult, Nbbo, Print, clock
from bzxsim.feeds import BadInput

from .samples import LEAN_QUOTES, LEAN_TRADES, book_at, play


async def test_the_nbbo_is_the_recorded_one_and_bzxs_part_of_it_rests_as_orders(save):
    seen = []
    wider = "34500000,249700,100,0,0,P,1,0\n34500000,0,0,250500,100,Q,1,0\n"
    played = await play("lean", path=save(LEAN_QUOTES + wider), feeds=[book_at("09:32", seen), book_at("09:36", seen)])
    last = {nbbo.time: (nbbo.bid, nbbo.ask) for nbbo in played.day.events_of(Nbbo)}
    assert list(last.values()) == [(249_800, 250_300), (249_900, 250_200), (249_700, 250_500)]
    assert seen == [({"24.99": 300}, {}), ({}, {})]
    assert played.remark("suspicious") == (1, "line 5")


async def test_trades_go_by_their_conditions_alone_or_beside_quotes(save):
    alone = await play("lean", path=save(LEAN_TRADES))
    both = await play("lean", path=save(LEAN_QUOTES), trades=save(LEAN_TRADES))
    for played in (alone, both):
        prints = [(sale.venue, sale.qty, sale.auction, sale.regular_way) for sale in played.sent(Print)]
        assert prints == [("NYSE", 12_500, True, True), ("FINRA", 1300, False, False)]
        assert played.trades() == ["200@24.99"]
    assert both.day.events_of(AuctionResult)[0].time == clock("09:30:00.072")


async def test_two_files_of_trades_are_refused(save):
    with pytest.raises(BadInput, match="path is for the quotes"):
        await play("lean", path=save(LEAN_TRADES), trades=save(LEAN_TRADES))


async def test_the_real_sample_runs_to_its_end_with_the_recorded_nbbo(shared_data):
    quotes, trades = (shared_data / "lean" / "ibm" / f"20131007_{kind}.zip" for kind in ("quote", "trade"))
    with zipfile.ZipFile(quotes) as archive:
        rows = list(csv.reader(io.StringIO(archive.read(archive.namelist()[0]).decode())))
    pairs = zip(rows[1::2], rows[2::2], strict=True)
    recorded = {int(bid[0]) * 10**6: (int(bid[1]), int(ask[3])) for bid, ask in pairs}
    moments, seen = [time for time in recorded if clock("09:30") < time < clock("16:00")][::50], {}

    async def watch(port):
        for time in moments:
            await port.sleep_until(time + 1)
            seen[time] = port.nbbo("IBM").bid, port.nbbo("IBM").ask

    symbols = '{ symbol = "IBM", listing = "NYSE", prev_close = 184.1 }'
    played = await play("lean", date="2013-10-07", symbols=symbols, path=quotes, trades=trades, feeds=[watch])
    assert len(seen) > 500
    assert seen == {time: recorded[time] for time in moments}
    assert played.day.symbols["IBM"].close == 1_820_100
    assert played.commands[-1].time > clock("16:30")


async def test_ticks_with_no_exchange_are_played_with_a_warning(save):
    quotes, trades = save("34200072,249800,1200,250300,1800\n"), save("34200072,250100,500\n")
    played = await play("lean", path=quotes, trades=trades)
    assert [(sale.venue, sale.qty) for sale in played.sent(Print)] == [("FINRA", 500)]
    assert played.day.events_of(AuctionResult)[0].price == 250_050
    assert ["no known venue" in line["event"] for line in played.warnings()] == [True, True]


async def test_form_t_is_no_last_sale_and_an_indication_is_no_quote(save):
    played = await play("lean", path=save("34200072,249800,1,250300,1,N,80,0\n"), trades=save("34200072,1,9,N,400,0\n"))
    assert [(type(sent), sent.regular_way) for sent in played.commands] == [(Print, False)]
