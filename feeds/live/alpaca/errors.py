"""Refusals, with Alpaca's HTTP statuses and codes."""

from typing import Any

from ....engine.reasons import REASONS

Json = dict[str, Any]

_KINDS = {
    "bad_request": (400, 40010000),
    "unauthorized": (401, 40110000),
    "forbidden": (403, 40310000),
    "not_found": (404, 40410000),
    "bad_method": (405, 40510000),
    "too_large": (413, 41310000),
    "malformed": (422, 40010001),
    "unprocessable": (422, 42210000),
    "rate_limit": (429, 42910000),
    "unavailable": (503, 50310000),
}


class AlpacaError(Exception):
    """A request that is not carried out. `details` are further fields of the body."""

    def __init__(self, kind: str, message: str, **details: str) -> None:
        super().__init__(message)
        self.status, code = _KINDS[kind]
        self.body: Json = {"code": code, "message": message, **details}


def not_served(what: str) -> AlpacaError:
    """The refusal of something that Alpaca has and this server does not."""
    return AlpacaError("unprocessable", f"{what} not supported: this market trades whole shares of US equities only")


def refused_by_exchange(request: str, reason: str) -> AlpacaError:
    """The refusal for one of the exchange's reason codes."""
    meaning = REASONS[reason].meaning if reason in REASONS else reason
    kind = "unavailable" if reason == "link_down" else "unprocessable"
    return AlpacaError(kind, f"{request} rejected: {meaning}", reason=reason)
