"""The log's lines as people read them."""

from collections.abc import MutableMapping
from typing import Any


def render_line(logger: object, level: str, fields: MutableMapping[str, Any]) -> str:
    """A structlog renderer for people: `09:30:00.000 info    auction symbol=ABC price=25.01`."""
    at, event = str(fields.pop("at", ""))[:12], fields.pop("event")
    pairs = (f"{key}={value!r}" if " " in str(value) else f"{key}={value}" for key, value in fields.items())
    return printable(" ".join([f"{at:12} {level:7} {event}", *pairs]))


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal or forge a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
