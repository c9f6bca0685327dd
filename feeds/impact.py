"""Price impact: how far users' trading displaces a price. The simulated market and recorded tapes share it.

Each of three running sums of the users' net shares fades at its own pace, and moves the price by its signed square
root. Trading along such a sum can only lose what it fades by, so no round trip gains from its own impact (Alfonsi,
Fruth and Schied, arXiv 0708.1756).
"""

from collections.abc import Callable, Iterator
from math import exp, sqrt, tanh

from msgspec import Struct

from ..engine import Command, Impact, RouteFilled, Trade, TradeBroken
from ..engine.units import MILLISECOND, SECOND, Time
from .port import Port

MOST_IMPACT = 10
KNEE = 0.002
"""The share of a day's volume below which impact grows in proportion to size, and not as its square root."""

_FADES = (60 * SECOND, 1_200 * SECOND, 40_000 * SECOND)
_FLEETING, _PASSING, _LASTING = 0.25, 0.36, 0.52  # The weights of the sums that fade over those times.
_AT_ONCE = _FLEETING + _PASSING + _LASTING
_MOST_MOVE = 0.7  # In logarithms: trading can at most double a price, or halve it.
_REACTION = MILLISECOND
_FIRST_LOOK, _LONGEST_LOOK = 2 * SECOND, 60 * SECOND
_NOTICEABLE = 0.00003  # As a share of the price. A quarter of a tick is noticeable too.

Sums = tuple[float, ...]
_NOTHING: Sums = (0.0, 0.0, 0.0)


def check_impact(impact: float) -> None:
    """Raise ValueError if a feed's `impact` is out of range."""
    if not 0 <= impact <= MOST_IMPACT:
        raise ValueError(f"impact must be from 0 to {MOST_IMPACT}")


class SquareRootLaw(Struct, frozen=True):
    """For a day of `volume` shares whose standard deviation is `volatility`. Moves are logarithms of price ratios."""

    volume: float
    volatility: float
    knee: float = KNEE

    def moves(self, sums: Sums) -> tuple[float, float]:
        """The move of both quotes, and the fleeting move of the side that was taken."""
        fleeting, passing, lasting = map(self._root, sums)
        return _limited(_PASSING * passing + _LASTING * lasting), _limited(_FLEETING * fleeting)

    def move_for(self, shares: float) -> float:
        """The move that shares cause if they are all traded at once."""
        return _limited(_AT_ONCE * self._root(shares))

    def shares_for(self, move: float) -> float:
        """The shares that cause a move of this size if they are all traded at once."""
        square = (move / (_AT_ONCE * self.volatility)) ** 2
        return self.volume * (square + sqrt(square * (square + 4 * self.knee))) / 2

    def _root(self, shares: float) -> float:
        part = shares / self.volume
        return self.volatility * part / sqrt(abs(part) + self.knee)


def _limited(move: float) -> float:
    return _MOST_MOVE * tanh(move / _MOST_MOVE)


class Footprint:
    """What the users' trades have done to one symbol's price. Their shares are netted, so two can do no more than one.

    `bid` and `ask` multiply the undisturbed quotes. They change only in steps, each of which calls `on_move` and sends
    an `Impact` for every trader whom it concerns. `price` gives the undisturbed price.
    """

    def __init__(
        self, port: Port, symbol: str, law: SquareRootLaw, price: Callable[[], float], on_move: Callable[[], object]
    ) -> None:
        self.law = law
        self.bid = self.ask = 1.0
        self._port, self._symbol, self._price, self._on_move = port, symbol, price, on_move
        self._sums: dict[str, Sums] = {}
        self._summed_at: Time = 0
        self._told: dict[str, int] = {}
        self._run = 0
        self._answer_due = False

    def add(self, trader: str, shares: float, traded_at: Time) -> None:
        """Count a purchase, or with negative shares a sale. One in the past counts for what is left of it."""
        self._fade()
        age, sums = self._port.now - traded_at, self._sums.get(trader, _NOTHING)
        self._sums[trader] = tuple(old + shares * exp(-age / fade) for old, fade in zip(sums, _FADES, strict=True))
        self.bid, self.ask = self._factors(self._total())
        if not self._answer_due:
            self._answer_due = True
            self._run += 1
            self._port.stream(self._follow(self._run))

    def erase(self) -> None:
        """Forget every trade so far."""
        for trader in self._sums:
            self._sums[trader] = _NOTHING
            self.add(trader, 0, self._port.now)

    def lasting(self) -> dict[str, float]:
        """The shares of each trader that would still move the price after a night, if they come to one or more."""
        self._fade()
        return {trader: sums[-1] for trader, sums in self._sums.items() if abs(sums[-1]) >= 1}

    def look(self) -> Iterator[Impact]:
        """Let the impact fade up to now, if that, or a move in the price, makes a difference that can be noticed."""
        if self._sums:
            self._fade()
            shifts, price = self._shifts(), self._price()
            least = max(min(price * _NOTICEABLE, self._port.rules.tick_at(int(price)) / 4), 1)
            bid, ask = self._factors(self._total())
            moved = price * max(abs(bid - self.bid), abs(ask - self.ask)) >= least
            if moved or any(abs(shift - self._told.get(trader, 0)) >= least for trader, shift in shifts.items()):
                self.bid, self.ask = bid, ask
                yield from self._tell(shifts)

    def _follow(self, run: int) -> Iterator[Command | Time]:
        port, wait = self._port, _FIRST_LOOK
        yield port.now + _REACTION
        self._answer_due = False
        yield from self._tell(self._shifts())
        while port.now + wait < port.rules.end_at:
            yield port.now + wait
            if run != self._run:
                return
            yield from self.look()
            wait = min(wait * 3 // 2, _LONGEST_LOOK)

    def _tell(self, shifts: dict[str, int]) -> Iterator[Impact]:
        self._on_move()
        for trader, shift in shifts.items():
            if shift != self._told.get(trader, 0):
                self._told[trader] = shift
                yield Impact(self._port.now, self._symbol, trader, shift)

    def _shifts(self) -> dict[str, int]:
        """Each trader's shift: the midpoint, less what it would be with only the others' shares."""
        total, half_price = self._total(), self._price() / 2
        with_all = sum(self._factors(total))
        others = {name: tuple(a - b for a, b in zip(total, own, strict=True)) for name, own in self._sums.items()}
        return {name: round(half_price * (with_all - sum(self._factors(sums)))) for name, sums in others.items()}

    def _total(self) -> Sums:
        return tuple(map(sum, zip(*self._sums.values(), strict=True)))

    def _factors(self, sums: Sums) -> tuple[float, float]:
        both, taken = self.law.moves(sums)
        return exp(both + min(taken, 0)), exp(both + max(taken, 0))

    def _fade(self) -> None:
        elapsed, self._summed_at = self._port.now - self._summed_at, self._port.now
        if elapsed:
            left = [exp(-elapsed / fade) for fade in _FADES]
            for trader, sums in self._sums.items():
                self._sums[trader] = tuple(old * part for old, part in zip(sums, left, strict=True))


def watch_users(port: Port, on_fill: Callable[[str, str, int, Time], object]) -> None:
    """Call `on_fill(symbol, trader, shares, time)` for what users trade with the scenery. The feed must see all.

    Shares are negative for a sale. A broken trade comes as its opposite, with the time of the trade. A trade between
    two users takes nothing from the market, and is left out.
    """
    scenery = port.scenery
    made_at: dict[tuple[str, int], Time] = {}

    def on_trade(trade: Trade | TradeBroken) -> None:
        user_sold = trade.buy_owner in scenery
        if user_sold != (trade.sell_owner in scenery):
            trader, shares = (trade.sell_owner, -trade.qty) if user_sold else (trade.buy_owner, trade.qty)
            time = made_at.setdefault((trade.symbol, trade.match), trade.time)
            on_fill(trade.symbol, trader, shares if type(trade) is Trade else -shares, time)

    def on_routed_fill(fill: RouteFilled) -> None:
        if fill.owner not in scenery:
            on_fill(fill.symbol or "", fill.owner, fill.qty if fill.side == "buy" else -fill.qty, fill.time)

    port.on(Trade, on_trade)
    port.on(TradeBroken, on_trade)
    port.on(RouteFilled, on_routed_fill)
