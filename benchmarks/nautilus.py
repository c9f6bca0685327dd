"""NautilusTrader 2's backtest engine at its fastest. Only `engine.run()` is timed: its data is built beforehand."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from nautilus_trader.backtest import BacktestEngine, BacktestEngineConfig
from nautilus_trader.common import CacheConfig, LoggerConfig
from nautilus_trader.execution import FixedFeeModel
from nautilus_trader.model import (
    AccountType,
    Currency,
    Equity,
    InstrumentId,
    Money,
    OmsType,
    OrderSide,
    OrderStatus,
    Price,
    Quantity,
    QuoteTick,
)
from nautilus_trader.portfolio import PortfolioConfig
from nautilus_trader.risk import RiskEngineConfig
from nautilus_trader.trading import Strategy, StrategyConfig

from bzxsim.engine import Quote
from bzxsim.engine.units import DOLLAR

from .tape import SYMBOL, UNDER
from .timing import Sample, cpu_seconds

USD = Currency.from_str("USD")
ID = InstrumentId.from_str(f"{SYMBOL}.BATS")
SHARES = Quantity(100, 0)


def _tick(quote: Quote) -> QuoteTick:
    prices = (Price((price or 0) / DOLLAR, 2) for price in (quote.bid, quote.ask))
    return QuoteTick(ID, *prices, Quantity(quote.bid_size, 0), Quantity(quote.ask_size, 0), quote.time, quote.time)


def _backtest(quotes: Sequence[Quote], strategy: Strategy) -> tuple[float, Counter[OrderStatus]]:
    """The CPU time of a run, and what became of its orders."""
    config = BacktestEngineConfig(
        bypass_logging=True,
        run_analysis=False,
        logging=LoggerConfig(bypass_logging=True),
        cache=CacheConfig(tick_capacity=1, bar_capacity=1, save_market_data=False, persist_account_events=False),
        risk_engine=RiskEngineConfig(bypass=True, max_order_submit_rate="1000000/00:00:01"),
        portfolio=PortfolioConfig(equity_curve=False),
    )
    engine = BacktestEngine(config)
    cash = [Money(1_000_000_000, USD)]
    engine.add_venue(
        ID.venue,
        OmsType.NETTING,
        AccountType.CASH,
        cash,
        USD,
        use_message_queue=False,
        frozen_account=True,
        fee_model=FixedFeeModel(Money(0, USD)),
    )
    engine.add_instrument(Equity(ID, ID.symbol, USD, 2, Price(0.01, 2), 0, 0))
    engine.add_data(list(map(_tick, quotes)))
    engine.add_strategy(strategy)
    seconds = cpu_seconds(engine.run)
    statuses = Counter(order.status for order in engine.cache.orders())
    engine.dispose()
    return seconds, statuses


class _OnQuotes(Strategy):
    def on_start(self) -> None:
        self.subscribe_quotes(ID)


class _Reader(_OnQuotes):
    bid: Any = None

    def on_quote(self, quote: QuoteTick) -> None:
        self.bid = quote.bid_price


class _Follower(_OnQuotes):
    bid: Any = None

    def on_start(self) -> None:
        super().on_start()
        self.limit = self.order_factory.limit

    def on_quote(self, quote: QuoteTick) -> None:
        if self.bid is not None:
            self.cancel_order(self.bid.client_order_id)
        self.bid = self.limit(ID, OrderSide.BUY, SHARES, Price(quote.bid_price.as_double() - UNDER / DOLLAR, 2))
        self.submit_order(self.bid)


def read(quotes: Sequence[Quote]) -> Sample:
    """Quotes a second, for a strategy that only reads each bid."""
    seconds, _ = _backtest(quotes, reader := _Reader(StrategyConfig(log_events=False, log_commands=False)))
    if reader.bid != _tick(quotes[-1]).bid_price:
        raise AssertionError("it did not read to the last quote")
    return Sample(len(quotes), seconds)


def follow(quotes: Sequence[Quote]) -> Sample:
    """Quotes a second, for a strategy that answers each by cancelling its bid and bidding again."""
    seconds, statuses = _backtest(quotes, _Follower(StrategyConfig(log_events=False, log_commands=False)))
    if statuses[OrderStatus.CANCELED] != len(quotes) - 1:
        raise AssertionError(f"its orders were not all accepted and cancelled: {dict(statuses)}")
    return Sample(len(quotes), seconds)
