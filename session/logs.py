"""Text that is safe to print."""

from ..feeds.log import printable

__all__ = ["printable"]
