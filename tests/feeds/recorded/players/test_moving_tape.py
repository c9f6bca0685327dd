import pytest

from bzxsim.engine import Impact, Nbbo, Print, Quote, clock, dollars
from bzxsim.feeds import BadInput
from tests.feeds.simulated.days import scenario, simulate, symbol

BUY = 'at = 11:00:30, do = "order", id = "B", side = "buy", qty = 40000, price = 51, tif = "ioc", route = "sweep"'


@pytest.fixture
def taq(tmp_path):
    """A day that stands at 49.99 x 50.01, and trades 975,000 shares."""
    times = [f"20171016,{minute // 60:02}:{minute % 60:02}:00" for minute in range(570, 960)]
    quotes = "".join(f"{time},{venue},A,49.99,200,50.01,200\n" for time in times for venue in "NP")
    (tmp_path / "q.csv").write_text("DATE,TIME_M,EX,SYMBOL,BID,BIDSIZ,ASK,ASKSIZ\n" + quotes)
    trades = "".join(f"{time},N,A,,2500,50.00,0\n" for time in times)
    (tmp_path / "t.csv").write_text("DATE,TIME_M,EX,SYMBOL,TR_SCOND,SIZE,PRICE,TR_CORR\n" + trades)
    return lambda more: [f"{{ kind = 'taq', quotes = '{tmp_path}/q.csv', trades = '{tmp_path}/t.csv' {more} }}"]


async def test_a_tape_stands_still_unless_it_is_given_impact(taq):
    tape = await simulate(symbol("NYSE", price=50), taq(""), [BUY])
    assert {(quote.bid, quote.ask) for quote in tape.of(Quote)} == {(dollars("49.99"), dollars("50.01"))}
    assert tape.of(Impact) == []


async def test_a_tape_with_impact_is_as_recorded_until_a_user_trades(taq):
    still, moving = [await simulate(symbol("NYSE", price=50), taq(more)) for more in ("", ", impact = 1")]
    assert moving == still


async def test_a_purchase_lifts_a_tapes_quotes_and_prints_by_what_impact_says(taq):
    tape = await simulate(symbol("NYSE", price=50, more=", volatility = 2"), taq(", impact = 1"), [BUY])
    assert all(nbbo.bid < nbbo.ask for nbbo in tape.of(Nbbo) if nbbo.ask)
    rises = []
    for time in map(clock, ("11:00:31", "11:30:30", "15:00:30")):
        nbbo, impact, sale = (tape.of(kind, end=time)[-1] for kind in (Nbbo, Impact, Print))
        rises.append((nbbo.bid + nbbo.ask) / 2 - dollars(50))
        assert rises[-1] == pytest.approx(impact.shift, abs=dollars("0.01"))
    assert nbbo.bid < sale.price < nbbo.ask
    # 40,000 shares are 4% of the day, so the law gives about 2% of $50 times the root of that.
    assert rises[0] == pytest.approx(dollars("0.20"), rel=0.1)
    assert rises[0] > rises[1] > rises[2] > 0.35 * rises[0]


@pytest.mark.parametrize("kind", ["taq", "polygon", "alpaca"])
def test_a_tapes_impact_has_limits(taq, kind):
    with pytest.raises(BadInput, match="impact must be from 0 to 10"):
        scenario(symbol(), [feed.replace("'taq'", repr(kind)) for feed in taq(", impact = 11")])


def databento(folder, publishers, more):
    """The same day as `taq`, from publishers' best quotes."""
    rows = ["ts_event,publisher_id,action,side,price,size,flags,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol"]
    for minute in range(810, 1200):
        time = f"2017-10-16T{minute // 60}:{minute % 60:02}:00Z"
        rows += [f"{time},{publisher},A,A,50.01,100,128,49.99,50.01,20000,20000,A" for publisher in publishers]
        rows += [f"{time},{publisher},T,B,50.01,1250,128,49.99,50.01,20000,20000,A" for publisher in publishers]
    (folder / "mbp1.csv").write_text("\n".join(rows))
    return [f"{{ kind = 'databento', path = '{folder}/mbp1.csv' {more} }}"]


async def test_a_tape_of_several_databento_publishers_moves_too_with_bzxs_quote(tmp_path):
    stock = symbol("NYSE", price=50, more=", volatility = 2")
    still, moving = [await simulate(stock, databento(tmp_path, (5, 9), more)) for more in ("", ", impact = 1")]
    assert moving.of(Nbbo) == still.of(Nbbo)
    assert moving.of(Print) == still.of(Print)
    tape = await simulate(stock, databento(tmp_path, (5, 9), ", impact = 1"), [BUY])
    nbbo, impact = (tape.of(kind, end=clock("11:30:30"))[-1] for kind in (Nbbo, Impact))
    assert impact.shift > dollars("0.05")
    assert (nbbo.bid + nbbo.ask) / 2 - dollars(50) == pytest.approx(impact.shift, abs=dollars("0.01"))


async def test_one_publishers_book_cannot_be_given_impact(tmp_path):
    with pytest.raises(BadInput, match="several publishers"):
        await simulate(symbol("NYSE", price=50), databento(tmp_path, (5,), ", impact = 1"))
