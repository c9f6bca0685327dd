"""The rest of the world: the SIP, other venues, order flow, recorded files and wire protocols."""

from .account import Fill, Order, Position
from .errors import BadInput, DayOver, FeedError
from .feed import Feed, feed_from
from .port import Port

__all__ = ["BadInput", "DayOver", "Feed", "FeedError", "Fill", "Order", "Port", "Position", "feed_from"]
