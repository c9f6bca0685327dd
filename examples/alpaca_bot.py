"""An alpaca-py bot: it buys a rising minute with a bracket, stays out of halts, and is flat before the close.

pip install alpaca-py
bzxsim serve examples/demo.toml --alpaca 9003 --speed 200
python examples/alpaca_bot.py 9003
"""

import datetime
import queue
import sys
import threading
from typing import Any

from alpaca.common.exceptions import APIError
from alpaca.data.live import StockDataStream
from alpaca.trading.client import TradingClient
from alpaca.trading.requests import MarketOrderRequest
from alpaca.trading.stream import TradingStream

KEY, SECRET = "example-bot", "any-secret"
SHARES, TARGET, RISK = 100, 0.004, 0.004
HALTED, RESUMED = {"2", "H", "P", "Q"}, {"3", "T"}
LAST_MINUTES = datetime.timedelta(minutes=15)


class Bot:
    """Holds at most one bracket. Its times come from the server, never from this machine's clock."""

    def __init__(self, trading: Any, symbol: str) -> None:
        self.trading, self.symbol = trading, symbol
        self.stops_at = trading.get_clock().next_close - LAST_MINUTES
        self.halted = False

    def on_status(self, status: Any) -> None:
        """A market order is refused in a halt, so the bot sends none."""
        print(f"{status.timestamp:%H:%M:%S} UTC  {status.status_message}")
        if status.status_code in HALTED | RESUMED:
            self.halted = status.status_code in HALTED

    def on_update(self, update: Any) -> None:
        """Show each fill."""
        if update.event in ("fill", "partial_fill"):
            print(f"{update.timestamp:%H:%M:%S} UTC  {update.order.side.value} {update.qty:.0f} at {update.price:.2f}")

    def on_bar(self, bar: Any) -> None:
        """Buy a minute that closed above its open, if the last bracket is done."""
        if bar.close <= bar.open or self.halted or self.trading.get_orders() or not self.trading.get_clock().is_open:
            return
        bracket = MarketOrderRequest(
            symbol=self.symbol,
            side="buy",
            qty=SHARES,
            time_in_force="day",
            order_class="bracket",
            take_profit={"limit_price": round(bar.close * (1 + TARGET), 2)},
            stop_loss={"stop_price": round(bar.close * (1 - RISK), 2)},
        )
        try:
            self.trading.submit_order(bracket)
        except APIError as error:  # The market has moved or halted since the bar.
            print("refused:", error.message)

    def is_finished(self) -> bool:
        """Near the close, sell what is held, and say whether nothing more can be done."""
        clock = self.trading.get_clock()
        if clock.timestamp < self.stops_at:
            return False
        return not clock.is_open or not (self.halted or self.trading.close_all_positions(cancel_orders=True))


def main(port: int, symbol: str = "") -> None:
    """Trade one symbol, by default the day's first, until shortly before the close."""
    # These three `url_override`s are all that differs from a bot that trades at Alpaca.
    trading = TradingClient(KEY, SECRET, url_override=f"http://127.0.0.1:{port}")
    updates = TradingStream(KEY, SECRET, url_override=f"ws://127.0.0.1:{port}/stream")
    market = StockDataStream(KEY, SECRET, url_override=f"ws://127.0.0.1:{port}/v2/sip")

    bot = Bot(trading, symbol or trading.get_all_assets()[0].symbol)
    inbox: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()

    def to(handler: Any) -> Any:
        """Each stream has a thread, and the bot takes their messages in turn on this one."""

        async def post(message: Any) -> None:
            inbox.put((handler, message))

        return post

    updates.subscribe_trade_updates(to(bot.on_update))
    market.subscribe_bars(to(bot.on_bar), bot.symbol)
    market.subscribe_trading_statuses(to(bot.on_status), bot.symbol)
    for stream in (updates, market):
        threading.Thread(target=stream.run, daemon=True).start()
    print(f"trading {bot.symbol}", flush=True)
    while not bot.is_finished():
        try:
            handler, message = inbox.get(timeout=0.5)
        except queue.Empty:
            continue
        handler(message)
    print(f"equity {float(trading.get_account().equity):,.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:3])
