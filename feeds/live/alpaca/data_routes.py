"""The market data routes: the latest quotes, trades and bars, snapshots, and the day's history so far."""

import base64
import datetime
import re
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import groupby, islice
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from ....engine.units import HOUR, MINUTE, NEVER, Duration, Time
from ...port import Port
from .call import Call, Routes
from .day_routes import Calendar
from .errors import AlpacaError, Json
from .history import Place, Row
from .market_messages import Bar, QuoteRow, TradeRow, bar_fields, quote_fields, trade_fields
from .tape import SymbolTape, Tape
from .values import DayTimes, limit, one_of

_KINDS: dict[str, tuple[type[Row], Callable[[Any, str], Json]]] = {
    "quotes": (QuoteRow, quote_fields), "trades": (TradeRow, trade_fields), "bars": (Bar, bar_fields),
}  # fmt: skip
_TIMEFRAME = re.compile(r"([1-9]\d?)(Min|T|Hour|H|Day|D|Week|W|Month|M)", re.ASCII)
_DAY = 24 * HOUR
_Number = Annotated[int, Meta(ge=0, le=NEVER)]


class DataRoutes:
    """Each route has a form for several symbols, and one with a symbol in its path."""

    def __init__(self, port: Port, tape: Tape, calendar: Calendar) -> None:
        self._port, self._tape, self._calendar, self._times = port, tape, calendar, DayTimes(port.date)
        self._has_warned = False

    def routes(self) -> Routes:
        """The API."""
        routes: Routes = {
            "GET /v2/stocks/snapshots": self._snapshots,
            "GET /v2/stocks/{symbol}/snapshot": self._snapshots,
        }
        for start in ("GET /v2/stocks", "GET /v2/stocks/{symbol}"):
            for name in _KINDS:
                routes[f"{start}/{name}/latest"] = partial(self._latest, name)
                routes[f"{start}/{name}"] = partial(self._history, name)
        return routes

    async def _latest(self, name: str, call: Call) -> Json:
        found = {one.symbol: view for one in self._symbols(call) if (view := self._latest_view(name, one))}
        if symbol := call.path.get("symbol"):
            if symbol not in found:
                raise AlpacaError("not_found", f"no {name[:-1]} found for {symbol[:40]}")
            return {"symbol": symbol, name[:-1]: found[symbol]}
        return {name: found}

    async def _snapshots(self, call: Call) -> Json:
        found = {one.symbol: self._snapshot(one) for one in self._symbols(call)}
        if symbol := call.path.get("symbol"):
            if symbol not in found:
                raise AlpacaError("not_found", f"no snapshot found for {symbol[:40]}")
            return {"symbol": symbol} | found[symbol]
        return found

    async def _history(self, name: str, call: Call) -> Json:
        most = limit(call.query, 1_000, 10_000)
        rows = list(islice(self._rows(name, call), most + 1))
        token = None
        if len(rows) > most:
            symbol, place, _ = rows.pop()
            token = base64.urlsafe_b64encode(msgspec.json.encode((symbol.symbol, *place))).decode()
        page: dict[str, list[Json]] = {}
        for symbol, _, row in rows:
            page.setdefault(symbol.symbol, []).append(self._view(name, symbol, row))
        if only := call.path.get("symbol"):
            return {"symbol": only, name: page.get(only, []), "next_page_token": token}
        return {name: page, "next_page_token": token}

    def _rows(self, name: str, call: Call) -> Iterator[tuple[SymbolTape, Place, Row]]:
        """By symbol and then by time, from the row that the page token names."""
        query = call.query
        backwards = one_of(query, "sort", ("asc", "desc")) == "desc"
        start = self._times.read("start", query["start"]) if query.get("start") else -NEVER
        end = self._times.read("end", query["end"], end_of_date=True) if query.get("end") else NEVER
        if end < start:
            raise AlpacaError("bad_request", "end should not be before start")
        if (start >= _DAY or end < 0) and not self._has_warned:
            self._has_warned = True
            self._port.log.warning(
                f"a client asked for {name} of another day than {self._port.date}, and got none",
                advice="take the time from get_clock(), not from datetime.now()",
            )
        length = _bar_length(query.get("timeframe", "")) if name == "bars" else 0
        resume_symbol, resume_at = _read_token(query.get("page_token"))
        for symbol in self._symbols(call):
            first, last = (start, 0), (end, NEVER)
            if symbol.symbol < resume_symbol:
                continue
            if symbol.symbol == resume_symbol:
                first, last = (first, min(last, resume_at)) if backwards else (max(first, resume_at), last)
            if length:
                bars = [bar for bar in self._bars(symbol, length) if first[0] <= bar.time <= last[0]]
                yield from ((symbol, (bar.time, 0), bar) for bar in bars[:: -1 if backwards else 1])
            else:
                rows = self._tape.history.rows(_KINDS[name][0], symbol.symbol, first, last, backwards)
                yield from ((symbol, place, row) for place, row in rows)

    def _bars(self, symbol: SymbolTape, length: Duration) -> list[Bar]:
        """Made of whole minutes, but for the day's own bar, which has every trade so far."""
        bars = [symbol.day]
        if length < _DAY:
            minutes = (bar for _, bar in self._tape.history.rows(Bar, symbol.symbol, (0, 0), (NEVER, 0)))
            intervals = groupby(minutes, lambda bar: bar.time - bar.time % length)
            bars = [reduce(Bar.then, some, Bar(time)) for time, some in intervals]
        return [bar for bar in bars if bar.priced]

    def _symbols(self, call: Call) -> list[SymbolTape]:
        """In order of name. One that the day does not have is left out, as one with no data is."""
        one_of(call.query, "feed", ("sip", "iex", "delayed_sip"))
        names = call.path.get("symbol") or call.query.get("symbols")
        if not names:
            raise AlpacaError("bad_request", "symbols is required")
        return [self._tape.symbols[name] for name in sorted(self._tape.symbols.keys() & names.split(","))]

    def _snapshot(self, symbol: SymbolTape) -> Json:
        return {
            "latestTrade": self._latest_view("trades", symbol),
            "latestQuote": self._latest_view("quotes", symbol),
            "minuteBar": self._latest_view("bars", symbol),
            "dailyBar": self._view("bars", symbol, symbol.day) if symbol.day.priced else None,
            "prevDailyBar": self._previous_day(symbol),
        }

    def _previous_day(self, symbol: SymbolTape) -> Json | None:
        """All that is known of it is its close."""
        if (close := self._port.securities[symbol.symbol].prev_close) is None:
            return None
        before = (self._port.date - datetime.timedelta(back) for back in range(1, 15))
        date = next(filter(self._calendar, before), self._port.date - datetime.timedelta(1))
        return {"t": DayTimes(date).utc(0)} | bar_fields(Bar(0, close, close, close, close), symbol.tape)

    def _latest_view(self, name: str, symbol: SymbolTape) -> Json | None:
        row = {"quotes": symbol.quote, "trades": symbol.trade, "bars": symbol.bar}[name]
        return None if row is None else self._view(name, symbol, row)

    def _view(self, name: str, symbol: SymbolTape, row: Row) -> Json:
        return {"t": self._times.utc(row.time)} | _KINDS[name][1](row, symbol.tape)


def _bar_length(timeframe: str) -> Duration:
    found = _TIMEFRAME.fullmatch(timeframe)
    unit, most = {"Min": (MINUTE, 59), "T": (MINUTE, 59), "Hour": (HOUR, 23), "H": (HOUR, 23)}.get(
        found[2] if found else "", (_DAY, 12)
    )
    if not found or int(found[1]) > most:
        raise AlpacaError("bad_request", "invalid timeframe: it is like 1Min, 5Min, 1Hour or 1Day")
    return int(found[1]) * unit


def _read_token(token: str | None) -> tuple[str, tuple[Time, int]]:
    if not token:
        return "", (0, 0)
    try:
        symbol, time, number = msgspec.json.decode(base64.urlsafe_b64decode(token), type=tuple[str, _Number, _Number])
    except ValueError:
        raise AlpacaError("bad_request", "invalid page_token") from None
    return symbol, (time, number)
