"""The rest of the world: the SIP, other venues, order flow, recorded files and wire protocols."""

from .errors import BadInput, DayOver, FeedError
from .port.account import Order
from .port.adapter import feed_from
from .port.feed import Feed
from .port.port import Port
from .tracking import Fill, Position

__all__ = ["BadInput", "DayOver", "Feed", "FeedError", "Fill", "Order", "Port", "Position", "feed_from"]
