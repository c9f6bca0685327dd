"""The clocks that a day can run on."""

import math
import time
from typing import Protocol

import anyio

from ...engine.units import NEVER, SECOND, Time


class Clock(Protocol):
    """Says how far the day may go."""

    def now(self) -> Time:
        """The latest simulated time that is allowed to happen yet."""

    async def wait_until(self, due: Time) -> None:
        """Wait until `now()` reaches a time, or until interrupted."""

    def interrupt(self) -> None:
        """End the current wait, because something sooner may be due."""


class VirtualClock:
    """Time goes as fast as the work allows."""

    def now(self) -> Time:
        """All of the day is allowed at once."""
        return NEVER

    async def wait_until(self, due: Time) -> None:
        """There is never anything to wait for."""

    def interrupt(self) -> None:
        """There is never a wait to end."""


class PacedClock:
    """Jumps to `start`, then goes at `speed` times the wall clock from when the day first has to wait."""

    def __init__(self, speed: float = 1.0, start: Time = 0) -> None:
        self._speed = _checked(speed)
        self._base = start
        self._since: float | None = None
        self._paused = False
        self._wait: anyio.CancelScope | None = None

    @property
    def speed(self) -> float:
        """Simulated seconds to a wall-clock second. It can be set at any time."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        speed = _checked(speed)
        self._restart(self.now())
        self._speed = speed

    @property
    def paused(self) -> bool:
        """Whether time stands still. Commands that arrive meanwhile are still handled, at that instant."""
        return self._paused

    def pause(self) -> None:
        """Stop time."""
        self._restart(self.now())
        self._paused = True

    def resume(self) -> None:
        """Let time go on."""
        self._restart(self.now())
        self._paused = False

    def skip_to(self, later: Time) -> None:
        """Run as fast as possible up to a time, and go on from there."""
        self._restart(max(later, self.now()))

    def now(self) -> Time:
        """The simulated time by the wall clock."""
        if self._since is None:
            return self._base
        return self._base + int((time.monotonic() - self._since) * self._speed * SECOND)

    async def wait_until(self, due: Time) -> None:
        """Wait until a simulated time, or until interrupted."""
        if self._since is None and not self._paused:
            self._since = time.monotonic()
        with anyio.CancelScope() as self._wait:
            await anyio.sleep(math.inf if self._paused else max(due - self.now(), 0) / SECOND / self._speed)
        self._wait = None

    def interrupt(self) -> None:
        """End the current wait."""
        if self._wait is not None:
            self._wait.cancel()

    def _restart(self, base: Time) -> None:
        self._base, self._since = base, None
        self.interrupt()


def _checked(speed: float) -> float:
    if not 0 < speed <= 1e9:
        raise ValueError(f"speed must be above 0 and at most a billion, not {speed}")
    return speed
