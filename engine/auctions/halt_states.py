"""A symbol's halt states, and the one table by which it moves between them."""

from typing import Literal

from ..events import State, Status
from ..state.lifecycle import HaltPeriod, HaltState
from ..state.symbol import SymbolState
from ..trading.phase import apply_phase

Cause = Literal[
    "halt", "pause, listed here", "pause, listed elsewhere", "resume", "market halt", "market halt ends",
    "auction or cross",
]  # fmt: skip

TRANSITIONS: dict[tuple[HaltState, Cause], HaltState] = {
    ("trading", "halt"): "halted",
    ("trading", "pause, listed here"): "reopening",
    ("trading", "pause, listed elsewhere"): "paused",
    ("trading", "market halt"): "market halted",
    ("reopening", "auction or cross"): "trading",
    ("reopening", "halt"): "halted",
    ("reopening", "pause, listed here"): "reopening",
    ("reopening", "pause, listed elsewhere"): "paused",
    ("reopening", "market halt"): "market halted",
    ("paused", "resume"): "reopening",
    ("paused", "halt"): "halted",
    ("paused", "market halt"): "market halted",
    ("halted", "resume"): "reopening",
    ("halted", "halt"): "halted",
    ("halted", "market halt"): "halted twice",
    ("market halted", "market halt ends"): "reopening",
    ("market halted", "halt"): "halted twice",
    ("market halted", "market halt"): "market halted",
    ("halted twice", "resume"): "market halted",
    ("halted twice", "market halt ends"): "halted",
    ("halted twice", "halt"): "halted twice",
    ("halted twice", "market halt"): "halted twice",
}
"""The state that a cause leads to. A cause that is not listed for a state does nothing."""


def has_effect(symbol: SymbolState, cause: Cause) -> bool:
    """Whether a cause does anything in the symbol's present state."""
    return (symbol.lifecycle.state, cause) in TRANSITIONS


def change_state(symbol: SymbolState, cause: Cause) -> HaltState:
    """Move a symbol to the state that a cause leads to, and return it. Any auction or cross to come is called off."""
    lifecycle = symbol.lifecycle
    lifecycle.state = TRANSITIONS[lifecycle.state, cause]
    lifecycle.halt = None if lifecycle.state == "trading" else lifecycle.halt or HaltPeriod(symbol.day.now)
    lifecycle.call = lifecycle.trigger = None
    return lifecycle.state


def publish_state(symbol: SymbolState, reason: str | None) -> None:
    """Send a `Status` event. It names the four states in which nothing is yet re-opening alike, as `halted`."""
    lifecycle = symbol.lifecycle
    published: State = "halted"
    if lifecycle.state == "trading":
        published = "trading"
    elif lifecycle.state == "reopening":
        published = "quote_only" if symbol.listed_here else "waiting"
    lifecycle.status = Status(symbol.day.now, symbol.name, published, reason)
    symbol.day.events.append(lifecycle.status)
    apply_phase(symbol)
