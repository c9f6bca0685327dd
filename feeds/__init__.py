"""The rest of the world: the SIP, other venues, order flow, recorded files and wire protocols."""

from .broker import Broker, BrokerOrder, OrderGroup, Terms
from .errors import BadInput, DayOver, FeedError
from .port.account import Order
from .port.adapter import feed_from
from .port.feed import Feed
from .port.port import Port
from .tracking import Bar, Fill, Position

__all__ = [
    "BadInput",
    "Bar",
    "Broker",
    "BrokerOrder",
    "DayOver",
    "Feed",
    "FeedError",
    "Fill",
    "Order",
    "OrderGroup",
    "Port",
    "Position",
    "Terms",
    "feed_from",
]
