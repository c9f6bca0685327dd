import pytest

from bzxsim.feeds.live.streams import connection

from .vendors import KEYS, Alpaca, Polygon


@pytest.fixture(autouse=True)
def keys_and_short_waits(monkeypatch):
    monkeypatch.delenv("MASSIVE_API_KEY", raising=False)
    for name, key in KEYS.items():
        monkeypatch.setenv(name, key)
    monkeypatch.setattr(connection, "FIRST_WAIT", 0.001)


@pytest.fixture(params=[Alpaca, Polygon])
def vendor(request):
    return request.param()
