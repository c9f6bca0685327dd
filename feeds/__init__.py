"""The rest of the world: the SIP, other venues, order flow, recorded files and wire protocols."""

from .errors import BadInput, DayOver, FeedError
from .port import Port
from .port.account import Fill, Order, Position
from .port.feed import Feed, feed_from

__all__ = ["BadInput", "DayOver", "Feed", "FeedError", "Fill", "Order", "Port", "Position", "feed_from"]
