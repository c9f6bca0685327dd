"""The port: all that a feed can see of the day, and do to it."""

from .feed import Feed as Feed
from .port import Port as Port
