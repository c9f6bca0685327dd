"""Feeds with a url, from the command line."""

import asyncio
import datetime
import subprocess
import sys

import pytest

from bzxsim.engine import clock
from bzxsim.session import serve

from .vendors import KEYS, Alpaca

BZXSIM = [sys.executable, "-m", "bzxsim"]


async def bzxsim(folder, *arguments, program=BZXSIM):
    options = {"cwd": folder, "capture_output": True, "text": True, "timeout": 120}
    return await asyncio.to_thread(subprocess.run, [*program, *arguments], **options)


@pytest.mark.parametrize("command", ["run", "sweep", "drill"])
async def test_only_serve_plays_a_stream(command, tmp_path):
    (tmp_path / "idle.py").write_text("async def idle(port): ...")
    async with Alpaca().listening() as vendor:
        text = vendor.scenario().replace("feeds = [", 'feeds = [{ kind = "python", function = "idle.py:idle" }, ')
        (tmp_path / "day.toml").write_text(text)
        done = await bzxsim(tmp_path, command, "day.toml")
    assert (done.returncode, done.stderr.count("\n"), vendor.socket) == (2, 1, None)
    assert "only `bzxsim serve` can play" in done.stderr


async def test_from_now_starts_at_the_wall_clock_and_bad_keys_end_with_status_2(tmp_path):
    at_eleven = (
        "import time; time.time_ns = lambda: 1764691200 * 10**9; from bzxsim.session.cli import main; exit(main())"
    )
    async with Alpaca().listening() as vendor:
        vendor.refusals = ["keys"]
        (tmp_path / "day.toml").write_text(vendor.scenario())
        arguments = "serve", "day.toml", "--from", "now", "--log", "warnings"
        done = await bzxsim(tmp_path, *arguments, program=[sys.executable, "-c", at_eleven])
    warning, error = done.stderr.splitlines()
    assert (done.returncode, "from 11:00:00" in done.stdout, "--set date=2025-12-02" in warning) == (2, True, True)
    assert error == f"bzxsim: {vendor.url}: the keys were refused; check {' and '.join(list(KEYS)[:2])}"


def test_the_wall_clock_is_new_yorks_in_summer_too(monkeypatch):
    moment = datetime.datetime(2025, 7, 2, 1, 30, tzinfo=datetime.UTC)
    monkeypatch.setattr(serve.time, "time_ns", lambda: int(moment.timestamp()) * 10**9)
    assert serve.wall_clock() == (datetime.date(2025, 7, 1), clock("21:30"))
