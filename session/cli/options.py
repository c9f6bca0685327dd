"""Arguments and options that several commands share."""

import logging
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...engine import clock
from ...engine.units import Time
from ...feeds import BadInput
from ...feeds.log import render_line


class LogFormat(StrEnum):
    """What goes to standard error: only warnings, or the life of the day as text or as JSON lines."""

    warnings = "warnings"
    text = "text"
    json = "json"


ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.", show_default=False)]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, such as feeds.flow.messages=1000. Repeatable."),
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Use this seed instead of the scenario's.")]
DayCount = Annotated[
    int | None, typer.Option("--days", metavar="N", min=1, help="Run N trading days in sequence, from the scenario's.")
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the day's journal to this folder.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what an earlier run wrote there.")]
Json = Annotated[bool, typer.Option("--json", help="Print every event as a line of JSON, and nothing else.")]
Logs = Annotated[
    LogFormat, typer.Option("--log", help="Log only warnings, or the life of the day as text or as JSON lines.")
]


def read_from(text: str) -> Time:
    """The time that `--from` gives."""
    try:
        return clock(text)
    except ValueError as error:
        raise BadInput(f"--from: {error}") from None


def start_logging(format: LogFormat) -> None:
    """Send the log to standard error. Warnings go there without this."""
    if format is LogFormat.warnings:
        return
    import structlog

    processors: list[Any] = [render_line]
    if format is LogFormat.json:
        stamp = structlog.processors.TimeStamper("iso")
        processors = [structlog.processors.add_log_level, stamp, structlog.processors.JSONRenderer()]
    structlog.configure(
        processors,
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=lambda *names: structlog.PrintLogger(sys.stderr),
    )
