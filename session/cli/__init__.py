"""The `bzxsim` command. Each subcommand is a module with a function `command`, imported only when it is asked for."""

import sys
from collections.abc import Sequence
from importlib import import_module

COMMANDS = {
    "demo": "Run the example day, and write its journal and report",
    "new": "Write a commented starter scenario",
    "run": "Run a scenario's day in virtual time",
    "check": "Run scenarios, and compare them with their [expect] tables",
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
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if name == "help" and rest:
        name, rest = rest[0], ["--help"]
    if name in ("--help", "-h", "help"):
        print(_overview())
        return 0
    if name == "--version":
        from importlib.metadata import version

        print("bzxsim", version("bzxsim"))
        return 0
    if name not in COMMANDS:
        from ..scenario.problem import advice

        hint = f"did you mean 'bzxsim run {name}'?" if name.endswith(".toml") else advice(name, COMMANDS)
        print(f"bzxsim: there is no command {name!r}; {hint}", file=sys.stderr)
        return 2
    try:
        return _dispatch(name, rest)
    except KeyboardInterrupt:  # While modules are still being imported.
        return 130


def _dispatch(name: str, arguments: list[str]) -> int:
    import typer

    from .endings import ending_cleanly

    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    command = import_module(f".{name}", __name__).command
    app.command(name, context_settings={"help_option_names": ["-h", "--help"]})(ending_cleanly(command))
    try:
        typer.main.get_command(app).main(arguments, f"bzxsim {name}")
    except SystemExit as exit:
        if isinstance(exit.code, str):
            raise
        return exit.code or 0
    return 0


def _overview() -> str:
    commands = "\n".join(f"  {name:9}{purpose}" for name, purpose in COMMANDS.items())
    return (
        "Usage: bzxsim COMMAND [ARGS]...\n\n  A simulator of a whole trading day on the BZX stock exchange.\n\n"
        f"Commands:\n{commands}\n\n'bzxsim COMMAND --help' gives its options; 'bzxsim --version' the version."
    )
