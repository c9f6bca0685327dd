"""`bzxsim new`."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from ...feeds import BadInput
from ...feeds.log import printable
from ..journal.drafts import replace_file


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, or - to print it.")] = Path(
        "scenario.toml"
    ),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented starter scenario."""
    starter = (files(__package__) / "starter.toml").read_text("utf-8")
    if str(path) == "-":
        print(starter, end="")
        return
    if path.exists() and not overwrite:
        raise BadInput(f"{path} exists; name another file, or replace it with --overwrite")
    replace_file(path, starter.encode())
    print(printable(f"Wrote {path}. Run it with: bzxsim run {shlex.quote(str(path))}"))
