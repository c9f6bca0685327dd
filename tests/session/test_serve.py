import json
import re
import signal
import socket
import subprocess
import sys
import urllib.request

import pytest

from bzxsim.engine import NewOrder
from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.connection import Connection
from bzxsim.feeds.live.json.account import JsonAccount
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from tests.feeds.live.served import ALICE, DAY, serving

BUY = {"do": "order", "symbol": "ABC", "id": "J1", "side": "buy", "qty": 100, "price": 25}


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "day.toml").write_text(DAY)
    return str(tmp_path / "day.toml")


def journalled(folder):
    return [command.id for command, _ in Journal.open(folder).records() if isinstance(command, NewOrder)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--speed 0", "--speed: speed must be above 0"),
        ("--speed nan", "--speed: speed must be above 0"),
        ("--from noon", "--from: 'noon' is not a time of day"),
        ("--from 18:00", "the day ends at 17:00:00"),
        ("--fix 70000", "--fix 70000: a port is a number from 0 to 65535"),
        ("--paused --fix 0", "nothing could resume the day"),
        ("--token short", "--token: a secret is 8 to 128"),
        ("--token same-secret --operator-key same-secret", "must differ from the token"),
        ("--comp-id A/B", "no slash"),
        ("--comp-id A=", "--comp-id A: a secret is"),
        ("--pitch 0 --set rules.max_order_qty=5000000", "PITCH has no room"),
        ("--pitch 0 --set symbols.ABC.symbol=NINECHARS", "not 'NINECHARS'"),
        ("--host 192.0.2.1 --http 0", "needs --token"),
        ("--host 192.0.2.1 --pitch 0", "needs --token"),
        ("--host 192.0.2.1 --fix 0 --token shared-token", "needs --comp-id"),
    ],
)
def test_a_bad_flag_is_refused_before_any_port_is_opened(scenario, flags, cause, capsys, monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *given, **options: pytest.fail("a port was opened"))
    assert main(["serve", scenario, *flags.split()]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err


def test_a_port_in_use_is_bad_input_and_nothing_is_written(scenario, tmp_path, capsys):
    with Access().listen("--fix", 0) as taken:
        port = str(taken.getsockname()[1])
        assert main(["serve", scenario, "--fix", "0", "--http", port, "--out", str(tmp_path / "out")]) == 2
    assert f"--http {port}: cannot listen on '127.0.0.1': address already in use" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_day_that_runs_out_prints_its_ports_and_its_summary(scenario, capsys):
    assert main(["serve", scenario, "--speed", "1e9", "--fix", "0", "--http", "0", "--pitch", "0"]) == 0
    printed = capsys.readouterr().out
    assert "from 09:25:00" in printed
    assert len(set(re.findall(r"^(?:fix|http|pitch) .*127\.0\.0\.1:([1-9]\d*)", printed, re.M))) == 3
    assert "Timeline" in printed


async def test_no_client_is_acknowledged_before_its_command_is_in_the_journal(tmp_path, monkeypatch):
    on_disk = []

    def watch(cls, method):
        original = getattr(cls, method)

        def watched(self, message):
            if not isinstance(message, bytes) or b"\x0135=8\x01" in message:
                on_disk.append(journalled(tmp_path / "out"))
            original(self, message)

        monkeypatch.setattr(cls, method, watched)

    watch(Connection, "write")
    watch(JsonAccount, "_hear")
    async with serving("fix", "http", out=tmp_path / "out") as day:
        await (await day.fix()).order("11=F1 54=1 38=100 44=25")
        await day.step(ALICE, **BUY)
    assert on_disk == [["fix:ALICE/F1"], ["fix:ALICE/F1", "json:1/J1"]]


async def test_an_order_that_cannot_be_recorded_is_never_acknowledged():
    def full_disk(command, events):
        if isinstance(command, NewOrder):
            raise OSError("no space left on device")

    async def trade():
        async with serving("fix", recorders=[full_disk]) as day:
            client = await day.fix()
            client.send("D", "11=F1 55=ABC 54=1 38=100 40=2 44=25")
            answers.append(await client.receive())
            await day.running

    answers = []
    with pytest.raises(OSError, match="no space"):
        await trade()
    assert [(answer[35], answer[58]) for answer in answers] == [("5", "the server is stopping")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_sigterm_says_goodbye_and_leaves_a_journal_with_the_clients_order(scenario, tmp_path):
    program = "import sys; from bzxsim.session.cli import main; sys.exit(main())"
    flags = ["--from", "10:00", "--http", "0", "--pitch", "0", "--out", str(tmp_path / "out")]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program, "serve", scenario, *flags], **pipes) as server:
        try:
            http, pitch = re.findall(r"127\.0\.0\.1:(\d+)", "".join(server.stdout.readline() for _ in range(3)))
            with socket.create_connection(("127.0.0.1", int(pitch))) as reader, reader.makefile() as lines:
                reader.sendall(b"L\n")
                assert lines.readline().startswith("A")
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                url = f"http://127.0.0.1:{http}/api/steps?client={ALICE}"
                with direct.open(url, json.dumps(BUY).encode()) as answer:
                    assert json.load(answer)["events"][0]["type"] == "accepted"
                server.send_signal(signal.SIGTERM)
                assert lines.read().endswith("+the server is stopping\n")
            assert "Traceback" not in server.communicate()[1]
        finally:
            server.kill()
    assert server.returncode == 143
    assert journalled(tmp_path / "out") == ["json:1/J1"]
