"""The `flow` feed: the people who trade on BZX."""

from itertools import count
from typing import ClassVar

from ...engine import AuctionResult, Quote, SetBands, Shock, Status
from ...engine.units import NEVER
from ..built_in import BuiltIn
from ..port import Port
from . import order_styles
from .activity import Activity
from .auction_traders import AuctionTraders
from .continuous_traders import ContinuousTraders
from .price_view import PriceView

MOST_MESSAGES = 1_000_000_000


class Flow(BuiltIn, frozen=True, tag="flow"):
    """Simulated makers, takers and auction participants, who send about `messages` orders, cancels and replaces a
    symbol a day. They follow the away quotes of any other feed, and with none find a price by themselves.
    """

    follows_shocks: ClassVar[bool] = True

    messages: int = 10_000

    def __post_init__(self) -> None:
        if not 0 <= self.messages <= MOST_MESSAGES:
            raise ValueError(f"messages must be from 0 to {MOST_MESSAGES:,}")

    async def __call__(self, port: Port) -> None:
        if self.messages:
            _AllTraders(port, self.messages).start()


class _AllTraders:
    def __init__(self, port: Port, messages: int) -> None:
        self.port = port
        self.traders: dict[str, ContinuousTraders] = {}
        self.auction_traders: dict[str, AuctionTraders] = {}
        self.halted = {symbol for symbol in port.securities if port.status(symbol).state != "trading"}
        activity = Activity(port.rules)
        styles = order_styles.maker_styles(port.rules), order_styles.taker_styles(port.rules)
        for symbol, security in port.securities.items():
            view = PriceView(port, security, activity)
            ids = map(f"{port.name}-{symbol}-".__add__, map(str, count(1)))
            self.auction_traders[symbol] = AuctionTraders(port, security, view, ids, messages)
            self.traders[symbol] = ContinuousTraders(port, symbol, view, activity, ids, messages, styles)

    def start(self) -> None:
        port, traders = self.port, self.traders
        port.on(Quote, lambda quote: traders[quote.symbol].on_quote(quote))
        port.on(Status, self.on_status)
        port.on(SetBands, self.on_bands)
        port.on(Shock, self.on_shock)
        port.on(AuctionResult, self.on_auction)
        port.call_at(port.rules.open_at, self.wake_traders)
        self.wake_traders()
        for auction_traders in self.auction_traders.values():
            auction_traders.start()

    def wake_traders(self) -> None:
        for symbol, traders in self.traders.items():
            if symbol not in self.halted:
                traders.start()

    def on_status(self, status: Status) -> None:
        traders = self.traders[status.symbol]
        if status.state == "trading":
            self.halted.discard(status.symbol)
            traders.start()
        else:
            self.halted.add(status.symbol)
            traders.view.on_halt(status.time)
            traders.stop()
        self.auction_traders[status.symbol].on_state(status.state)

    def on_bands(self, bands: SetBands) -> None:
        view = self.traders[bands.symbol].view
        view.lower, view.upper = bands.lower or 0, bands.upper or NEVER

    def on_shock(self, shock: Shock) -> None:
        for symbol in self.traders if shock.symbol is None else (shock.symbol,):
            traders = self.traders[symbol]
            traders.view.on_shock(shock)
            if symbol in self.halted:
                self.auction_traders[symbol].on_state(self.port.status(symbol).state)
            else:
                traders.start()

    def on_auction(self, result: AuctionResult) -> None:
        self.auction_traders[result.symbol].on_cross()
        self.traders[result.symbol].view.value.on_auction(result)
