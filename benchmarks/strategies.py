"""Three strategies on real quotes that are already in memory, beside other backtesters."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from functools import partial
from importlib import import_module

from bzxsim.engine import Cancel, Quote
from bzxsim.feeds import Feed, Port

from .days import in_process
from .tape import SYMBOL, UNDER, empty_day, real_quotes
from .timing import Figure, Race, Sample, Target, Trial

QUOTES_WITH_ORDERS = 10_000


def _day(quotes: Sequence[Quote], strategy: Callable[[Port], Awaitable[None]]) -> Sample:
    """A whole day with the SIP and the usual recorders, from loading its scenario to its results."""

    async def tape(port: Port) -> None:
        port.stream(quotes)

    return in_process(empty_day(), [Feed(tape, background=True), strategy], len(quotes))


def read(quotes: Sequence[Quote]) -> Sample:
    """A callback reads each bid."""
    bid = None

    def on_quote(quote: Quote) -> None:
        nonlocal bid
        bid = quote.bid

    async def reader(port: Port) -> None:
        port.on(Quote, on_quote)

    sample = _day(quotes, reader)
    if bid != quotes[-1].bid:
        raise AssertionError("it did not read to the last quote")
    return sample


def follow_by_callback(quotes: Sequence[Quote]) -> Sample:
    """A callback answers each quote by cancelling its bid and submitting another."""
    bids = []

    async def follower(port: Port) -> None:
        def on_quote(quote: Quote) -> None:
            if bids:
                port.send(Cancel(0, bids[-1].id))
            bids.append(port.submit(SYMBOL, "buy", 100, quote.bid - UNDER))

        port.on(Quote, on_quote)

    sample = _day(quotes, follower)
    _insist_on_cancels(sum(bid.reason == "user" for bid in bids), quotes)
    return sample


def follow_by_awaiting(quotes: Sequence[Quote]) -> Sample:
    """The same as the manual teaches it, with a wait for each quote and for each answer."""
    cancelled = 0

    async def follower(port: Port) -> None:
        nonlocal cancelled
        bid = None
        async for quote in port.events(Quote):
            if bid is not None:
                cancelled += await bid.cancel()
            bid = await port.buy(SYMBOL, 100, quote.bid - UNDER)

    sample = _day(quotes, follower)
    _insist_on_cancels(cancelled, quotes)
    return sample


def _insist_on_cancels(cancelled: int, quotes: Sequence[Quote]) -> None:
    if cancelled != len(quotes) - 1:
        raise AssertionError(f"it cancelled {cancelled:,} orders, not {len(quotes) - 1:,}")


def _peer(module: str, function: str, quotes: Sequence[Quote]) -> Sample:
    """A peer is imported only here, so that one which is absent costs only its own rows."""
    return getattr(import_module(f".{module}", __package__), function)(quotes)


def _warm_race(trials: dict[str, Trial], rounds: int) -> Race:
    """A contender's first run in a process is slow, NautilusTrader's most of all, and so is not counted."""
    Race(trials, 1)
    return Race(trials, rounds)


def reading(rounds: int) -> Iterator[Figure]:
    """A callback that only reads each quote, beside NautilusTrader."""
    quotes = real_quotes()
    race = _warm_race({"bzxsim": partial(read, quotes), "nautilus": partial(_peer, "nautilus", "read", quotes)}, rounds)
    work = "A callback that only reads each quote, to NautilusTrader"
    yield race.ratio(work, Target("at least", 1.0), "bzxsim", "nautilus")


def ordering(rounds: int) -> Iterator[Figure]:
    """A cancel and an order on each quote, beside NautilusTrader and hftbacktest."""
    quotes = real_quotes()[:QUOTES_WITH_ORDERS]
    trials = {
        "callback": partial(follow_by_callback, quotes),
        "nautilus": partial(_peer, "nautilus", "follow", quotes),
        "awaiting": partial(follow_by_awaiting, quotes),
        "hftbacktest": partial(_peer, "hft", "follow", quotes),
    }
    race = _warm_race(trials, rounds)
    work = "A callback that cancels its bid and submits another on each quote, to NautilusTrader"
    yield race.ratio(work, Target("at least", 1.5), "callback", "nautilus")
    work = "The same with `async for`, `await order.cancel()` and `await port.buy(...)`, to NautilusTrader"
    yield race.ratio(work, Target("at least", 0.8), "awaiting", "nautilus")
    yield race.ratio("That strategy, to hftbacktest", None, "awaiting", "hftbacktest")
