"""Polygon's (Massive's) stream of stocks. It leaves out a field that has no value."""

from msgspec import field

from ...vendors import polygon
from ...vendors.keys import POLYGON_KEYS
from .dialect import Control, Data, Dialect, Dollars, Meaning, Size
from .symbol_player import Steps, SymbolPlayer

_STATUSES = {
    "connected": Meaning.GREETING,
    "auth_success": Meaning.LOGGED_IN,
    "success": Meaning.NOTHING,
    "auth_failed": Meaning.BAD_KEYS,
    "max_connections": Meaning.SECOND_CONNECTION,
    "slow_consumer": Meaning.TOO_SLOW,
}
_WORDS_OF_A_PLAN = ("plan", "not authorized", "entitle")
_NAMES = {
    "symbol": "sym", "bid_venue": "bx", "bid": "bp", "bid_size": "bs", "ask_venue": "ax", "ask": "ap", "ask_size": "as",
    "conditions": "c", "venue": "x", "price": "p", "size": "s",
}  # fmt: skip


class _Status(Control, tag_field="ev", tag="status"):
    status: str
    message: str = ""

    def meaning(self) -> Meaning:
        """No status stands for a plan that lacks the feed: only the text tells that from bad keys or another error."""
        meaning = _STATUSES.get(self.status, Meaning.SERVER_ERROR)
        is_refusal = meaning in (Meaning.BAD_KEYS, Meaning.SERVER_ERROR)
        if is_refusal and any(word in self.message.lower() for word in _WORDS_OF_A_PLAN):
            return Meaning.NOT_IN_PLAN
        return meaning


class _Quote(Data, tag_field="ev", tag="Q", rename=_NAMES):
    symbol: str
    bid: Dollars = 0
    ask: Dollars = 0
    bid_size: Size = 0
    ask_size: Size = 0
    bid_venue: int = 0
    ask_venue: int = 0
    conditions: int | tuple[int, ...] | None = None

    def play(self, player: SymbolPlayer) -> Steps:
        given = self.conditions or ()
        firm_bid, firm_ask = polygon.firm_sides((given,) if isinstance(given, int) else given)
        return player.quote(
            player.side(polygon.venue, self.bid_venue, self.bid if firm_bid else 0, self.bid_size),
            player.side(polygon.venue, self.ask_venue, self.ask if firm_ask else 0, self.ask_size),
        )


class _Trade(Data, tag_field="ev", tag="T", rename=_NAMES):
    symbol: str
    price: Dollars
    size: Size = 0
    venue: int = 0
    conditions: tuple[int, ...] | None = None

    def play(self, player: SymbolPlayer) -> Steps:
        sale = polygon.SALE_CONDITIONS.sale(self.conditions or ())
        return player.trade(player.venue(polygon.venue, self.venue), self.price, self.size, sale)


class _Luld(Data, tag_field="ev", tag="LULD"):
    symbol: str = field(name="T")
    lower: Dollars = field(name="l", default=0)
    upper: Dollars = field(name="h", default=0)
    indicators: tuple[int, ...] | None = field(name="i", default=None)

    def play(self, player: SymbolPlayer) -> Steps:
        indicators = self.indicators or ()
        if polygon.HALTED in indicators:
            yield from player.halt("luld")  # It gives no reason, and most such halts are pauses.
            return
        if polygon.RESUMED in indicators:
            yield from player.resume()
        if self.lower or self.upper:
            yield from player.bands(self.lower, self.upper)


POLYGON = Dialect(
    hosts=frozenset(
        f"{feed}.{domain}" for feed in ("socket", "delayed", "business") for domain in ("massive.com", "polygon.io")
    ),
    key_names=POLYGON_KEYS,
    login=lambda keys: {"action": "auth", "params": keys[0]},
    subscription=lambda symbols: {
        "action": "subscribe",
        "params": ",".join(f"{channel}.{symbol}" for channel in ("Q", "T", "LULD") for symbol in symbols),
    },
    messages=_Status | _Quote | _Trade | _Luld,
)
