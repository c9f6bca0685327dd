"""Fixtures for the tests of served days."""

import pytest

from bzxsim.engine.state import reviewable, sales
from bzxsim.engine.trading import trades
from bzxsim.feeds.live import spool
from bzxsim.session.results import prices
from bzxsim.session.runtime import actor, postponed


@pytest.fixture
def small_pages(monkeypatch):
    """What a live day keeps on disk or in a batch goes after a few items, so that a short test sees it go."""
    for module in (reviewable, sales, trades):
        monkeypatch.setattr(module, "PAGE", 10)
    monkeypatch.setattr(prices, "_RUNS_A_PAGE", 100)
    monkeypatch.setattr(spool, "_PAGE_BYTES", 8000)
    monkeypatch.setattr(postponed, "_FILLS_AT_ONCE", 10)
    monkeypatch.setattr(postponed, "_RECORDS_A_PAGE", 20)
    monkeypatch.setattr(actor, "_BURST", 4)
