"""The typer group that holds the subcommands. It imports only the one that is run, which keeps start-up short."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup, TyperOption


def command_group(purposes: Mapping[str, str]) -> TyperGroup:
    """The `bzxsim` command, given each subcommand's name and purpose."""
    version = TyperOption(
        param_decls=["--version"], is_flag=True, is_eager=True, callback=_print_version, help="Show the version."
    )
    return _LazyGroup(
        purposes,
        params=[version],
        help="A simulator of a whole trading day on the BZX stock exchange.",
        epilog="'bzxsim COMMAND --help' gives a command's options.",
        context_settings={"help_option_names": ["-h", "--help"]},
        rich_markup_mode=None,
    )


class _LazyGroup(TyperGroup):
    # Contexts, commands and formatters are `Any`: they are click's classes in older typers, and its own in newer ones.

    def __init__(self, purposes: Mapping[str, str], **settings: Any) -> None:
        super().__init__(**settings)
        self.purposes = purposes

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        from .endings import complain, ending_cleanly

        if cmd_name not in self.purposes:
            from ...feeds.advice import advice

            is_scenario = cmd_name.endswith(".toml")
            hint = f"did you mean 'bzxsim run {cmd_name}'?" if is_scenario else advice(cmd_name, self.purposes)
            complain(f"there is no command {cmd_name!r}; {hint}")
            raise typer.Exit(2)
        app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
        app.command(cmd_name)(ending_cleanly(import_module(f".{cmd_name}", __package__).command))
        return typer.main.get_command(app)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the subcommands from their purposes. Typer's own way would import every one."""
        with formatter.section("Commands"):
            formatter.write_dl(list(self.purposes.items()))


def _print_version(ctx: Any, option: Any, asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("bzxsim", version("bzxsim"))
        raise typer.Exit
