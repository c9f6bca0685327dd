"""The day's symbols as Alpaca's assets."""

from ....engine import Security
from ...port import Port
from .errors import AlpacaError, Json, not_served
from .values import named_id

_EXCHANGES = {"BZX": "BATS", "NYSE": "NYSE", "NASDAQ": "NASDAQ", "AMERICAN": "AMEX", "ARCA": "ARCA"}
_COINS = ("BTCUSD", "ETHUSD")  # The older spelling of a pair, with no slash.


def find_asset(port: Port, name: str, missing: str = "not_found") -> Security:
    """The security with a symbol or an asset id. `missing` is the kind of error if there is none."""
    securities = port.securities
    if security := securities.get(name) or securities.get(name.upper()):
        return security
    if "/" in name or name.upper() in _COINS:
        raise not_served("crypto is")
    for symbol in securities:
        if named_id("asset", symbol) == name.lower():
            return securities[symbol]
    raise AlpacaError(missing, f'asset "{name[:40]}" not found')


def exchange_name(security: Security) -> str:
    """The listing market. It is empty for one that Alpaca's clients have no name for."""
    return _EXCHANGES.get(security.listing, "")


def asset_view(security: Security) -> Json:
    """An asset."""
    symbol = security.symbol
    return {
        "id": named_id("asset", symbol), "class": "us_equity", "exchange": exchange_name(security), "symbol": symbol,
        "name": symbol, "status": "active", "tradable": True, "marginable": True, "shortable": True,
        "easy_to_borrow": True, "fractionable": False, "maintenance_margin_requirement": 30, "attributes": [],
    }  # fmt: skip
