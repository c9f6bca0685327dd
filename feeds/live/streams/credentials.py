"""A vendor's keys, and the decision of who may be sent them."""

import json
import os
from collections.abc import Collection, Iterable

from ...errors import BadInput
from ...vendors.keys import Origin, origin_of
from ..access import is_loopback
from .dialect import Dialect

FLAG = "--allow-keys-to"


def allowed_origins(hosts: Iterable[str]) -> frozenset[Origin]:
    """What the flag's values allow. A bare host is allowed over TLS only, so that a scenario cannot turn that off."""
    try:
        return frozenset(origin_of(host if "://" in host else f"wss://{host}") for host in hosts)
    except ValueError:
        raise BadInput(f"{FLAG}: expected a HOST, or ws://HOST for one without TLS") from None


def may_have_keys(origin: Origin, own_hosts: Collection[str], allowed: Collection[Origin]) -> bool:
    """Whether keys may go to an origin. Names are compared whole, and nothing is looked up."""
    return is_loopback(origin.host) or origin in allowed or (origin.scheme == "wss" and origin.host in own_hosts)


class Credentials:
    """The keys for one url. Raises `BadInput` if they are not set, or may not go there. Its repr shows none."""

    def __init__(self, url: str, dialect: Dialect, allowed: Collection[Origin]) -> None:
        origin = origin_of(url)
        if not may_have_keys(origin, dialect.hosts, allowed):
            host = f"[{origin.host}]" if ":" in origin.host else origin.host
            value = host if origin.scheme == "wss" else f"ws://{host}"
            raise BadInput(
                f"{url}: keys go only to the vendor's own host over wss, or to loopback; "
                f"if you trust this one with them, add {FLAG} {value}"
            )
        self.url, self.dialect, self._keys = url, dialect, []
        self.go_to_the_vendor = origin.host in dialect.hosts
        used = []
        for names in dialect.key_names:
            if not (name := next((name for name in names if os.environ.get(name, "").strip()), None)):
                raise BadInput(f"{url}: set {' or '.join(names)} in the environment")
            used.append(name)
            self._keys.append(os.environ[name].strip())
        self.names = " and ".join(used)
        """The variables that the keys came from."""

    def login(self) -> str:
        """The frame that holds the keys."""
        return json.dumps(self.dialect.login(self._keys))
