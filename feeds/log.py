"""Logging with the simulated time bound. It is for the life of the day, and stays off the per-order path."""

import sys
from collections.abc import Callable, MutableMapping
from typing import Any

from ..engine.units import Time, format_time


class Log:
    """A structlog logger whose every line has `at`, the simulated time.

    A program that has configured structlog gets every line. Any other gets the warnings, on standard error.
    """

    def __init__(self, now: Callable[[], Time], **context: object) -> None:
        self._now, self._context = now, context

    def debug(self, event: str, **fields: object) -> None:
        """Log a detail."""
        self._write("debug", event, fields)

    def info(self, event: str, **fields: object) -> None:
        """Log something in the life of the day."""
        self._write("info", event, fields)

    def warning(self, event: str, **fields: object) -> None:
        """Log something that the user should look at."""
        self._write("warning", event, fields)

    def _write(self, level: str, event: str, fields: dict[str, object]) -> None:
        # structlog takes as long to import as a short day takes to run, so it is left alone until it has work.
        configured = "structlog" in sys.modules and sys.modules["structlog"].is_configured()
        if configured or level == "warning":
            import structlog

            if configured:
                logger = structlog.get_logger("bzxsim")
            else:
                logger = structlog.wrap_logger(structlog.PrintLogger(sys.stderr), [render_line])
            getattr(logger, level)(event, **{"at": format_time(self._now())} | self._context | fields)


def render_line(logger: object, level: str, fields: MutableMapping[str, Any]) -> str:
    """A structlog renderer for people: `09:30:00.000 info    auction symbol=ABC price=25.01`."""
    at, event = str(fields.pop("at", ""))[:12], fields.pop("event")
    pairs = (f"{key}={value!r}" if " " in str(value) else f"{key}={value}" for key, value in fields.items())
    return printable(" ".join([f"{at:12} {level:7} {event}", *pairs]))


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal or forge a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
