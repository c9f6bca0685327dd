"""Alpaca's market data stream, in JSON."""

from msgspec import field

from ...vendors import alpaca, tape_codes
from ...vendors.keys import ALPACA_KEYS
from .dialect import Control, Data, Dialect, Dollars, Meaning, Size
from .symbol_player import Steps, SymbolPlayer

_SUCCESSES = {"connected": Meaning.GREETING, "authenticated": Meaning.LOGGED_IN}
_ERRORS = {
    402: Meaning.BAD_KEYS,
    405: Meaning.TOO_MANY_SYMBOLS,
    406: Meaning.SECOND_CONNECTION,
    407: Meaning.TOO_SLOW,
    409: Meaning.NOT_IN_PLAN,
}
_NAMES = {
    "bid_venue": "bx", "bid": "bp", "bid_size": "bs", "ask_venue": "ax", "ask": "ap", "ask_size": "as",
    "conditions": "c", "venue": "x", "price": "p", "size": "s", "status": "sc", "reason": "rc", "lower": "d",
    "upper": "u",
}  # fmt: skip


class _Success(Control, tag_field="T", tag="success"):
    msg: str = ""

    def meaning(self) -> Meaning:
        return _SUCCESSES.get(self.msg, Meaning.NOTHING)


class _Subscription(Control, tag_field="T", tag="subscription"):
    def meaning(self) -> Meaning:
        return Meaning.NOTHING


class _Error(Control, tag_field="T", tag="error"):
    code: int = 0

    def meaning(self) -> Meaning:
        return _ERRORS.get(self.code, Meaning.SERVER_ERROR)


class _Data(Data, tag_field="T", rename=_NAMES):
    symbol: str = field(name="S")


class _Quote(_Data, tag="q"):
    bid: Dollars
    ask: Dollars
    bid_size: Size
    ask_size: Size
    bid_venue: str = ""
    ask_venue: str = ""
    conditions: tuple[str, ...] | None = None

    def play(self, player: SymbolPlayer) -> Steps:
        firm_bid, firm_ask = alpaca.firm_sides(self.conditions or ())
        return player.quote(
            player.side(alpaca.venue, self.bid_venue, self.bid if firm_bid else 0, self.bid_size),
            player.side(alpaca.venue, self.ask_venue, self.ask if firm_ask else 0, self.ask_size),
        )


class _Trade(_Data, tag="t"):
    price: Dollars
    size: Size
    venue: str = ""
    conditions: tuple[str, ...] | None = None

    def play(self, player: SymbolPlayer) -> Steps:
        sale = tape_codes.SALE_CONDITIONS.sale(self.conditions or ())
        return player.trade(player.venue(alpaca.venue, self.venue), self.price, self.size, sale)


class _Correction(_Data, tag="c"):
    def play(self, player: SymbolPlayer) -> Steps:
        return player.leave_out("corrections and cancels of trades")


class _Cancel(_Correction, tag="x"):
    pass


class _Status(_Data, tag="s"):
    status: str
    reason: str | None = None

    def play(self, player: SymbolPlayer) -> Steps:
        if reason := alpaca.halt_reason(self.status, self.reason or ""):
            return player.halt(reason)
        if self.status in alpaca.RESUMED:
            return player.resume()
        if self.status == alpaca.RESTRICTED:
            return player.restrict()
        return player.leave_out("statuses that neither halt, resume nor restrict")


class _Bands(_Data, tag="l"):
    lower: Dollars
    upper: Dollars

    def play(self, player: SymbolPlayer) -> Steps:
        return player.bands(self.lower, self.upper)


ALPACA = Dialect(
    hosts=frozenset(("stream.data.alpaca.markets", "stream.data.sandbox.alpaca.markets")),
    key_names=ALPACA_KEYS,
    login=lambda keys: {"action": "auth", "key": keys[0], "secret": keys[1]},
    subscription=lambda symbols: (
        {"action": "subscribe"} | dict.fromkeys(("trades", "quotes", "statuses", "lulds"), symbols)
    ),
    messages=_Success | _Subscription | _Error | _Quote | _Trade | _Correction | _Cancel | _Status | _Bands,
)
