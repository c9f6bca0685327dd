"""The `flow` feed: the people who trade on BZX."""

from itertools import count
from typing import ClassVar

from ...engine import AuctionExtended, AuctionResult, AuctionUpdate, Quote, SetBands, Status
from ...engine.units import NEVER
from ..built_in import BuiltIn
from ..port import Port
from .auction_traders import AuctionTraders
from .continuous_traders import ContinuousTraders
from .price_view import PriceView
from .world import World, quotes_for

MOST_MESSAGES = 1_000_000_000


class Flow(BuiltIn, frozen=True, tag="flow"):
    """Simulated makers, takers and auction participants, who send about `messages` orders, cancels and replaces a
    symbol a day. They follow the away quotes of any other feed, and with none find a price by themselves.
    """

    follows_shocks: ClassVar[bool] = True
    sees_all: ClassVar[bool] = True

    messages: int = 10_000

    def __post_init__(self) -> None:
        if not 0 <= self.messages <= MOST_MESSAGES:
            raise ValueError(f"messages must be from 0 to {MOST_MESSAGES:,}")

    async def __call__(self, port: Port) -> None:
        if self.messages:
            await port.sleep(0)  # A `market` makes its world first, wherever the scenario lists it.
            _AllTraders(port, self.messages).start()


class _AllTraders:
    def __init__(self, port: Port, messages: int) -> None:
        self.port = port
        self.traders: dict[str, ContinuousTraders] = {}
        self.auction_traders: dict[str, AuctionTraders] = {}
        alone = World not in port.shared
        world: World = World(port, quotes_for(messages)) if alone else port.shared[World]
        for symbol, stock in world.stocks.items():
            view = PriceView(port.rules, stock, world.activity, alone=alone)
            ids = map(f"{port.name}-{symbol}-".__add__, map(str, count(1)))
            self.auction_traders[symbol] = AuctionTraders(port, stock, ids, messages)
            traders = self.traders[symbol] = ContinuousTraders(port, view, world.activity, ids, messages)
            if alone:
                stock.start(traders)
            else:
                stock.meet_on_bzx = traders.meet

    def start(self) -> None:
        port, traders, auction_traders = self.port, self.traders, self.auction_traders
        port.on(Quote, lambda quote: traders[quote.symbol].on_quote(quote))
        port.on(Status, self.on_status)
        port.on(SetBands, self.on_bands)
        port.on(AuctionUpdate, lambda update: auction_traders[update.symbol].on_update(update))
        port.on(AuctionExtended, lambda extension: auction_traders[extension.symbol].expect_auction(extension.due))
        port.on(AuctionResult, lambda result: auction_traders[result.symbol].on_cross())
        port.call_at(port.rules.open_at, self.wake_traders)
        self.wake_traders()
        for crowd in auction_traders.values():
            crowd.start()

    def wake_traders(self) -> None:
        for symbol, traders in self.traders.items():
            if self.port.status(symbol).state == "trading":
                traders.start()

    def on_status(self, status: Status) -> None:
        traders = self.traders[status.symbol]
        if status.state == "trading":
            traders.start()
        else:
            traders.view.on_halt()
            traders.stop()
        self.auction_traders[status.symbol].on_state(status.state)

    def on_bands(self, bands: SetBands) -> None:
        view = self.traders[bands.symbol].view
        view.lower, view.upper = bands.lower or 0, bands.upper or NEVER
