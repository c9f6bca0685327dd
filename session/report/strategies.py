"""Each strategy's fills, positions and profit through the day."""

from collections.abc import Collection, Iterable, Mapping

from ...engine import Command, Event, Print, RouteFilled, Rulebook, Security, Trade, TradeBroken
from ...engine.units import DOLLAR, MILLISECOND, Price, Time
from ...feeds.human import to_human
from ...feeds.tracking import Fill, Position, StartingPosition, fills_of, position_changes
from .series import DOLLARS, SALE, SHARES, Series
from .units import Json

LISTED_FILLS = 1_000
"""A strategy's fills that are listed one by one. Its charts and totals count them all."""
_ROWS = 3_000


class Holding:
    """One strategy's position in one symbol, and the price that it is valued at."""

    def __init__(self, limit: int) -> None:
        self.position = Position()
        self.mark: Price = 0
        self.traded = {"buy": 0, "sell": 0}
        self.fills = {side: Series(SALE, limit, ["price"]) for side in self.traded}
        self.shares = Series({"shares": SHARES}, limit)

    def whole(self) -> Json:
        """Its figures and its series."""
        position = self.position
        money = {"mark": self.mark, "fees": position.fees, "pnl": position.pnl(self.mark)}
        return {name: amount / DOLLAR for name, amount in money.items()} | {
            "shares": position.shares,
            "bought": self.traded["buy"],
            "sold": self.traded["sell"],
            "buys": self.fills["buy"].columns(),
            "sells": self.fills["sell"].columns(),
            "position": self.shares.columns(),
        }


class Strategy:
    """One owner's day."""

    def __init__(self, limit: int) -> None:
        self.holdings: dict[str, Holding] = {}
        self._limit = min(limit, _ROWS)
        self._listed: list[Fill] = []
        self._broken: set[tuple[str | None, int | None]] = set()
        self._fills = self._latest_fill = self._pnl = self._exposure = 0
        self._course = Series({"pnl": DOLLARS, "exposure": DOLLARS}, _ROWS)

    def start_with(self, time: Time, start: StartingPosition) -> None:
        """Hold shares from before the day, as if bought at their mark for no fee, so that the profit is the day's."""
        holding = self.holdings[start.symbol] = Holding(self._limit)
        holding.mark = start.mark
        self._trade(time, holding, start.shares, start.mark, 0)

    def fill(self, fill: Fill, symbol: str) -> None:
        """Count a fill."""
        if not self.holdings:
            self._note(fill.time, 0, 0)
        if symbol not in self.holdings:
            self.holdings[symbol] = Holding(self._limit)
            self.holdings[symbol].shares.add([fill.time, 0])
        holding = self.holdings[symbol]
        holding.traded[fill.side] += fill.qty
        holding.fills[fill.side].add([fill.time, fill.price, fill.qty])
        self._fills, self._latest_fill = self._fills + 1, fill.time
        if len(self._listed) < LISTED_FILLS:
            self._listed.append(fill)
        self.revalue(fill.time, holding, holding.mark or fill.price)
        self._trade(fill.time, holding, fill.qty if fill.side == "buy" else -fill.qty, fill.price, fill.fee)

    def take_back(self, broken: TradeBroken, shares: int, fee: Price) -> None:
        """Undo one side of a broken trade, which changes the position by `shares` and the fees by `fee`."""
        holding = self.holdings[broken.symbol]
        holding.traded["buy" if shares < 0 else "sell"] -= broken.qty
        self._broken.add((broken.symbol, broken.match))
        self._latest_fill = broken.time
        self._trade(broken.time, holding, shares, broken.price, fee)

    def revalue(self, time: Time, holding: Holding, mark: Price) -> None:
        """Value a holding at a new price."""
        move, shares, holding.mark = mark - holding.mark, holding.position.shares, mark
        if move and shares:
            self._note(time, shares * move, abs(shares) * move)

    def whole(self) -> Json:
        """Everything that the report shows of it, with its most traded symbol first."""
        holdings = sorted(self.holdings.items(), key=lambda item: -sum(item[1].traded.values()))
        return {
            "pnl": self._pnl / DOLLAR,
            "fees": sum(holding.position.fees for _, holding in holdings) / DOLLAR,
            "fill_count": self._fills,
            "latest_fill": self._latest_fill // MILLISECOND,
            "course": self._course.columns(),
            "positions": [{"symbol": symbol} | holding.whole() for symbol, holding in holdings],
            "fills": [
                to_human(fill) | {"time": fill.time // MILLISECOND, "broken": (fill.symbol, fill.match) in self._broken}
                for fill in self._listed
            ],
        }

    def _trade(self, time: Time, holding: Holding, shares: int, price: Price, fee: Price) -> None:
        position, mark = holding.position, holding.mark
        pnl, size = position.pnl(mark), abs(position.shares)
        position.add(shares, price, fee)
        holding.shares.add([time, position.shares])
        self._note(time, position.pnl(mark) - pnl, (abs(position.shares) - size) * mark)

    def _note(self, time: Time, gain: Price, exposure: Price) -> None:
        self._pnl += gain
        self._exposure += exposure
        self._course.add([time, self._pnl, self._exposure])


class Strategies:
    """A recorder that follows every owner but the background feeds. Until the close, each round lot sets the mark."""

    def __init__(
        self, securities: Iterable[Security], rules: Rulebook, background: Collection[str], limit: int
    ) -> None:
        self.owners: dict[str, Strategy] = {}
        self._rules, self._background, self._limit = rules, background, limit
        self._lots = {security.symbol: rules.round_lot_of(security) for security in securities}
        self._holders: dict[str, dict[str, Strategy]] = {}
        self._last_sales: dict[str, tuple[Price, int | None]] = {}  # With the match number of one that BZX made.

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Print and command.regular_way:
            self._sale(command)
        for event in events:
            if type(event) is Trade:
                self._sale(event)
                if event.buy_owner not in self._background or event.sell_owner not in self._background:
                    self._fill(event)
            elif type(event) is RouteFilled:
                self._fill(event)
            elif type(event) is TradeBroken:
                self._break(event)

    def start_with(self, positions: Iterable[StartingPosition]) -> None:
        """Follow the shares that were held when the day began."""
        for start in positions:
            if start.shares:
                self._holder(start.owner, start.symbol).start_with(self._rules.queueing_at, start)

    def mark(self, time: Time, prices: Mapping[str, Price]) -> None:
        """Value every position at its symbol's final price."""
        for symbol, price in prices.items():
            self._revalue(time, symbol, price)

    def _sale(self, sale: Print | Trade) -> None:
        if sale.qty >= self._lots[sale.symbol] and sale.time <= self._rules.close_at:
            self._last_sales[sale.symbol] = sale.price, sale.match if isinstance(sale, Trade) else None
            self._revalue(sale.time, sale.symbol, sale.price)

    def _revalue(self, time: Time, symbol: str, price: Price) -> None:
        for strategy in self._holders.get(symbol, {}).values():
            strategy.revalue(time, strategy.holdings[symbol], price)

    def _fill(self, event: Trade | RouteFilled) -> None:
        for fill in fills_of(event):
            if fill.owner not in self._background:
                self._holder(fill.owner, fill.symbol or "").fill(fill, fill.symbol or "")

    def _holder(self, owner: str, symbol: str) -> Strategy:
        if owner not in self.owners:
            self.owners[owner] = Strategy(self._limit)
        return self._holders.setdefault(symbol, {}).setdefault(owner, self.owners[owner])

    def _break(self, broken: TradeBroken) -> None:
        for owner, shares, fee in position_changes(broken):
            if owner in self.owners:
                self.owners[owner].take_back(broken, shares, fee)
        price, match = self._last_sales.get(broken.symbol, (broken.last_sale, None))
        if match == broken.match:  # No sale has come since, so the one before it stands again.
            price = broken.last_sale
            self._last_sales[broken.symbol] = price, None
        self._revalue(broken.time, broken.symbol, price)
