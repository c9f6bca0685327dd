"""What a drill is planned from, and what a plan is."""

from collections.abc import Callable, Sequence
from random import Random

from msgspec import Struct

from ....engine import Security, format_time
from ....engine.units import NEVER, Time
from ....feeds.built_in import BuiltIn
from ..draft import Draft, Step
from ..moments import Aim, Calm, Moment
from ..trace import Trace

ATTEMPTS = 3
"""How often a drill is tried, each time more bluntly, until what it promises has happened."""

_OCCASIONS: dict[Aim, str] = {
    "resting": "while {owner} has an order resting",
    "position": "when {owner} holds {position:,} shares",
    "cancel": "with a cancel or replace of {owner}'s in flight",
    "order": "just before {owner} sends an order",
    "flatten": "just before {owner} flattens {position:,} shares",
}
AWKWARD_WAYS = {"late_quote": "a late quote", "one_sided_quote": "only a bid at first", "no_print": "no print"}


class NotApplicable(Exception):
    """A drill cannot be made from this scenario. The message says why."""


class Strike(Struct, frozen=True):
    """One blow, to a symbol or to all. `happened` tells from a day's trace whether it landed.

    `back` tells when trading or the link returned, if the blow took it away.
    """

    story: str
    time: Time
    steps: list[Step]
    happened: Callable[[Trace], object]
    symbol: str | None = None
    back: Callable[[Trace], Time | None] = lambda trace: None


class Plan(Struct, frozen=True):
    """A bad day: the scenario with any keys changed, and the strikes."""

    setting: Draft
    strikes: Sequence[Strike] = ()

    @property
    def draft(self) -> Draft:
        """The whole scenario."""
        return self.setting.with_steps([step for strike in self.strikes for step in strike.steps])

    @property
    def story(self) -> str:
        """What happens, in a sentence or a few."""
        manners = [AWKWARD_WAYS.get(feed.get("awkward")) for feed in self.setting.keys["feeds"] if self.strikes]
        awkward = [f"Other listing markets open and re-open with {manner}." for manner in manners if manner]
        return " ".join([*(strike.story for strike in self.strikes), *awkward[:1]])

    def happened(self, trace: Trace) -> bool:
        """Whether the day was as bad as promised."""
        return all(strike.happened(trace) for strike in self.strikes)


class Stage:
    """One attempt at one drill. `turn` counts the seeds from 0: each takes the next aim, direction and symbol."""

    def __init__(self, name: str, draft: Draft, calm: Calm, turn: int, attempt: int) -> None:
        self.draft, self.calm, self.turn, self.attempt = draft, calm, turn, attempt
        self.scenario = scenario = draft.load()
        self.rules = scenario.day_rules()
        self.random = Random(repr((scenario.seed, name)))
        self.securities: dict[str, Security] = {security.symbol: security for security in scenario.symbols}
        built_in = [feed for feed in scenario.feeds if isinstance(feed, BuiltIn)]
        self.kinds = {str(feed.__struct_config__.tag) for feed in built_in}
        self.is_recorded = any(not feed.follows_shocks and feed.__struct_config__.tag != "halts" for feed in built_in)
        self.follows_shocks = any(feed.follows_shocks for feed in built_in) and not self.is_recorded
        """Whether a `shock` moves this day's prices."""
        self.has_crowd = self.follows_shocks and any(getattr(feed, "messages", 0) for feed in built_in)
        """Whether simulated traders bring the new price to a re-opening."""
        self._first_symbol = sum(name.encode())  # So that the drills of one seed do not all take the same symbol.

    def moments(self, *aims: Aim, until: Time = NEVER, hurts: int = 0) -> list[Moment]:
        """This turn's moment for each strategy, in different symbols; or, if there is none, one for each symbol.

        The aims are in order of importance. `hurts` asks for a moment at which a move that way would cost money.
        """
        in_time = [moment for moment in self.calm.moments if moment.time <= until]
        owners = sorted({moment.owner for moment in in_time} - {""})
        chosen: dict[str, Moment] = {}
        for index in range(len(owners)):
            owner = owners[(index + self.turn) % len(owners)]
            if found := self._pick([each for each in in_time if each.owner == owner], aims, hurts):
                chosen.setdefault(found.symbol, found)
        if not chosen or self.calm.has_clients:
            symbols = self.symbols()
            chosen = {each.symbol: each for each in in_time if each.aim == "any" and each.symbol in symbols} | chosen
        if not chosen:
            raise NotApplicable("no symbol is trading at a time when it could strike")
        return sorted(chosen.values(), key=lambda moment: not moment.owner)

    def symbols(self) -> list[str]:
        """The symbols in which the strategies trade, or else the first few."""
        traded = [moment.symbol for moment in self.calm.moments if moment.owner and not self.calm.has_clients]
        return list(dict.fromkeys(traded or self.calm.prices))

    def direction(self, moment: Moment) -> int:
        """Against the strategy, or else down and up in turn."""
        return moment.hurts or (-1, 1)[self.turn % 2]

    def _pick(self, moments: list[Moment], aims: Sequence[Aim], hurts: int) -> Moment | None:
        present = [aim for aim in aims if any(moment.aim == aim for moment in moments)]
        if not present:
            return None
        rounds, index = divmod(self.turn, len(present))
        moments = [moment for moment in moments if moment.aim == present[index]]
        moments = [moment for moment in moments if moment.hurts == hurts] or moments
        symbols = list(dict.fromkeys(moment.symbol for moment in moments))
        symbol = symbols[(self.turn + self._first_symbol) % len(symbols)]
        moments = [moment for moment in moments if moment.symbol == symbol]
        return moments[rounds % len(moments)]


def step(at: Time, do: str, symbol: str | None = None, /, why: str = "", **keys: object) -> Step:
    """A step of the script, in a scenario's units."""
    return Step(at, {"do": do} | ({} if symbol is None else {"symbol": symbol}) | keys, why)


def clock_time(time: Time) -> str:
    """`11:00:00`."""
    return format_time(time)[:8]


def when(moment: Moment) -> str:
    """`at 11:00:00, while maker has an order resting`."""
    occasion = _OCCASIONS.get(moment.aim, "").format(owner=moment.owner, position=moment.position)
    return f"at {clock_time(moment.time)}{f', {occasion}' if occasion else ''}"


def moved(change: float) -> str:
    """`4.2% lower`, of a change in percent."""
    return f"{abs(change):.1f}% {'lower' if change < 0 else 'higher'}"
