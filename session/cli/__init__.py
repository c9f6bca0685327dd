"""The `bzxsim` command. Each subcommand is a module with a function `command`, imported only when it is asked for."""

import sys
from collections.abc import Sequence

COMMANDS = {
    "demo": "Run the example day, and write its journal and report",
    "new": "Write a commented starter scenario",
    "run": "Run a scenario's day in virtual time",
    "check": "Run scenarios, and compare them with their [expect] tables",
    "drill": "Put a strategy through bad days, and say what it did wrong",
    "serve": "Run a paced day with FIX, WebSocket, PITCH and a dashboard",
    "report": "Write a journal's day as one HTML page",
    "explain": "Say why an order, an auction or a halt went as it did",
    "export": "Write a journal's trades, orders, quotes, auctions and bars as tables",
    "replay": "Feed a journal's commands to a new engine, and compare the events",
    "audit": "Check a journal against the rules",
    "compare": "Run one day under two rulebooks, and show what changed",
    "sweep": "Run a scenario over many seeds and settings",
    "realism": "Compare simulated days with real market data",
    "schema": "Print the JSON Schema of a scenario, for editors",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0] == "help":
        words = [*words[1:2], "--help"]
    try:
        from .group import command_group

        command_group(COMMANDS).main(words, "bzxsim")
    except KeyboardInterrupt:  # Ctrl-C came while modules were still being imported.
        return 130
    except SystemExit as exit:
        if isinstance(exit.code, str):
            raise
        return exit.code or 0
    return 0
