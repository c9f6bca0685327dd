"""Logging with the simulated time bound. It is for the life of the day, and stays off the per-order path."""

import sys
from collections.abc import Callable, MutableMapping
from typing import Any

from ..engine.units import Time, format_time

_WARNING = 30  # As in the standard library's `logging`.


class Log:
    """A structlog logger whose every line has `at`, the simulated time.

    A program that has configured structlog gets every line. Any other gets the warnings, on standard error.
    """

    def __init__(self, now: Callable[[], Time], /, **context: object) -> None:
        self._now, self._context = now, context

    def bind(self, **context: object) -> "Log":
        """A logger with more fields on every line."""
        return Log(self._now, **self._context | context)

    def unbind(self, *keys: str) -> "Log":
        """A logger without these fields."""
        return Log(self._now, **{key: value for key, value in self._context.items() if key not in keys})

    def debug(self, event: str, *args: object, **fields: object) -> None:
        """Log a detail."""
        if _is_configured():
            self._logger().debug(event, *args, **fields)

    def info(self, event: str, *args: object, **fields: object) -> None:
        """Log something in the life of the day."""
        if _is_configured():
            self._logger().info(event, *args, **fields)

    def warning(self, event: str, *args: object, **fields: object) -> None:
        """Log something that the user should look at."""
        self._logger().warning(event, *args, **fields)

    def __getattr__(self, name: str) -> Any:
        """The rest of a structlog logger: `error`, `exception`, `critical`, `log` and the others."""
        if name.startswith("_"):
            raise AttributeError(name)
        # The logger is made for each call, since a caller may keep the method while time goes on.
        getattr(self._logger(), name)
        return lambda *args, **fields: getattr(self._logger(), name)(*args, **fields)

    def _logger(self) -> Any:
        import structlog

        if structlog.is_configured():
            logger = structlog.get_logger("bzxsim")
        else:
            warnings_only = structlog.make_filtering_bound_logger(_WARNING)
            logger = structlog.wrap_logger(structlog.PrintLogger(sys.stderr), [render_line], warnings_only)
        return logger.bind(**{"at": format_time(self._now())} | self._context)


def _is_configured() -> bool:
    """structlog takes as long to import as a short day takes to run, so it is left alone until it has work."""
    return "structlog" in sys.modules and sys.modules["structlog"].is_configured()


def render_line(logger: object, level: str, fields: MutableMapping[str, Any]) -> str:
    """A structlog renderer for people: `09:30:00.000 info    auction symbol=ABC price=25.01`."""
    at, event = str(fields.pop("at", ""))[:12], fields.pop("event")
    if (raised := fields.pop("exc_info", None)) is not None and raised is not False:
        error = raised if isinstance(raised, BaseException) else sys.exception()
        fields["error"] = f"{type(error).__name__}: {error}"
    pairs = (f"{key}={value!r}" if " " in str(value) else f"{key}={value}" for key, value in fields.items())
    return printable(" ".join([f"{at:12} {level:7} {event}", *pairs]))


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal or forge a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
