"""NautilusTrader's backtest engine on three workloads. Only `engine.run()` is timed: its data is built beforehand."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from nautilus_trader.backtest.engine import BacktestEngine, BacktestEngineConfig
from nautilus_trader.config import LoggingConfig, RiskEngineConfig
from nautilus_trader.model import InstrumentId, Money, Price, Quantity, QuoteTick, TradeId, TradeTick
from nautilus_trader.model.currencies import USD
from nautilus_trader.model.enums import AccountType, AggressorSide, OmsType, OrderSide, OrderStatus
from nautilus_trader.test_kit.providers import TestInstrumentProvider
from nautilus_trader.trading.strategy import Strategy

from bzxsim.engine import Print, Quote
from bzxsim.engine.units import CENT, DOLLAR

from .stream import CANCEL, MIDDLE, START, TAKE, Message, Stream
from .timing import Sample, cpu_seconds

# Whether an account is frozen is remembered by its venue's name for the life of the process, so each has its own.
EQUITIES = {frozen: TestInstrumentProvider.equity("ABC", "FROZEN" if frozen else "BATS") for frozen in (False, True)}
ORDERS_A_QUOTE = 20


def _price(price: int) -> Price:
    return Price(price / DOLLAR, 2)


def _tick(instrument: InstrumentId, command: Quote | Print) -> QuoteTick | TradeTick:
    time = command.time
    if isinstance(command, Print):
        size, side = Quantity(command.qty, 0), AggressorSide.NO_AGGRESSOR
        return TradeTick(instrument, _price(command.price), size, side, TradeId(str(time)), time, time)
    sizes = Quantity(command.bid_size, 0), Quantity(command.ask_size, 0)
    return QuoteTick(instrument, _price(command.bid or 0), _price(command.ask or 0), *sizes, time, time)


def ticks_of(tape: Iterable[Quote | Print], frozen: bool = False) -> list[QuoteTick | TradeTick]:
    """A tape as its own objects."""
    return [_tick(EQUITIES[frozen].id, command) for command in tape]


def _backtest(
    ticks: list[QuoteTick | TradeTick], strategy: Strategy | None = None, frozen: bool = False
) -> tuple[float, list[OrderStatus]]:
    """The CPU time of a run, and what became of its orders. Logging, risk checks and analysis are off.

    A `frozen` account skips the margin that it otherwise works out again at each order event.
    """
    config = BacktestEngineConfig(
        logging=LoggingConfig(bypass_logging=True),
        risk_engine=RiskEngineConfig(bypass=True, max_order_submit_rate="1000000/00:00:01"),
        run_analysis=False,
    )
    engine, equity = BacktestEngine(config), EQUITIES[frozen]
    engine.add_venue(
        equity.id.venue, OmsType.NETTING, AccountType.MARGIN, [Money(1_000_000_000, USD)], USD, frozen_account=frozen
    )
    engine.add_instrument(equity)
    for kind in (QuoteTick, TradeTick):
        if of_kind := [tick for tick in ticks if type(tick) is kind]:
            engine.add_data(of_kind)
    if strategy is not None:
        engine.add_strategy(strategy)
    seconds = cpu_seconds(engine.run)
    statuses = [order.status for order in engine.cache.orders()]
    if engine.iteration != len(ticks) or {OrderStatus.DENIED, OrderStatus.REJECTED} & set(statuses):
        raise AssertionError("it skipped data or refused orders")
    engine.dispose()
    return seconds, statuses


class _OnQuotes(Strategy):
    def on_start(self) -> None:
        self.equity = self.cache.instrument_ids()[0]
        self.subscribe_quote_ticks(self.equity)

    def limit(self, buy: bool, qty: int, price: Price) -> Any:
        side = OrderSide.BUY if buy else OrderSide.SELL
        self.submit_order(order := self.order_factory.limit(self.equity, side, Quantity(qty, 0), price))
        return order


class _Flow(_OnQuotes):
    """Sends a stream's messages, some on each quote. Marketable orders take the quote: its orders never meet."""

    def __init__(self, messages: list[Message]) -> None:
        super().__init__()
        self.messages = iter(messages)
        self.live: dict[str, Any] = {}

    def on_quote_tick(self, tick: QuoteTick) -> None:
        for kind, _, id, buy, price, qty in islice(self.messages, ORDERS_A_QUOTE):
            if kind == CANCEL:
                self.cancel_order(self.live.pop(id))
            elif kind == TAKE:
                self.limit(buy, qty, tick.ask_price if buy else tick.bid_price)
            else:
                self.live[id] = self.limit(buy, qty, _price(price - CENT if buy else price + CENT))


class _Follower(_OnQuotes):
    """On each quote, cancels its bid and bids again five cents under."""

    bid: Any = None

    def on_quote_tick(self, tick: QuoteTick) -> None:
        if self.bid is not None and self.bid.is_open:
            self.cancel_order(self.bid)
        self.bid = self.limit(True, 100, Price(tick.bid_price.as_double() - 0.05, 2))


def order_flow(stream: Stream, frozen: bool) -> Sample:
    """Order commands a second."""
    messages = stream.resting + stream.messages
    times = range(START, START + len(messages) // ORDERS_A_QUOTE + 1)
    quotes = [Quote(time, "ABC", "ARCA", MIDDLE - CENT, MIDDLE + CENT, 10_000, 10_000) for time in times]
    seconds, statuses = _backtest(ticks_of(quotes, frozen), _Flow(messages), frozen)
    if statuses.count(OrderStatus.CANCELED) != sum(message[0] == CANCEL for message in messages):
        raise AssertionError("it missed cancels")
    return Sample(len(messages), seconds)


def tape(ticks: list[QuoteTick | TradeTick]) -> Sample:
    """Quotes and trades a second, with no strategy."""
    return Sample(len(ticks), _backtest(ticks)[0])


def follow(quotes: Sequence[Quote], frozen: bool) -> Sample:
    """Orders a second from a strategy that reacts to each quote."""
    seconds, statuses = _backtest(ticks_of(quotes, frozen), _Follower(), frozen)
    return Sample(len(statuses), seconds)
