"""A strategy that stopped working: it raised, it never let time pass, or it fell silent."""

import re
from ast import literal_eval

from ....engine import clock, format_time
from ....engine.units import Time
from ....feeds import FeedError
from .finding import Finding

_AS_WRITTEN = re.compile(r"""feed ('(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*") failed at ([\d:.]+): (.*)""", re.DOTALL)
_SPUN = re.compile(r"(?!\w+: ).*\btime (cannot )?pass")  # The day's own complaint, and not an exception's text.


def failure(error: FeedError) -> Finding:
    """The error that ended a day, as `raised` or `spin`."""
    place = f" ({error.place})" if error.place else ""
    spun = _SPUN.match(error.problem)
    what = f"Stopped the clock: {error.problem}" if spun else f"Raised {error.problem.removesuffix(': ')}"
    message = f"{what}{place}. The day ended there."
    return Finding(finding="spin" if spun else "raised", owner=error.feed, time=error.time, message=message)


def silent(owner: str, back: Time, usual: int | None = None) -> Finding:
    """A strategy that sent nothing once trading or its link was `back`, and on a calm day `usual` requests."""
    message = f"Sent nothing from {format_time(back)[:8]} on, when it could trade again."
    if usual is not None:
        message += f" On the calm day it sent {usual:,} requests after that."
    return Finding(finding="silent", owner=owner, time=back, message=message)


def read_error(problem: str) -> FeedError | None:
    """The error whose text a journal ends with, if it was a feed's."""
    try:
        written = _AS_WRITTEN.fullmatch(problem)
        return FeedError(literal_eval(written[1]), clock(written[2]), written[3]) if written else None
    except (SyntaxError, ValueError):
        return None
