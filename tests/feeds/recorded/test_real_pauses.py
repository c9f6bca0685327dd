"""Real days' bands and pauses, from their own tapes."""

import pytest

from bzxsim.engine import Bands, Status, clock, dollars
from bzxsim.feeds.recorded.halts import Halts

from .samples import hms, play


def nasdaq(symbol, close):
    return {"symbols": f'{{ symbol = "{symbol}", listing = "NASDAQ", prev_close = {close}, tier = 2 }}', "sip": True}


@pytest.mark.parametrize("kind", ["taq", "databento"])
@pytest.mark.parametrize(("symbol", "close", "paused"), [("HCWB", 2.58, "10:08:45"), ("CMCT", 6.39, "15:33:21")])
async def test_a_tape_alone_gives_its_one_real_pause(shared_data, kind, symbol, close, paused):
    names = {"quotes": "taq_quotes", "trades": "taq_trades"} if kind == "taq" else {"path": "mbp1"}
    files = {key: shared_data / "pauses" / f"{symbol}_{name}.csv.gz" for key, name in names.items()}
    played = await play(kind, date="2025-11-14", rules="dated", **nasdaq(symbol, close), **files)
    statuses = played.day.events_of(Status)
    assert [status.state for status in statuses] == ["halted", "waiting", "trading"]
    assert hms(statuses[0].time)[:8] == paused


AHMA = {
    "09:31:28": ("upper", "7.06"), "09:41:42": ("lower", "6.64"), "09:48:37": ("upper", "6.74"),
    "10:41:35": ("lower", "6.58"), "11:17:06": ("lower", "6.15"), "11:22:49": ("lower", "5.40"),
    "11:33:46": ("lower", "4.45"), "11:39:10": ("lower", "3.85"), "11:49:29": ("upper", "3.92"),
}  # fmt: skip


@pytest.mark.parametrize("halted", [False, True])
async def test_every_trade_of_a_day_gives_the_bands_of_its_nine_real_pauses(shared_data, halted):
    feeds = [Halts(str(shared_data / "halts" / "merged_2026.csv.gz"))] if halted else []
    trades = shared_data / "pauses" / "AHMA_taq_trades.csv.gz"
    played = await play("taq", date="2026-03-23", rules="dated", **nasdaq("AHMA", 6), trades=trades, feeds=feeds)
    published = played.day.events_of(Bands)
    # A pause comes 15 seconds into its limit state.
    ours = {time: [bands for bands in published if bands.time <= clock(time) - 15 * 10**9][-1] for time in AHMA}
    assert [getattr(ours[time], side) for time, (side, _) in AHMA.items()] == [
        dollars(band) for _, band in AHMA.values()
    ]
