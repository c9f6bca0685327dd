"""The drills that fail the strategies' link to the exchange."""

from bisect import bisect_left

from ....engine import LinkStatus, SetLink
from ....engine.units import MINUTE, SECOND, Time
from ...scenario import PythonFeed
from ..moments import Moment
from ..trace import Trace
from .stage import Plan, Stage, Strike, step, when

_SHORTEST_OUTAGE, _LONGEST_OUTAGE = 10 * SECOND, 90 * SECOND
_USUAL_REQUESTS = 12  # An outage ends before it has refused more of a strategy's ordinary work than this.


def slow_link(stage: Stage) -> Plan:
    """Latency, jitter and stale market data: for the whole day, or from a bad moment on."""
    moment = Moment("any", "", "", stage.rules.queueing_at, 0)
    if stage.turn % 3 == 2:
        moment = stage.moments("cancel", "order", "position")[0]
    feeds = [feed for feed in stage.scenario.feeds if isinstance(feed, PythonFeed)]
    usual = max((max(feed.latency_in, feed.latency_out) for feed in feeds), default=0) / SECOND
    latency = round(2 * usual + stage.random.uniform(*((0.2, 0.6), (0.03, 0.1), (0.6, 1.2))[stage.turn % 3]), 3)
    lag = round(stage.random.uniform(0.5, 2), 3)
    slow = step(moment.time, "link", latency_out=latency, latency_in=latency, jitter=latency, data_lag=lag)
    story = (
        f"The link slows {when(moment)}: each message takes {latency:g} to {2 * latency:g} s, "
        f"and market data {lag:g} s more."
    )
    return Plan(stage.draft, [Strike(story, moment.time, [slow], lambda trace: trace.find(SetLink, moment.time))])


def outage(stage: Stage) -> Plan:
    """Requests are refused for a while. On every other seed the exchange also cancels the open orders."""
    until = stage.rules.close_at - 2 * MINUTE
    moment = stage.moments("cancel", "flatten", "order", "resting", "position", until=until)[0]
    cancels = bool(stage.turn % 2)
    seconds = (_end_of_outage(stage, moment) - moment.time) // SECOND
    fate = "are cancelled" if cancels else "stay on the book"
    story = f"The link goes down for {seconds} s {when(moment)}. Open orders {fate}."

    def back(trace: Trace) -> Time | None:
        return next((status.time for status in trace.find(LinkStatus, moment.time, up=True)), None)

    steps = [step(moment.time, "outage", lasts=seconds, cancel_on_disconnect=cancels)]
    return Plan(stage.draft, [Strike(story, moment.time, steps, back, back=back)])


def _end_of_outage(stage: Stage, moment: Moment) -> Time:
    """A strategy that merely goes on as usual must not be taken for one that storms, nor lose its chance to close."""
    ends = [moment.time + _LONGEST_OUTAGE]
    for times in stage.calm.requests.values():
        ends += times[bisect_left(times, moment.time) + _USUAL_REQUESTS :][:1]
    ends += [time - MINUTE for time in (stage.rules.close_lock_at, stage.rules.close_at) if time > moment.time]
    return max(min(ends), moment.time + _SHORTEST_OUTAGE)
