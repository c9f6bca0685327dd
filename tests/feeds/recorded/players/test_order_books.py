"""What the order-by-order feeds share, shown on LOBSTER files, and what is LOBSTER's own."""

import csv

import pytest

from bzxsim.engine import AuctionResult, CancelRejected, Print, Quote, Rejected, Status, Trade, clock, dollars
from bzxsim.feeds import BadInput
from tests.feeds.recorded.samples import ABC, ABC_ON_BZX, SAMPLES, book_at, halt, hms, order, play, resume

TYPES = {"add": 1, "reduce": 2, "delete": 3, "execute": 4, "hidden": 5, "cross": 6, "halt": 7}


def messages(*rows):
    """A message file from rows of `time type id size price side`."""
    lines = []
    for row in rows:
        time, kind, id, size, price, side = row.split()
        price = price if kind == "halt" else dollars(price)
        lines.append(f"{clock(time) // 10**9},{TYPES[kind]},{id},{size},{price},{1 if side == 'buy' else -1}\n")
    return "".join(lines)


@pytest.fixture
def replay(save):
    """Play messages. Returns what was played, and BZX's book at 15:00."""

    async def replay(*rows, feeds=(), **terms):
        seen = []
        played = await play("lobster", path=save(messages(*rows)), feeds=[*feeds, book_at("15:00", seen)], **terms)
        assert played.day.events_of(Rejected) == played.day.events_of(CancelRejected) == []
        return played, seen[0]

    return replay


@pytest.mark.parametrize("name", ["lobster", "mbo", "pitch"])
async def test_each_format_tells_the_same_story(save, name):
    kind, _, text = SAMPLES[name]
    seen = []
    played = await play(kind, path=save(text), feeds=[book_at("09:31:30", seen), book_at("10:00", seen)])
    assert played.trades() == ["100@24.99", "50@25.005"]
    assert seen == [({"24.99": 300}, {"25.02": 1100}), ({"24.99": 200}, {})]
    assert played.warnings() == []


async def test_an_order_waits_its_turn_among_recorded_orders(replay):
    played, book = await replay(
        "10:00 add 1 100 25 buy", "10:02 add 2 300 25 buy", "10:03 execute 1 100 25 buy", "10:04 execute 2 120 25 buy",
        script=[order("10:01:00", "B", "buy", 100, 25)],
    )  # fmt: skip
    assert played.fills("B") == [("10:04:00", 100, "25.00")]
    assert book == ({"25.00": 180}, {})


async def test_a_partly_cancelled_order_keeps_its_place(replay):
    played, _ = await replay(
        "10:00 add 1 300 25 buy", "10:02 execute 1 50 25 buy", "10:03 reduce 1 150 25 buy",
        "10:04 execute 1 100 25 buy",
        script=[order("10:01:00", "B", "buy", 100, 25)],
    )  # fmt: skip
    assert (played.fills("B"), played.trades()) == ([], ["50@25.00", "100@25.00"])


async def test_shares_that_were_taken_are_not_put_back_and_their_execution_goes_to_the_next_in_line(replay):
    played, book = await replay(
        "10:00 add 1 100 25 sell", "10:00 add 2 100 25 sell", "10:00 add 3 500 25 sell", "10:02 delete 1 100 25 sell",
        "10:03 execute 2 100 25 sell",
        script=[order("10:01:00", "B", "buy", 200, 25)],
    )  # fmt: skip
    assert played.day.events_of(Trade)[-1].sell_id == "lobster:ABC:3"
    assert book == ({}, {"25.00": 400})


async def test_a_recorded_order_trades_with_one_that_it_crosses(replay):
    played, book = await replay("10:01 add 1 300 25 sell", script=[order("10:00:00", "B", "buy", 100, 25.01)])
    assert (played.fills("B"), book) == ([("10:01:00", 100, "25.01")], ({}, {"25.00": 200}))


async def test_an_order_from_before_the_file_is_rebuilt_at_the_front_of_the_queue(replay):
    played, book = await replay(
        "10:00 add 50 100 25 buy", "10:02 execute 7 60 25 buy", "10:03 delete 7 40 25 buy",
        script=[order("10:01:00", "B", "buy", 100, 25)],
    )  # fmt: skip
    assert [trade.buy_id for trade in played.day.events_of(Trade)] == ["lobster:ABC:7"]
    assert book == ({"25.00": 200}, {})


async def test_a_trade_that_went_past_recorded_orders_leaves_them_whole(replay):
    played, book = await replay(
        "10:00 add 1 100 25 buy", "10:00 add 2 70 25 buy", "10:01 execute 2 70 25 buy", "10:02 hidden 0 30 24.98 buy"
    )
    assert (played.trades(), book) == (["70@25.00", "30@24.98"], ({"25.00": 100}, {}))


async def test_an_order_whose_cancel_went_unrecorded_is_removed_and_does_not_trade(replay):
    played, book = await replay("10:00 add 1 100 25 buy", "10:01 add 2 100 24.9 sell")
    assert (played.trades(), book) == ([], ({}, {"24.90": 100}))


async def test_an_order_off_the_tick_is_left_out_with_a_warning(replay):
    played, book = await replay("10:00 add 1 100 25.005 buy")
    assert (played.remark("off the tick"), book) == ((1, "ABC at 10:00:00.000000000"), ({}, {}))


async def test_orders_from_before_bzx_opens_enter_when_it_does_and_nothing_trades_until_it_trades(replay):
    played, book = await replay(
        "04:00 add 1 100 25 buy", "04:01 add 2 500 25 buy", "05:00 execute 1 100 25 buy", "06:30 execute 2 100 25 buy",
        "07:30 execute 2 100 25 buy", "17:00 add 3 100 25 buy", "18:00 delete 2 300 25 buy",
    )  # fmt: skip
    assert hms(played.commands[0].time) == "06:00:00"
    assert played.remark("after the day's end")
    assert (played.trades(), book) == (["100@25.00"], ({"25.00": 300}, {}))


BEFORE_THE_HALT = ["09:30 add 1 500 24.9 buy", "09:30 add 2 500 25.1 sell"]
CROSSING = [order("10:05:00", "B", "buy", 100, 25.05), order("10:05:00", "S", "sell", 100, 24.95)]


async def test_in_a_halt_the_book_follows_the_record_without_trading_and_then_stands_in_for_the_listing_market(replay):
    played, book = await replay(
        *BEFORE_THE_HALT, "10:01 execute 1 200 24.9 buy", "10:02 add 3 100 24.94 buy",
        script=[halt("10:00:00"), *CROSSING, resume("10:10:00")],
    )  # fmt: skip
    assert (played.trades(), played.fills("B")) == (["100@25.02"], [("10:10:01", 100, "25.02")])
    assert book == ({"24.94": 100, "24.90": 300}, {"25.10": 500})
    assert [(hms(quote.time), quote.bid) for quote in played.sent(Quote)] == [
        ("09:30:00", 249_000),
        ("09:30:00", None),
        ("10:10:00", 249_400),
        ("10:10:01", None),
    ]


async def test_the_book_does_not_stand_in_where_another_feed_quotes(replay):
    played, _ = await replay(
        *BEFORE_THE_HALT, script=['at = 09:00:00, do = "quote", venue = "NYSE", bid = 24, ask = 26']
    )
    assert played.sent(Quote) == []


RECORDED_HALT = ["10:00 halt 0 0 -1 sell", "10:10 halt 0 0 0 sell", "10:20 halt 0 0 1 sell", "10:20 cross 0 900 25 buy"]


async def test_a_recorded_halt_is_played_and_its_cross_is_the_listing_markets_print(replay):
    played, _ = await replay(*BEFORE_THE_HALT, *RECORDED_HALT)
    states = [(hms(status.time), status.state) for status in played.day.events_of(Status)]
    assert states == [("10:00:00", "halted"), ("10:20:00", "waiting"), ("10:20:00", "trading")]
    assert [(sale.venue, sale.qty, sale.auction) for sale in played.sent(Print)] == [("NYSE", 900, True)]


async def test_a_bzx_listing_ends_a_recorded_halt_with_its_own_auction(replay):
    played, _ = await replay(*BEFORE_THE_HALT, *RECORDED_HALT, symbols=ABC_ON_BZX)
    assert [hms(result.time) for result in played.day.events_of(AuctionResult, auction="halt")] == ["10:15:00"]


async def test_a_bzx_listing_reopens_where_its_recording_has_got_to_and_does_not_pause_again(replay):
    fall = [
        "10:01 delete 1 500 24.9 buy", "10:01 delete 2 500 25.1 sell", "10:01 add 3 500 22 buy",
        "10:01 add 4 500 22.1 sell", "10:02 hidden 0 50 22.05 buy", "10:03 execute 4 200 22.1 sell",
        "11:00 execute 3 300 22 buy",
    ]  # fmt: skip
    script = [halt("10:00:00"), resume("10:02:30")]
    played, book = await replay(*BEFORE_THE_HALT, *fall, symbols=ABC_ON_BZX, sip=True, script=script)
    assert [status.state for status in played.day.events_of(Status)] == ["halted", "quote_only", "trading"]
    assert played.trades() == ["100@22.10", "300@22.00"]
    assert book == ({"22.00": 200}, {"22.10": 200})


async def test_a_file_with_no_symbol_needs_one_where_the_day_has_several(replay):
    symbols = f"{ABC.replace('ABC', 'XYZ')}, {ABC}"
    with pytest.raises(BadInput, match="give the feed a symbol"):
        await replay(*BEFORE_THE_HALT, symbols=symbols)
    with pytest.raises(BadInput, match="'QQQ' is not one of the day's symbols"):
        await replay(*BEFORE_THE_HALT, symbols=symbols, symbol="QQQ")
    assert (await replay(*BEFORE_THE_HALT, symbols=symbols, symbol="ABC"))[1] == ({"24.90": 500}, {"25.10": 500})


async def test_the_real_lobster_sample_runs_to_its_end_with_every_execution(shared_data):
    (path,) = (shared_data / "lobster").glob("AAPL_*message*")
    symbols = '{ symbol = "AAPL", listing = "NASDAQ", prev_close = 585.74 }'
    played = await play("lobster", date="2012-06-21", symbols=symbols, path=path, sip=True)
    with path.open() as file:
        rows = [row for row in csv.reader(file) if row[1] in "45"]
    trades = played.day.events_of(Trade)
    assert [trade.qty for trade in trades] == [int(row[3]) for row in rows]
    for trade, (_, kind, id, _, price, direction) in zip(trades, rows, strict=True):
        if kind == "4":
            assert (trade.buy_id if direction == "1" else trade.sell_id, trade.price) == (
                f"lobster:AAPL:{id}",
                int(price),
            )
        assert abs(trade.price - int(price)) < 100
    assert played.day.events_of(Rejected) == played.day.events_of(CancelRejected) == played.warnings() == []


BEST_ONLY = "10:00 add 1 100 25.1 sell", "10:01 add 2 100 25.05 sell", "10:02 delete 2 100 25.05 sell"


async def test_the_order_book_file_corrects_what_happened_below_the_files_levels(save):
    rows = [*BEST_ONLY, "10:03 execute 9 50 25.2 sell", "10:04 add 3 100 25.15 sell"]
    levels = ["251000,100", "250500,100", "252000,300", "252000,250", "251500,100"]
    save("".join(f"{level},-9999999999,0\n" for level in levels), "ABC_orderbook_1.csv")
    seen = []
    played = await play("lobster", path=save(messages(*rows), "ABC_message_1.csv"), feeds=[book_at("11:00", seen)])
    assert (played.trades(), seen, played.warnings()) == (["50@25.20"], [({}, {"25.15": 100, "25.20": 250})], [])
    with pytest.raises(BadInput, match=r"fewer rows than .* no pair"):
        await play("lobster", path=save(messages(*rows)), orderbook=save("251000,100,-9999999999,0\n"))


async def test_a_file_of_one_level_alone_shows_that_nothing_is_better_than_its_latest_message(save):
    seen, path = [], save(messages(*BEST_ONLY, "10:04 add 3 100 25.15 sell"), "ABC_message_1.csv")
    played = await play("lobster", path=path, feeds=[book_at("11:00", seen)])
    assert (seen, len(played.warnings())) == ([({}, {"25.15": 100})], 1)
