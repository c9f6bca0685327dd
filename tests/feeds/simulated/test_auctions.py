"""Auctions have finite size, and a user's imbalance moves their price by the square root law."""

from math import log, sqrt

import pytest

from bzxsim.engine import AuctionResult, Print, RouteFilled, Trade, clock, dollars

from .days import simulate, symbol

VOLUME, VOLATILITY = 500_000, 0.012


async def close(listing, *orders):
    """The closing price, and the shares that the script traded at it."""
    route = "book_only" if listing == "BZX" else "rooc"
    steps = [
        f'at = 15:30:00, do = "order", id = "U{n}", tif = "close", route = "{route}", {terms}'
        for n, terms in enumerate(orders)
    ]
    tape = await simulate(symbol(listing, price=200), script=steps)
    price = tape.of(AuctionResult if listing == "BZX" else Print, start=clock("16:00"), end=clock("16:00:06"))
    price = next(each.price for each in price if each.auction)
    fills = (
        tape.of(RouteFilled, owner="script") + tape.of(Trade, buy_owner="script") + tape.of(Trade, sell_owner="script")
    )
    return price, sum(fill.qty for fill in fills)


@pytest.mark.parametrize("listing", ["BZX", "NYSE"])
@pytest.mark.parametrize(("side", "share"), [("buy", 0.02), ("sell", 0.1)])
async def test_an_imbalance_moves_the_close(listing, side, share):
    usual, _ = await close(listing)
    price, filled = await close(listing, f'side = "{side}", qty = {int(share * VOLUME)}')
    assert filled == share * VOLUME
    assert 0.8 < log(price / usual) * (1 if side == "buy" else -1) / VOLATILITY / sqrt(share) < 1.7


@pytest.mark.parametrize("listing", ["BZX", "NYSE"])
async def test_an_auction_has_only_so_many_shares(listing):
    _, filled = await close(listing, 'side = "buy", qty = 999999')
    assert 0.2 * VOLUME < filled < 0.36 * VOLUME


async def test_a_routed_limit_order_gets_what_there_is_at_its_limit():
    usual, _ = await close("NYSE")
    limit = usual + dollars("0.40")
    price, filled = await close("NYSE", f'side = "buy", qty = 999999, price = {limit / 10_000}')
    assert price == limit
    assert 0.015 * VOLUME < filled < 0.035 * VOLUME


async def test_users_on_both_sides_of_another_markets_close_pair_off():
    usual, _ = await close("NYSE")
    assert await close("NYSE", 'side = "buy", qty = 400000', 'side = "sell", qty = 400000') == (usual, 800_000)
