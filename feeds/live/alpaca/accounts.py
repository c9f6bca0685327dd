"""Who may use the server: key ids, their passwords, and how fast they may ask."""

import time
from pathlib import Path

import msgspec

from ...port import Port
from ..access import COMP_ID, Endpoint, matches
from ..limits import RateLimiter
from .account import Account
from .errors import AlpacaError, Json
from .order_store import OrderStore
from .settings import UPDATES_FILE, AlpacaSettings

_LONGEST_SECRET = 512


class Login:
    """A key id that has been used, with its password and its count of requests."""

    def __init__(self, key: str, secret: str, guard: RateLimiter, per_minute: int | None) -> None:
        self.key, self.secret = key, secret
        self.feeds: set[str] = set()
        """The market data streams that it has open."""
        self._guard, self._per_minute = guard, per_minute
        self._minute_ends, self._left = 0.0, 0

    def count_request(self) -> None:
        """Refuse a request that is past Alpaca's limit, if that is on, or the server's own."""
        if not self._guard.allows():
            raise AlpacaError("rate_limit", self._guard.refusal)
        if self._per_minute:
            if time.monotonic() >= self._minute_ends:
                self._minute_ends, self._left = time.monotonic() + 60, self._per_minute
            if not self._left:
                raise AlpacaError("rate_limit", "too many requests.")
            self._left -= 1

    def rate_headers(self) -> dict[str, str]:
        """What is left of Alpaca's limit."""
        if not self._per_minute:
            return {}
        reset = int(time.time() + self._minute_ends - time.monotonic()) + 1
        values = {"limit": self._per_minute, "remaining": self._left, "reset": reset}
        return {f"x-ratelimit-{name}": str(value) for name, value in values.items()}


class Accounts:
    """The day's key ids and their accounts.

    With a folder `out`, every trade update is written there before it is sent. The journal has only what reaches the
    exchange, which a leg that is held or a trailing stop may never do.
    """

    def __init__(self, port: Port, endpoint: Endpoint, settings: AlpacaSettings, out: Path | None) -> None:
        self.store = OrderStore()
        self._port, self._access, self._limits, self._settings = port, endpoint.access, endpoint.limits, settings
        self._logins: dict[str, Login] = {}
        self._accounts: dict[str, Account] = {}
        self._updates = None if out is None else (out / UPDATES_FILE).open("wb", buffering=0)

    def close(self) -> None:
        """Let go of the files."""
        self.store.close()
        if self._updates:
            self._updates.close()

    def log_in(self, key: object, secret: object, token: str | None) -> Login:
        """A key id's first secret is its password. A token comes apart, or in the secret before any colon."""
        if not (isinstance(key, str) and isinstance(secret, str) and 0 < len(secret) <= _LONGEST_SECRET):
            raise AlpacaError("unauthorized", "request is not authorized: give a key id and a secret key")
        if not COMP_ID.fullmatch(key):
            raise AlpacaError(
                "unauthorized", "request is not authorized: a key id is 1 to 64 ASCII characters, with no slash"
            )
        if not (self._access.rights(token) or self._access.rights(secret.partition(":")[0])):
            raise AlpacaError(
                "unauthorized", "request is not authorized: the secret key must be TOKEN or TOKEN:PASSWORD"
            )
        if key not in self._logins:
            if len(self._logins) >= self._limits.clients:
                raise AlpacaError("forbidden", f"more than {self._limits.clients:,} key ids in a day")
            self._logins[key] = Login(key, secret, RateLimiter(self._limits), self._settings.rate_limit)
        if not matches(secret, self._logins[key].secret):
            raise AlpacaError("unauthorized", "request is not authorized")
        return self._logins[key]

    def of(self, login: Login) -> Account:
        """A key id's account."""
        if login.key not in self._accounts:
            cash = self._settings.cash
            self._accounts[login.key] = Account(self._port, login.key, cash, self._limits, self.store, self._record)
        return self._accounts[login.key]

    def _record(self, key: str, update: Json) -> None:
        if self._updates:
            self._updates.write(msgspec.json.encode({"account": key} | update) + b"\n")
