"""The simulated days that are measured."""

from collections.abc import Sequence

from msgspec import structs

from ...engine import Cancel, Command, Event, NewOrder, Replace, Rulebook, Trade
from ...engine.security import Venue
from ...engine.units import Price, Time, format_price
from ...feeds.port.feed import FeedFunction
from ..results.summary import Day
from ..runtime.actor import Recorder
from ..runtime.day import run
from ..scenario import Scenario
from .day_tape import DayTape, TapeRecorder
from .sample import Sample

SYMBOL = "SIM"
BUSY, LIGHT = 50_000, 3_000
"""The flow's `messages`: on a day whose tape is measured, and on one that an experiment runs many times."""

_DAY = """
date = 2018-01-02
symbols = [{{ symbol = "SIM", listing = "NYSE", prev_close = {price} }}]
feeds = [{{ kind = "market" }}, {{ kind = "flow", messages = {messages} }}]
"""


def simulated_day(price: Price, messages: int, seed: int, overrides: Sequence[str] = ()) -> Scenario:
    """One NYSE listing, with a market and a flow."""
    return Scenario.loads(_DAY.format(price=format_price(price), messages=messages), overrides=overrides, seed=seed)


def listed_on(scenario: Scenario, *listings: Venue) -> Scenario:
    """The scenario with its symbol on another market. Each further market gets a copy of the symbol."""
    first = scenario.symbols[0]
    symbols = (
        structs.replace(first, symbol=f"{first.symbol}{number or ''}", listing=listing)
        for number, listing in enumerate(listings)
    )
    return structs.replace(scenario, symbols=tuple(symbols))


async def tapes_of(
    scenario: Scenario, feeds: Sequence[FeedFunction] = (), recorders: Sequence[Recorder] = ()
) -> tuple[list[DayTape], Day]:
    """Run a day, and return each symbol's tape and the results. These keep events only if there is a Python feed."""
    recorder = TapeRecorder([security.symbol for security in scenario.symbols], scenario.day_rules())
    day = await run(scenario, feeds, recorders=[recorder, *recorders], keep_events=bool(feeds))
    return list(recorder.tapes.values()), day


async def sample_of(scenarios: Sequence[Scenario]) -> Sample:
    """Sample simulated days."""
    sample = Sample()
    for scenario in scenarios:
        (tape, *_), _ = await tapes_of(scenario, recorders=[_BookWatcher(sample, scenario.day_rules())])
        sample.add_day(tape)
    return sample


class _BookWatcher:
    """A recorder that sees the book as LOBSTER would: displayed orders, and a replace as a cancel and an order."""

    eventless_commands = ()

    def __init__(self, sample: Sample, rules: Rulebook) -> None:
        self.sample, self.rules = sample, rules
        self.displayed: dict[str, tuple[int, Time]] = {}

    def __call__(self, command: Command, events: list[Event]) -> None:
        sample, time, size = self.sample, command.time, None
        if not self.rules.open_at <= time < self.rules.close_at:
            return
        if isinstance(command, NewOrder) and command.tif == "day" and command.price is not None:
            how = command.instructions
            if how is None or not (how.hidden or how.peg):
                size = (how and how.max_floor) or command.qty
        elif isinstance(command, Cancel | Replace) and command.id in self.displayed:
            old_size, entered = self.displayed.pop(command.id)
            sample.add_cancel(time - entered)
            size = old_size if isinstance(command, Replace) else None
        if size and isinstance(command, NewOrder | Replace):
            self.displayed[command.id] = size, time
            sample.order_sizes[size] += 1
        for event in events:
            if isinstance(event, Trade) and event.kind == "continuous":
                sample.executions += 1
                resting = event.buy_id if event.buy_liquidity == "added" else event.sell_id
                sample.hidden_executions += resting not in self.displayed
