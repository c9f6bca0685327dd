"""One REST request, once it has passed the guards."""

from collections.abc import Awaitable, Callable, Mapping

from msgspec import Struct

from .accounts import Login


class Call(Struct, frozen=True):
    """`path` has the route's parameters."""

    login: Login
    path: Mapping[str, str]
    query: Mapping[str, str]
    body: bytes


class Answer(Struct, frozen=True):
    """An answer whose status is not 200."""

    status: int
    body: object = None


Routes = dict[str, Callable[[Call], Awaitable[object]]]
"""Handlers by method and path, such as `GET /v2/clock`. One returns JSON or an `Answer`, or raises `AlpacaError`."""
