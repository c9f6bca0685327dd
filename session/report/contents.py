"""What a report says, gathered in one pass over a journal."""

from collections.abc import Iterator

from msgspec import structs

from ...engine import Command, Event, MarketHalt, NewOrder, Shock
from ...engine.commands import SCRIPT
from ...engine.units import DOLLAR, MILLISECOND, Time
from ...feeds.human import to_human
from ..journal import Journal
from ..results.conduct import Finding
from ..results.conduct.days import judge
from ..results.costs.benchmarks import WIDEST_QUOTE
from ..results.costs.recorder import CostRecorder
from ..results.prices import SymbolDay
from ..results.tally import Tally
from .costs import costs_of
from .strategies import Strategies
from .symbols import MarketCharts
from .units import Json, in_dollars


class ReportContents:
    """A journal's day: the `overview`, which a page reads at once, and the `parts` that it unpacks when asked."""

    def __init__(self, journal: Journal) -> None:
        self._journal, header = journal, journal.header
        self._moments: list[Event | Command] = []
        self._market = market = MarketCharts(header.securities)
        self._strategies = strategies = Strategies(header.securities, header.rules, header.background, market.limit)
        strategies.start_with(header.positions)
        tally = Tally(
            header.date,
            header.securities,
            header.rules,
            background=header.background,
            on_timeline=self._moments.append,
            positions=header.positions,
        )
        costs = CostRecorder(header.securities, header.rules, header.background)
        self._events = self._end = 0
        self._not_judged, self._judged = header.background | {SCRIPT}, False
        self._verdict = judge(journal, [self._count, tally, costs, market, strategies])
        findings, notes = self._verdict
        self.day = structs.replace(costs.added_to(tally.day(), self._end), findings=findings, notes=notes)
        self._symbols = self.day.symbols
        strategies.mark(self._end, {symbol: day.mark for symbol, day in self._symbols.items()})

    def overview(self) -> Json:
        """The day, its symbols and its timeline."""
        header, rules = self._journal.header, self._journal.header.rules
        times: dict[str, Time] = {
            "start": min(rules.queueing_at, self._end),
            "open": rules.open_at,
            "close": rules.close_at,
            "end": self._end,
        }
        return {
            "date": header.date,
            "seed": str(header.seed),
            "release": header.release,
            "source": header.source,
            "overrides": header.overrides,
            "feeds": [feed.name for feed in header.feeds],
            "warning": self._warning(),
            "events": self._events,
            "day": {name: time // MILLISECOND for name, time in times.items()} | {"phases": self._market.phases},
            "symbols": [self._row(day) for day in self._symbols.values()],
            "widest_quote": WIDEST_QUOTE,
            "strategies": list(self._strategies.owners),
            "judged": self._judged,
            "findings": [_told(finding) for finding in self._verdict.findings],
            "notes": [_told(note) for note in self._verdict.notes],
        }

    def parts(self) -> Iterator[tuple[str, object]]:
        """Each symbol, each strategy and the timeline, under the name that the page looks for."""
        for index, chart in enumerate(self._market.symbols.values()):
            yield f"symbol-{index}", chart.prices() | {"auctions": [auction.whole() for auction in chart.auctions]}
        for index, (owner, strategy) in enumerate(self._strategies.owners.items()):
            total = self.day.total_pnl(owner) / DOLLAR if self.day.started_with else None
            yield (
                f"strategy-{index}",
                strategy.whole() | {"total_pnl": total, "costs": costs_of(self.day, owner, self._market.limit)},
            )
        yield "day-moments", [to_human(moment) | {"time": moment.time // MILLISECOND} for moment in self._moments]

    def _count(self, command: Command, events: list[Event]) -> None:
        self._events, self._end = self._events + len(events), command.time
        if type(command) is MarketHalt or type(command) is Shock:
            self._moments.append(command)
        elif type(command) is NewOrder and command.owner not in self._not_judged:
            self._judged = True

    def _warning(self) -> str | None:
        """A report is passed around, so it does not say where its journal was."""
        warning = self._journal.warning
        return warning and warning.replace(str(self._journal.path), "This journal", 1)

    def _row(self, day: SymbolDay) -> Json:
        security = day.security
        prices = {"base": security.base_price, "open": day.open, "high": day.high, "low": day.low, "last": day.close}
        counts = {"volume": day.volume, "away_volume": day.away_volume, "halts": day.halts}
        states = {"states": self._market.symbols[security.symbol].states()}
        return to_human(security) | {name: in_dollars(price) for name, price in prices.items()} | counts | states


def _told(finding: Finding) -> Json:
    names = "finding", "owner", "symbol", "message", "repeats", "rule", "remedy", "is_note"
    told = {name: getattr(finding, name) for name in names}
    return told | {"time": finding.time // MILLISECOND, "explain": finding.command()}
