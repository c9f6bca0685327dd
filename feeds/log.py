"""Logging with the simulated time bound. It is for the life of the day, and stays off the per-order path."""

from collections.abc import Callable

import structlog

from ..engine.units import Time, format_time


class Log:
    """A structlog logger whose every line has `at`, the simulated time."""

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
        getattr(structlog.get_logger("bzxsim"), level)(
            event, **{"at": format_time(self._now())} | self._context | fields
        )
