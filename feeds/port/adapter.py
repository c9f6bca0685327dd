"""A feed made of any async source of commands."""

from collections.abc import AsyncIterable

from ...engine import Command
from .feed import Feed
from .port import Port


def feed_from(messages: AsyncIterable[Command], name: str = "adapter", *, live: bool = False) -> Feed:
    """Make a feed of any async iterator of commands. Each is sent at its `time`; a time of 0 means now."""
    if not isinstance(messages, AsyncIterable):
        raise TypeError(
            f"feed_from takes an async iterator, such as a call of an async generator, not {messages!r:.60}"
        )

    async def forward(port: Port) -> None:
        async for command in messages:
            await port.sleep_until(command.time)
            port.send(command)

    return Feed(forward, name, live=live)
