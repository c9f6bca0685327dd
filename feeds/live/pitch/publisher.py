"""The public side of the day as ASCII PITCH messages."""

from collections.abc import Callable, Iterable
from functools import cache

from msgspec import Struct

from ....engine import (
    AuctionResult,
    AuctionUpdate,
    BookChange,
    Phase,
    RouteFilled,
    Rulebook,
    ShortSaleRestriction,
    Status,
    Trade,
    TradeBroken,
)
from ....engine.units import MILLISECOND, Price, Time
from ...errors import BadInput
from ...pitch_layout import LAYOUTS
from ...port import Port
from ..order_ids import OrderIds, execution_id
from .identities import FeedIdentities

_AUCTIONS = {"open": "O", "close": "C", "volatility_close": "C", "halt": "H", "ipo": "I"}
_STATES = {"trading": "T", "halted": "H", "quote_only": "Q", "waiting": "A"}
_LONG = 10**10
"""The first price that needs an extended message."""
_FINER = 100  # An extended message's price has two more decimals.


class _DisplayedOrder(Struct, gc=False):
    """An order on the displayed book."""

    id: str
    side: str
    price: Price
    shares: int


class _Symbol:
    def __init__(self, port: Port, symbol: str, number: int) -> None:
        self.number = number
        self.orders: dict[int, _DisplayedOrder] = {}
        self.state, self.restricted = port.status(symbol).state, port.restricted(symbol)
        self.status = ("S", 0)
        self.executed = 0  # The latest match that an Order Executed has reported.
        self.auction_matches: set[int] = set()


class PitchPublisher:
    """Listens from the start of the day, and calls each of `readers` with every message as a SOUP packet."""

    def __init__(self, port: Port, ids: OrderIds | None = None) -> None:
        self.readers: list[Callable[[bytes], None]] = []
        self._port = port
        self._phase = port.phase
        self._symbols = {symbol: _Symbol(port, symbol, number) for number, symbol in enumerate(port.securities)}
        self._ids = ids or OrderIds()
        self._identities = FeedIdentities(port, self._ids)
        # The long Add Order has a customer indicator in the feed of 2025, whose rules also brought smaller round lots.
        self._has_customer = bool(port.rules.smaller_lots)
        port.on(RouteFilled, self._on_routed_fill)
        port.on(BookChange, self._on_book_change)
        port.on(Trade, self._on_trade)
        port.on(TradeBroken, self._on_break)
        port.on(Phase, self._on_phase)
        port.on(Status, self._on_status)
        port.on(ShortSaleRestriction, self._on_restriction)
        port.on(AuctionUpdate, self._on_auction_update)
        port.on(AuctionResult, self._on_auction_result)

    def snapshot(self) -> list[bytes]:
        """What brings a new reader up to date: for each symbol a clear, its status, its orders and its auction."""
        now, packets = self._port.now, []
        for symbol, state in self._symbols.items():
            packets += [packet(now, "s", symbol), packet(now, "H", symbol, *state.status, "")]
            packets += [self._add(now, symbol, order) for order in state.orders.values()]
            if (update := self._port.auction(symbol)) is not None:
                packets.append(_auction_update(now, update))
        return packets

    def _send(self, data: bytes) -> None:
        for reader in self.readers:
            reader(data)

    def _on_book_change(self, event: BookChange) -> None:
        state = self._symbols[event.symbol]
        if event.change > 0:
            side = "B" if event.side == "buy" else "S"
            order = state.orders[event.ref] = _DisplayedOrder(
                self._identities.displayed(event), side, event.price, event.change
            )
            if self.readers:
                self._send(self._add(event.time, event.symbol, order))
            return
        order = state.orders[event.ref]
        order.shares += event.change
        if not order.shares:
            del state.orders[event.ref]
            self._identities.withdrawn(event)
        if event.match is not None:
            state.executed = event.match
            self._send(packet(event.time, "E", order.id, -event.change, execution_id(state.number, event.match, False)))
        elif self.readers:
            self._send(packet(event.time, "X", order.id, -event.change))

    def _on_trade(self, trade: Trade) -> None:
        state, in_auction = self._symbols[trade.symbol], trade.kind != "continuous"
        if in_auction:
            state.auction_matches.add(trade.match)
        if trade.match != state.executed:
            self._send_trade(trade, execution_id(state.number, trade.match, in_auction))

    def _on_routed_fill(self, fill: RouteFilled) -> None:
        self._send_trade(fill, self._identities.routed(fill))

    def _send_trade(self, trade: Trade | RouteFilled, execution: str) -> None:
        symbol, disguise = trade.symbol or "", self._ids.next_shown()
        kind, price = _form("Pr2", symbol, trade.price)
        self._send(packet(trade.time, kind, disguise, "B", trade.qty, symbol, price, execution))

    def _add(self, time: Time, symbol: str, order: _DisplayedOrder) -> bytes:
        kind, price = _form("Ad1", symbol, order.price)
        blanks = ("",) * "Ad1".index(kind)
        message = packet(time, kind, order.id, order.side, order.shares, symbol, price, "Y", *blanks)
        return message[:-1] + b" \n" if kind == "d" and self._has_customer else message

    def _on_break(self, event: TradeBroken) -> None:
        state = self._symbols[event.symbol]
        self._send(
            packet(event.time, "B", execution_id(state.number, event.match, event.match in state.auction_matches))
        )

    def _on_phase(self, event: Phase) -> None:
        self._phase = event.phase
        for symbol in self._symbols:
            self._tell_status(event.time, symbol)

    def _on_status(self, event: Status) -> None:
        self._symbols[event.symbol].state = event.state
        self._tell_status(event.time, event.symbol)

    def _on_restriction(self, event: ShortSaleRestriction) -> None:
        self._symbols[event.symbol].restricted = event.active
        self._tell_status(event.time, event.symbol)

    def _tell_status(self, time: Time, symbol: str) -> None:
        state = self._symbols[symbol]
        letter = "S" if self._phase == "closed" else _STATES[state.state]
        status = "A" if letter == "T" and self._phase == "queueing" else letter, int(state.restricted)
        if status != state.status:
            state.status = status
            self._send(packet(time, "H", symbol, *status, ""))

    def _on_auction_update(self, update: AuctionUpdate) -> None:
        if self.readers:
            self._send(_auction_update(update.time, update))

    def _on_auction_result(self, result: AuctionResult) -> None:
        if result.auction in _AUCTIONS:
            kind, price = _form("JJ4", result.symbol, result.price)
            self._send(packet(result.time, kind, result.symbol, _AUCTIONS[result.auction], price, result.qty))


def check_fit(symbols: Iterable[str], rules: Rulebook) -> None:
    """Raise BadInput for a day that PITCH's fields cannot hold."""
    for symbol in symbols:
        if len(symbol) > 8 or not (symbol.isascii() and symbol.isprintable()):
            raise BadInput(f"--pitch: PITCH has room for a symbol of 8 ASCII characters, not {symbol!r}")
    if rules.max_order_qty > 999_999 or rules.max_price * _FINER >= 10**14:
        raise BadInput("--pitch: PITCH has no room for the rules' max_order_qty or max_price")


def packet(time: Time, kind: str, *fields: str | int) -> bytes:
    """A message of a type in `LAYOUTS`, as sequenced data."""
    return (_template(kind) % (time // MILLISECOND, *fields)).encode()


@cache
def _template(kind: str) -> str:
    fields = (f"%-{field.width}s" if field.kind in ("text", "id") else f"%0{field.width}d" for field in LAYOUTS[kind])
    return f"S%08d{kind}{''.join(fields)}\n"


def _form(kinds: str, symbol: str, price: Price) -> tuple[str, int]:
    """The shortest of a message's short, long and extended types that fits, and the price in its units."""
    if price >= _LONG:
        return kinds[2], price * _FINER
    return kinds[len(symbol) > 6], price


def _auction_update(time: Time, update: AuctionUpdate) -> bytes:
    prices = [update.reference_price, update.indicative_price or 0, update.auction_only_price or 0]
    kind, scale = ("3", _FINER) if max(prices) >= _LONG else ("I", 1)
    reference, indicative, auction_only = (price * scale for price in prices)
    shares = (min(qty, _LONG - 1) for qty in (update.buy_shares, update.sell_shares))
    return packet(time, kind, update.symbol, _AUCTIONS[update.auction], reference, *shares, indicative, auction_only)
