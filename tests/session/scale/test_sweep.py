"""Sweeps over seeds and settings."""

import asyncio
import csv
import os
import signal
import socket
import threading
from functools import partial

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import Accepted
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run
from bzxsim.session.scale import cluster as dask_cluster
from bzxsim.session.scale import sweep
from bzxsim.session.scale.fingerprint import fingerprint

GRID = {"feeds.flow.messages": [40, 80]}


class Stop(Exception):
    pass


def stop_after(count):
    def progress(done, total):
        if done == count:
            raise Stop

    return progress


def logging_seeds(path):
    async def log_seed(port):
        with open(path, "a") as file:
            print(port.seed, file=file)

    return log_seed


def seeds_in(path):
    return sorted(map(int, path.read_text().split()))


async def test_each_row_is_the_day_that_run_gives(in_threads, day_file):
    results = await sweep(day_file, [3, 9], GRID, workers=2)
    assert [(row.settings["feeds.flow.messages"], row.seed) for row in results.runs] == [
        ("40", 3), ("40", 9), ("80", 3), ("80", 9),
    ]  # fmt: skip
    day = await run(Scenario.load(day_file, ["feeds.flow.messages=80"], seed=9))
    figures = results.runs[3].figures
    assert (figures["messages"], figures["volume"]) == (day.messages, day.symbols["ABC"].volume)
    assert figures != results.runs[2].figures


async def test_results_do_not_depend_on_the_number_of_workers(day_file):
    assert await sweep(day_file, 3, GRID, workers=1) == await sweep(day_file, 3, GRID, workers=2)


async def test_a_number_of_seeds_counts_up_from_the_scenarios(in_threads, day_file):
    assert [row.seed for row in (await sweep(day_file, 3, workers=1)).runs] == [5, 6, 7]


async def test_each_run_gets_a_fresh_copy_of_a_feed_and_is_measured(in_threads, day_file):
    class Buyer:
        lots = 0

        async def __call__(self, port):
            self.lots += 1
            await port.sleep_until("10:00")
            await port.buy("ABC", 100 * self.lots, "1.00")

    def measure(day):
        return {"sent": day.events_of(Accepted, owner="buyer")[0].qty, "absent": None, "undefined": float("nan")}

    for row in (await sweep(day_file, 3, feeds=[Buyer()], measure=measure, workers=1)).runs:
        assert (row.figures["sent"], row.figures["pnl.buyer"]) == (100, 0)
        assert not {"absent", "undefined"} & row.figures.keys()


async def test_a_run_that_raises_exits_or_crashes_is_a_row_and_the_sweep_goes_on(day_file):
    async def fragile(port):
        if port.seed == 1:
            raise KeyError("no such thing")
        if port.seed == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        if port.seed == 3:
            raise SystemExit(3)

    results = await sweep(day_file, range(5), feeds=[fragile], workers=2)
    errors = [row.error for row in results.runs]
    assert errors[0] is errors[4] is None
    assert "feed 'fragile' failed" in errors[1]
    assert errors[2] == "the worker process died (status -9)"
    assert "SystemExit" in errors[3]
    assert {estimate.runs for estimate in results.estimates()} == {2}


async def test_a_bad_value_fails_its_own_rows_and_a_bad_key_the_sweep(in_threads, day_file):
    results = await sweep(day_file, 1, {"rules.tick": [0, 0.01]}, workers=1)
    assert [row.settings for row in results.failed] == [{"rules.tick": "0"}]
    with pytest.raises(BadInput, match="did you mean 'tick'"):
        await sweep(day_file, 1, {"rules.tik": [0.01, 0.05]})


async def test_an_interrupted_sweep_resumes_without_repeating_finished_runs(in_threads, day_file, tmp_path):
    log, out = tmp_path / "seeds", tmp_path / "out"
    again = partial(sweep, day_file, range(5), feeds=[logging_seeds(log)], workers=1)
    with pytest.raises(Stop):
        await again(out=out, progress=stop_after(2))
    with (out / "runs.jsonl").open("ab") as file:
        file.write(b'{"settings":{},"seed":2,"figu')
    resumed = await again(out=out)
    assert seeds_in(log) == [0, 1, 2, 3, 4]
    assert resumed == await again(out=out)
    assert seeds_in(log) == [0, 1, 2, 3, 4]
    assert resumed == await again()


async def test_resuming_adds_new_seeds_and_tries_failed_runs_again(in_threads, day_file, tmp_path):
    log, out = tmp_path / "later" / "seeds", tmp_path / "out"
    again = partial(sweep, day_file, feeds=[logging_seeds(log)], workers=1, out=out)
    assert len((await again([1])).failed) == 1
    log.parent.mkdir()
    assert not (await again([1])).failed
    assert len((await again([1, 2])).runs) == 2
    assert seeds_in(log) == [1, 2]


async def test_a_different_sweep_is_refused_and_nothing_is_lost(in_threads, day_file, tmp_path):
    out, code = tmp_path / "out", tmp_path / "idle.py"
    code.write_text("async def idle(port): pass")
    day_file.write_text(day_file.read_text().replace("60 }", '60 }, { kind = "python", function = "idle.py:idle" }'))
    again = partial(sweep, day_file, 1, workers=1, out=out)
    await again(feeds=[logging_seeds(tmp_path / "a")])
    kept = (out / "runs.jsonl").read_bytes()
    with pytest.raises(BadInput, match=r"changed: the Python feeds\)"):
        await again(feeds=[logging_seeds(tmp_path / "b")])
    code.write_text("async def idle(port): return 1")
    with pytest.raises(BadInput, match=r"changed: the feeds' files\)"):
        await again(feeds=[logging_seeds(tmp_path / "a")])
    day_file.write_text(day_file.read_text().replace("25.00", "26.00"))
    with pytest.raises(BadInput, match="the scenario, the keys set, the Python feeds, the measure"):
        await again(GRID, measure=lambda day: {})
    assert (out / "runs.jsonl").read_bytes() == kept
    await again(GRID, overwrite=True)
    assert len((out / "runs.jsonl").read_bytes().splitlines()) == 2


def with_python_feeds(day_file, *functions):
    feeds = "".join(f', {{ kind = "python", function = "{function}" }}' for function in functions)
    day_file.write_text(day_file.read_text().replace("60 }", "60 }" + feeds))


def write_idler(path, result):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"async def idle(port): return {result}")


async def test_files_that_change_places_are_a_different_sweep(in_threads, day_file, tmp_path):
    with_python_feeds(day_file, "a.py:idle", "b.py:idle")
    write_idler(tmp_path / "a.py", 1)
    write_idler(tmp_path / "b.py", 2)
    await sweep(day_file, 1, workers=1, out=tmp_path)
    write_idler(tmp_path / "a.py", 2)
    write_idler(tmp_path / "b.py", 1)
    with pytest.raises(BadInput, match="changed: the feeds' files"):
        await sweep(day_file, 1, workers=1, out=tmp_path)


async def test_a_change_in_the_module_that_a_feed_names_is_a_different_sweep(day_file, tmp_path):
    with_python_feeds(day_file, "desk.idler:idle")
    write_idler(tmp_path / "desk" / "idler.py", 1)
    assert not (await sweep(day_file, 1, workers=1, out=tmp_path)).failed
    write_idler(tmp_path / "desk" / "idler.py", 2)
    with pytest.raises(BadInput, match="changed: the feeds' files"):
        await sweep(day_file, 1, workers=1, out=tmp_path)


async def test_a_value_that_names_another_file_can_join_and_is_then_watched(in_threads, day_file, tmp_path):
    def over(*names):
        return sweep(day_file, 1, {"feeds.1.function": [f"{name}.py:idle" for name in names]}, workers=1, out=tmp_path)

    with_python_feeds(day_file, "a.py:idle")
    write_idler(tmp_path / "a.py", 1)
    write_idler(tmp_path / "b.py", 2)
    await over("a")
    await over("a", "b")
    await over("a")
    assert len((tmp_path / "runs.jsonl").read_bytes().splitlines()) == 2
    write_idler(tmp_path / "b.py", 3)
    with pytest.raises(BadInput, match=r"changed: the feeds' files with feeds\.1\.function=b\.py:idle"):
        await over("a", "b")


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
async def test_a_folder_whose_files_were_saved_again_resumes(in_threads, day_file, tmp_path, encoding, newline):
    log = tmp_path / "seeds"
    again = partial(sweep, day_file, grid={"sip": [True], "rules.tick": [0.01]}, feeds=[logging_seeds(log)], workers=1)
    await again([1, 2], out=tmp_path)
    for path in (tmp_path / "runs.jsonl", tmp_path / "sweep.json"):
        text = path.read_text().replace('"sip":"true","rules.tick":"0.01"', '"rules.tick":"0.01","sip":"true"')
        path.write_text(text, encoding=encoding, newline=newline)
    await again([1, 2, 3], out=tmp_path)
    resumed = await again([1, 2, 3], out=tmp_path)
    assert seeds_in(log) == [1, 2, 3]
    assert [list(row.settings) for row in resumed.runs] == [["sip", "rules.tick"]] * 3


async def test_a_damaged_line_is_named_and_only_its_run_is_repeated(in_threads, day_file, tmp_path):
    log, runs = tmp_path / "seeds", tmp_path / "runs.jsonl"
    again = partial(sweep, day_file, [1, 2, 3], feeds=[logging_seeds(log)], workers=1, out=tmp_path)
    await again()
    runs.write_bytes(runs.read_bytes().replace(b'"seed":2', b"\0\xff"))
    with capture_logs() as logs:
        await again()
    assert seeds_in(log) == [1, 2, 2, 3]
    assert [(entry["count"], entry["first"]) for entry in logs] == [(1, "line 2")]


async def test_text_stays_text_and_each_column_has_its_own_heading(in_threads, day_file, tmp_path):
    figures = {"a;=1+1": 1, "\uff1d1": 2, "\x1b[2J": 3, "error": 4}
    await sweep(day_file, 1, {"rules.fee_added": ["-2e-3"]}, measure=lambda day: figures, workers=1, out=tmp_path)
    headings, row = csv.reader((tmp_path / "runs.csv").read_text("utf-8").splitlines())
    assert headings[-5:] == ["a;'=1+1", "'\uff1d1", "\\x1b[2J", "figure.error", "error"]
    assert [row[0], *row[-5:]] == ["-2e-3", "1", "2", "3", "4", ""]


async def test_a_measure_that_returns_no_dict_is_told_so(in_threads, day_file):
    results = await sweep(day_file, 1, measure=lambda day: day.messages, workers=1)
    assert results.runs[0].error == "TypeError: a measure returns a dict of figures by name, not int"


async def test_a_feed_that_reads_standard_input_finds_it_empty(day_file):
    async def asking(port):
        input()

    assert "EOFError" in (await sweep(day_file, 1, feeds=[asking], workers=1)).runs[0].error


async def test_the_tables_hold_every_run_and_no_formula(in_threads, day_file, tmp_path):
    grid = {"rules.fee_added": ["-0.002", "=1+1"]}
    results = await sweep(day_file, 2, grid, measure=lambda day: {"@sum": -1.5}, workers=1, out=tmp_path)
    runs = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [row["rules.fee_added"] for row in runs] == ["-0.002", "-0.002", "'=1+1", "'=1+1"]
    assert [row["'@sum"] for row in runs] == ["-1.5", "-1.5", "", ""]
    assert runs[3]["error"] == results.runs[3].error
    summary = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    assert float(summary[0]["high"]) == results.estimates()[0].high


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seeds": 0}, "from 1 to 1,000,000 runs"),
        ({"seeds": 10**12}, "from 1 to 1,000,000 runs"),
        ({"seeds": [1.5]}, "a seed is a whole number"),
        ({"grid": {"seed": [1, 2]}}, "--seeds"),
        ({"grid": {'"seed"': [1, 2]}}, "--seeds"),
        ({"grid": {"feeds.flow.messages": [1, 2], "feeds.0.messages": [3]}}, "replaces what --set feeds.flow.messages"),
        ({"grid": {"rules.tick": [0.01, 0.05], "rules": ["{}"]}}, "--set rules replaces what --set rules.tick sets"),
        ({"grid": {"sip": ["\udce9"]}}, "use a UTF-8 locale"),
        ({"grid": {"a": range(101), "b": range(100)}}, "from 1 to 10,000 combinations"),
        ({"grid": {"sip": []}}, "this one has 0"),
        ({"workers": 0}, "from 1 to 1,024"),
        ({"measure": partial(print, threading.Lock())}, "cannot be sent to the workers"),
    ],
)
async def test_a_sweep_that_cannot_start_says_why(day_file, arguments, cause):
    with pytest.raises(BadInput, match=cause):
        await sweep(day_file, **arguments)


async def test_a_file_in_the_way_of_the_folder_is_bad_input(day_file):
    with pytest.raises(BadInput, match="a file is in the way"):
        await sweep(day_file, 1, out=day_file)


async def test_a_cluster_that_loses_one_of_two_workers_still_gives_every_row(day_file, tmp_path, cluster):
    victim = tmp_path / "victim"

    async def hang_once(port):
        if port.seed == 6 and not victim.exists():
            victim.with_suffix(".new").write_text(str(os.getpid()))
            victim.with_suffix(".new").rename(victim)
            await asyncio.Event().wait()

    async with cluster(apart=2) as scheduler:
        sweeping = asyncio.create_task(sweep(day_file, 4, feeds=[hang_once], scheduler=scheduler.address))
        while not victim.exists() and not sweeping.done():
            await asyncio.sleep(0.02)
        os.kill(int(victim.read_text()), signal.SIGKILL)
        results = await sweeping
        assert len(scheduler.workers) == 1
    assert [(row.seed, row.error) for row in results.runs] == [(5, None), (6, None), (7, None), (8, None)]
    assert results == await sweep(day_file, 4, feeds=[hang_once], workers=1)


async def test_a_run_that_kills_its_cluster_workers_is_a_row(day_file, cluster):
    async def crash(port):
        os._exit(1)

    async with cluster(apart=1, allowed_failures=0) as scheduler:
        results = await sweep(day_file, 1, feeds=[crash], scheduler=scheduler.address)
    assert results.runs[0].error == "every worker that tried it died"


async def test_a_scheduler_that_goes_away_ends_the_sweep_and_its_runs_are_kept(day_file, tmp_path, cluster):
    async with cluster() as scheduler:
        closing = []

        def close_scheduler(done, total):
            if done == 1:
                closing.append(asyncio.create_task(scheduler.close()))

        with pytest.raises(BadInput, match="the connection was lost"):
            await sweep(day_file, 500, workers=1, scheduler=scheduler.address, out=tmp_path, progress=close_scheduler)
        await closing[0]
    assert (tmp_path / "runs.jsonl").read_text().count('"error":null') >= 1


@pytest.mark.parametrize("listening", [False, True])
async def test_a_scheduler_that_does_not_answer_is_a_clear_error(day_file, monkeypatch, listening):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        with pytest.raises(BadInput, match="no Dask scheduler answered"):
            await sweep(day_file, 1, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_measure_is_known_by_what_it_does_and_not_by_where_it_is_written():
    class Scaled:
        def __init__(self, factor):
            self.factor = factor

        def __call__(self, day):
            return {"x": self.factor * day.messages}

    first = fingerprint(lambda day: {"x": day.messages})
    assert first == fingerprint(lambda day: {"x": day.messages})
    assert first != fingerprint(lambda day: {"y": day.messages})
    assert fingerprint(Scaled(2)) == fingerprint(Scaled(2)) != fingerprint(Scaled(3))


NOTEBOOK = """
LIMIT = 5
unread = "a"
class Base:
    def scale(self): return 7
class Settings(Base):
    floor = 11
    def __init__(self, size): self.size = size
settings = Settings(13)
def count(n): return count(n - 1) if n else 17
def measure(day):
    return {"x": sum(LIMIT for _ in day.symbols) + count(2) + settings.size, "y": day.unread}
"""


@pytest.mark.parametrize(("old", "new"), [("5", "6"), ("n 7", "n 8"), ("11", "12"), ("13", "14"), ("17", "18")])
def test_a_measure_is_known_by_the_globals_that_it_reads_too(old, new):
    def of(source):
        names = {"__name__": "notebook"}
        exec(source, names)
        return fingerprint(names["measure"])

    assert of(NOTEBOOK) == of(NOTEBOOK.replace('"a"', '"b"')) != of(NOTEBOOK.replace(old, new))


def test_an_array_is_known_by_more_than_the_part_that_it_shows():
    polars = pytest.importorskip("polars")
    first, same, other = (polars.Series([0] * 50 + [middle] + [0] * 50) for middle in (1, 1, 2))
    assert fingerprint(first) == fingerprint(same) != fingerprint(other)
