"""`bzxsim serve`."""

from contextlib import nullcontext
from enum import StrEnum
from typing import Annotated, Any

import anyio
import typer
from typer import Option

from ...engine import format_time
from ...engine.units import DOLLAR
from ...feeds import BadInput, Feed, Port
from ...feeds.live.access import Access
from ...feeds.live.alpaca.settings import AlpacaSettings
from ...feeds.live.fix.requests import FixSettings
from ...feeds.log import printable
from ..results.summary import Day
from ..scenario import Scenario
from ..serve import Server, wall_clock
from .options import LogFormat, Logs, Out, Overwrite, ScenarioFile, Seed, Set, read_from, start_logging
from .summary import print_summary


class Cancels(StrEnum):
    """Which of a FIX session's orders are cancelled when it disconnects."""

    none = "none"
    continuous = "continuous"
    all = "all"


def _port(flag: str, purpose: str) -> Any:
    return Option(flag, metavar="PORT", help=f"{purpose} on this port; 0 picks a free one.")


def command(
    path: ScenarioFile,
    speed: Annotated[float, Option("--speed", metavar="X", help="Simulated seconds to a wall-clock second.")] = 1.0,
    start: Annotated[
        str | None,
        Option("--from", metavar="TIME", help="Jump to this time first; `now` is New York's.  [default: 09:25]"),
    ] = None,
    paused: Annotated[bool, Option("--paused", help="Stand still there until the operator resumes.")] = False,
    fix: Annotated[int | None, _port("--fix", "Take FIX 4.2 orders")] = None,
    http: Annotated[int | None, _port("--http", "Serve the dashboard and JSON")] = None,
    pitch: Annotated[int | None, _port("--pitch", "Publish ASCII PITCH")] = None,
    alpaca: Annotated[int | None, _port("--alpaca", "Serve Alpaca's trading and data APIs")] = None,
    alpaca_cash: Annotated[
        int, Option("--alpaca-cash", metavar="DOLLARS", help="What each Alpaca account starts with.")
    ] = 100_000,
    alpaca_rate_limit: Annotated[
        int | None,
        Option("--alpaca-rate-limit", metavar="N", help="Requests a minute for an account; Alpaca allows 200."),
    ] = None,
    host: Annotated[
        str, Option("--host", metavar="ADDRESS", help="Listen here. Beyond loopback it takes --token and --comp-id.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, Option("--token", metavar="SECRET", envvar="BZXSIM_TOKEN", help="Ask every client for this.")
    ] = None,
    operator_key: Annotated[
        str | None,
        Option("--operator-key", metavar="SECRET", envvar="BZXSIM_OPERATOR_KEY", help="The key to the clock."),
    ] = None,
    comp_ids: Annotated[
        list[str] | None,
        Option("--comp-id", metavar="ID[=PASSWORD]", help="Let only these SenderCompIDs log on. Repeatable."),
    ] = None,
    own_comp_id: Annotated[
        str | None, Option("--own-comp-id", metavar="ID", help="Answer only to this TargetCompID.  [default: any]")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Hold FIX messages to the standard's dictionary and to the wall clock.")
    ] = False,
    cancel_on_disconnect: Annotated[
        Cancels, Option("--cancel-on-disconnect", help="Which of a FIX session's orders go when it does.")
    ] = Cancels.none,
    cboe_tags: Annotated[
        bool | None,
        Option(
            "--cboe-tags/--no-cboe-tags",
            help="Whether FIX reports go beyond FIX 4.2.  [default: if the Logon's TargetSubID is TEST or PROD]",
            show_default=False,
        ),
    ] = None,
    allow_keys_to: Annotated[
        list[str] | None,
        Option("--allow-keys-to", metavar="HOST", help="Let a feed's url send a vendor's keys here. Repeatable."),
    ] = None,
    drill: Annotated[
        str | None, Option("--drill", metavar="DRILL", help="Serve this drill's day, and end with the verdict.")
    ] = None,
    out: Out = None,
    seed: Seed = None,
    settings: Set = None,
    overwrite: Overwrite = False,
    log: Logs = LogFormat.text,
) -> None:
    """Run a scenario's day against the wall clock, with FIX, JSON, PITCH, Alpaca's API and a dashboard."""
    scenario = Scenario.load(path, settings or (), seed)
    if paused and http is None:
        raise BadInput("--paused: nothing could resume the day without --http")
    passwords = {
        id: password if sign else None for id, sign, password in (one.partition("=") for one in comp_ids or ())
    }
    chosen_key = {} if operator_key is None else {"operator_key": operator_key}
    access = Access(host=host, token=token, comp_ids=passwords, **chosen_key)
    today, start_time = wall_clock() if start == "now" else (None, None if start is None else read_from(start))
    served = None
    if drill is not None:
        from . import served_drill

        served = served_drill.rehearse(
            scenario, drill, start_time, scenario.seed - Scenario.load(path, settings or ()).seed
        )
        scenario = served.scenario
    start_logging(log)
    with Server(
        scenario, fix=fix, http=http, pitch=pitch, start=start_time, speed=speed, paused=paused, access=access,
        fix_settings=FixSettings(cancel_on_disconnect.value, cboe_tags, strict, own_comp_id),
        alpaca=alpaca, alpaca_settings=AlpacaSettings(alpaca_cash * DOLLAR, alpaca_rate_limit),
        allow_keys_to=allow_keys_to or (),
    ) as server:  # fmt: skip

        async def serve() -> Day:
            feeds = [Feed(announce, "live:addresses", live=True, background=True), *(served.feeds if served else ())]
            return await server.run(feeds, recorders=[served.trace] if served else [], out=out, overwrite=overwrite)

        async def announce(port: Port) -> None:
            pace = "paused" if paused else f"at {speed:g}x"
            typer.echo(f"BZX, {scenario.date}, from {format_time(server.start)[:8]}, {pace}. Ctrl-C stops it.")
            for name in server.ports:
                typer.echo(f"{name:6} {server.url if name == 'http' else server.address(name)}")
            if served:
                served_drill.announce(served)
            if today and today != scenario.date:
                port.log.warning("the scenario's date is not today's", advice=f"--set date={today}")
            if today and not paused:
                await port.sleep_until(server.start)
                server.clock.skip_to(wall_clock()[1])  # The jump itself took time.

        with served_drill.judging_if_cut_short(served, server) if served else nullcontext():
            day = anyio.run(serve)
    typer.echo()
    print_summary(day, scenario, out)
    if out is not None:
        print(f"\nJournal  {printable(str(out))}")
    if served:
        served_drill.end_with(served.verdict(day))
