"""How a job is packed for a worker, performed there, and answered."""

import pickle
from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from logging import WARNING
from typing import Any

import anyio
import cloudpickle
import structlog
from msgspec import Struct, field

from ...feeds import BadInput, FeedError

ERRORS = (BadInput, FeedError, OSError)
"""What a job may raise. These go back as its result, so that none is taken for a fault of the workers."""
_MAX_WARNINGS = 50  # From one job.
_warnings: ContextVar[list[dict[str, Any]]] = ContextVar("warnings")


class WorkerLost(Exception):
    """A job ended with no answer: its process died, or it tried to end it."""


class Workers(Struct, frozen=True):
    """Local processes or a cluster. `call` sends one packed job, and returns its packed answer.

    `size` jobs can run at once, and `width` may be sent ahead. `local` workers see this machine's files.
    `logged` holds the warnings that their jobs have given, so that each is shown once.
    """

    call: Callable[[bytes], Awaitable[bytes]]
    size: int
    width: int
    local: bool
    logged: set[str] = field(default_factory=set)


def pack(function: object, job: object) -> bytes:
    """An async function and its argument, for `perform`. Lambdas and a notebook's functions go too."""
    try:
        return bytes(cloudpickle.dumps((function, job)))
    except (pickle.PicklingError, TypeError) as error:
        raise BadInput(f"a feed or function cannot be sent to the workers: {error}") from None


def perform(packed: bytes) -> bytes:
    """Do one job, on its own copy of everything. The answer is a pickle of its result and its warnings."""
    if not structlog.is_configured():
        structlog.configure(processors=[_collect_warning], wrapper_class=structlog.make_filtering_bound_logger(WARNING))
    warnings: list[dict[str, Any]] = []
    _warnings.set(warnings)
    try:
        result = anyio.run(*_unpack(packed))
    except ERRORS as error:
        result = error
    except (SystemExit, KeyboardInterrupt, BaseExceptionGroup) as error:
        result = WorkerLost(f"the run ended itself: {error!r}")
    return bytes(cloudpickle.dumps((result, warnings)))


def _unpack(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except Exception as error:
        raise BadInput(f"a worker cannot load its job ({error}): it needs the same packages and modules") from None


def _collect_warning(logger: object, level: str, entry: Any) -> Any:
    """A structlog processor that saves a job's warnings, so that the parent can log each one once."""
    if (warnings := _warnings.get(None)) is None:
        return str(entry)
    if len(warnings) < _MAX_WARNINGS:
        warnings.append({key: value if type(value) is int else str(value) for key, value in entry.items()})
    raise structlog.DropEvent
