import gzip
import sys

import pytest

from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files import parquet
from tests.feeds.recorded.samples import SAMPLES, play

polars = pytest.importorskip("polars")


def saved(save, name, *changes):
    path = save(b"", "[a]*.parquet")
    with path.open("wb") as file:
        polars.read_csv(SAMPLES[name][2].encode()).with_columns(*changes).write_parquet(file)
    return path


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("polygon quotes", [polars.col("conditions").str.split(",").cast(polars.List(polars.Int32))]),
        ("polygon trades", [polars.col("sip_timestamp").cast(polars.Datetime("ns", "America/New_York"))]),
        ("alpaca trades", [polars.col("conditions").str.extract_all("[A-Z0-9]"), polars.struct("id").alias("more")]),
        ("publishers", [polars.col("ts_event").str.to_datetime(time_unit="ns", time_zone="UTC")]),
        ("taq quotes", [polars.col("TIME_M").str.to_time().cast(polars.Int64).cast(polars.Duration("ns"))]),
        ("halts", [polars.col("Halt Date").str.to_date(), polars.col("Halt Time").str.to_time()]),
    ],
)
async def test_parquet_with_a_data_frames_types_gives_what_csv_does(save, monkeypatch, name, changes):
    monkeypatch.setattr(parquet, "_CELLS_AT_ONCE", 20)
    kind, key, text = SAMPLES[name]
    played = await play(kind, **{key: saved(save, name, *changes)})
    assert played.commands == (await play(kind, **{key: save(text)})).commands != []


async def test_parquet_that_is_cut_short_packed_or_without_its_extra_is_refused(save, monkeypatch):
    whole = saved(save, "alpaca trades").read_bytes()
    with pytest.raises(BadInput, match="damaged or cut short"):
        await play("alpaca", trades=save(whole[:-20]))
    with pytest.raises(BadInput, match="unpack it first"):
        await play("alpaca", trades=save(gzip.compress(whole)))
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(BadInput, match=r"pip install 'bzxsim\[frames\]'"):
        await play("alpaca", trades=save(whole))
