"""Who may be sent keys. These are decisions alone: no day is run, so nothing connects."""

import pytest

from bzxsim.feeds import BadInput
from bzxsim.feeds.live.streams.alpaca import ALPACA
from bzxsim.feeds.live.streams.credentials import Credentials, allowed_origins, may_have_keys
from bzxsim.feeds.live.streams.polygon import POLYGON
from bzxsim.feeds.vendors.keys import origin_of
from bzxsim.session import Scenario
from bzxsim.session.serve import Server

from .vendors import DAY, KEYS

SECRET = KEYS["APCA_API_SECRET_KEY"]
LOOPBACK = "ws://127.0.0.1:1/v2/sip"


def day(url=LOOPBACK):
    return DAY.format(sip="true", kind="alpaca", url=url)


@pytest.mark.parametrize(
    ("url", "flags", "may"),
    [
        ("wss://stream.data.alpaca.markets/v2/sip", [], True),
        ("WSS://Stream.Data.Alpaca.Markets:443/v2/iex", [], True),
        ("ws://127.0.0.1:9/v2/sip", [], True),
        ("ws://localhost:9", [], True),
        ("ws://[::1]:9/", [], True),
        ("ws://stream.data.alpaca.markets/v2/sip", [], False),
        ("wss://socket.massive.com/stocks", [], False),
        ("wss://stream.data.alpaca.markets.example/v2/sip", [], False),
        ("wss://xstream.data.alpaca.markets/v2/sip", [], False),
        ("wss://relay.example/stream.data.alpaca.markets", [], False),
        ("ws://127.0.0.1.example/", [], False),
        ("ws://localhost.example/", [], False),
        ("ws://0.0.0.0/", [], False),
        ("wss://relay.example:8443/v2/sip", ["Relay.example"], True),
        ("ws://relay.example/v2/sip", ["relay.example"], False),
        ("ws://relay.example/v2/sip", ["ws://relay.example"], True),
        ("wss://a.relay.example/v2/sip", ["relay.example"], False),
    ],
)
def test_who_may_have_alpacas_keys(url, flags, may):
    assert may_have_keys(origin_of(url), ALPACA.hosts, allowed_origins(flags)) is may


@pytest.mark.parametrize(
    "url",
    [
        "wss://stream.data.alpaca.markets@relay.example/",
        "wss://id:hunter2@stream.data.alpaca.markets/",
        "wss://relay.example\\@127.0.0.1/",
        "wss://stream.data.alpaca.markets/v2/sip?key=hunter2",
        "wss://relay.example#hunter2",
        f"wss://stream.data.alpaca.markets/{SECRET}",
        "wss://\u017ftream.data.alpaca.markets/",
        "ws://127.0.0.1:99999/",
        "https://stream.data.alpaca.markets/",
        "",
    ],
)
def test_a_url_that_is_not_plain_is_refused_and_not_quoted(url):
    for text, settings in ((day().replace(f'"{LOOPBACK}"', f"'{url}'"), []), (day(), [f"feeds.alpaca.url='{url}'"])):
        with pytest.raises(BadInput, match="the url") as caught:
            Scenario.loads(text, settings)
        assert "hunter2" not in str(caught.value)
        assert SECRET not in str(caught.value)


@pytest.mark.parametrize(
    "setting",
    [
        f"feeds.alpaca.secret={SECRET}",
        "feeds.alpaca.uri=wss://id:hunter2@relay.example/",
        "feeds=[{ kind = 'polygon', url = 'wss://relay.example/?apiKey=hunter2' }]",
    ],
)
def test_an_error_that_quotes_a_setting_leaves_its_key_out(setting):
    with pytest.raises(BadInput, match="--set feeds") as caught:
        Scenario.loads(day(), [setting])
    assert "hunter2" not in str(caught.value)
    assert SECRET not in str(caught.value)


def test_only_the_flag_allows_another_host():
    scenario = Scenario.loads(day("wss://relay.example/v2/sip"))
    with pytest.raises(BadInput, match=r"add --allow-keys-to relay\.example$"):
        Server(scenario)
    with Server(scenario, allow_keys_to=["relay.example"]):
        pass
    for setting in ("allow_keys_to='relay.example'", "feeds.alpaca.allow_keys_to='relay.example'"):
        with pytest.raises(BadInput, match="unknown key"):
            Scenario.loads(day(), [setting])


def test_a_key_in_the_scenarios_text_is_refused_since_the_journal_would_keep_it():
    with pytest.raises(BadInput, match="take the value of APCA_API_SECRET_KEY out") as caught:
        Server(Scenario.loads(f"{day()}# {SECRET}"))
    assert SECRET not in str(caught.value)


def test_polygons_key_has_two_names(monkeypatch):
    monkeypatch.delenv("POLYGON_API_KEY")
    with pytest.raises(BadInput, match="set POLYGON_API_KEY or MASSIVE_API_KEY in the environment"):
        Credentials(LOOPBACK, POLYGON, ())
    monkeypatch.setenv("MASSIVE_API_KEY", "abc\n")
    assert Credentials(LOOPBACK, POLYGON, ()).login() == '{"action": "auth", "params": "abc"}'


def test_a_feed_has_files_or_a_url(tmp_path):
    (tmp_path / "q.csv").touch()
    with pytest.raises(BadInput, match="files or a url, not both"):
        Scenario.loads(day(), ["feeds.alpaca.quotes='q.csv'"], folder=tmp_path)


def test_a_stream_takes_no_impact():
    with pytest.raises(BadInput, match="impact is for files"):
        Scenario.loads(day(), ["feeds.alpaca.impact=1"])
