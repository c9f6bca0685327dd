"""Bars as they were read, apart from their reader, which a day without any need not import."""

from typing import NamedTuple

from ....engine.units import Price, Time


class RealBar(NamedTuple):
    """A bar, and the line of the file that it came from."""

    start: Time
    end: Time
    open: Price
    high: Price
    low: Price
    close: Price
    volume: int
    line: int


class RealDay(NamedTuple):
    """A symbol's bars in time order, and its last price in regular hours on the date before, if the file has that."""

    bars: list[RealBar]
    previous_close: Price | None
