"""The user's code behind the stored folders. Any edit here makes them another sweep's."""

from bzxsim.engine import Trade, clock


async def buy_at_ten(port):
    await port.sleep_until("10:00")
    if "ABC" in port.securities:
        await port.buy("ABC", 100, "25.50", id="B1")


buy_at_ten.splits_by_symbol = True


def late_trades(day):
    return {"late": sum(trade.time > clock("12:00") for trade in day.events_of(Trade))}
