"""Why an auction ran at its price."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import structs

from ...engine import AuctionBook, AuctionResult, Nbbo, Rulebook, format_price
from ...engine.units import Price, Time
from ...feeds import BadInput
from ...feeds.advice import advice
from ..audit.ladder import Ladder, LadderLevel, PriceRuleStep
from ..journal import Header, Journal
from .words import AUCTIONS, TRIGGERS, first_few, joined, known_symbol, moment, paragraph, priced, shares

KINDS: dict[str, tuple[str, ...]] = {auction: (auction,) for auction in AUCTIONS} | {
    "open": ("open", "midpoint_open"),
    "halt": ("halt", "midpoint_reopen"),
    "reopen": ("halt", "midpoint_reopen"),
    "close": ("close", "volatility_close"),
}
"""What an auction can be asked for as."""
_COLUMNS = "Total Buy Shares", "Buy Shares", "Price", "Sell Shares", "Total Sell Shares", "Paired Shares", "Imbalance"
_ROWS_EACH_WAY = 10
_FINALISTS = 6  # Prices with no order get a row if they were among this few when the tie-breaker decided.


class _AuctionWithBook(NamedTuple):
    result: AuctionResult
    book: AuctionBook | None
    nbbo: Nbbo | None


def explain_auction(
    journal: Journal, symbol: str | None = None, auction: str | None = None, *, at: Time = 0, every_price: bool = False
) -> str:
    """A symbol's auctions, or those of one kind, from `at` on: the table of prices, and the step that decided.

    A long table is cut to the prices near the auction's, unless `every_price` is set.
    """
    symbol = known_symbol(journal, symbol)
    if auction is not None and auction not in KINDS:
        raise BadInput(f"there is no kind of auction called {auction!r}; {advice(auction, KINDS)}")
    found = [
        held
        for held in _auctions(journal, symbol)
        if held.result.time >= at and (auction is None or held.result.auction in KINDS[auction])
    ]
    if not found:
        what = f"{auction + ' ' if auction else ''}auction{f' in {symbol!r}' if symbol else ''}"
        raise BadInput(f"{journal.path} has no {what}{f' from {moment(at)} on' if at else ''}")
    told, rest = first_few(found, "name a symbol, a kind of auction or a time")
    return joined([*(list(_story(held, journal.header, every_price)) for held in told), *rest])


def _auctions(journal: Journal, symbol: str | None) -> Iterator[_AuctionWithBook]:
    book, quotes = None, {}
    for event in journal.events():
        if type(event) is Nbbo:
            quotes[event.symbol] = event
        elif type(event) is AuctionBook:
            book = event
        elif type(event) is AuctionResult:
            if symbol in (None, event.symbol):
                yield _AuctionWithBook(event, book, quotes.get(event.symbol))
            book = None


def _story(held: _AuctionWithBook, header: Header, every_price: bool) -> Iterator[str]:
    result, book, nbbo = held
    name, rule = AUCTIONS[result.auction]
    outcome = f"{shares(result.qty)} at {format_price(result.price)}" if result.qty else "no shares"
    yield from paragraph(f"{result.symbol} {name} at {moment(result.time)}: {outcome}")
    yield ""
    if book is None:
        yield from paragraph(_midpoint_cross(result, header))
        return
    ladder = Ladder(book, header.rules)
    steps = ladder.steps()
    if book.buys or book.sells:
        yield from _table(ladder, steps, result.price, every_price)
        yield ""
    collar = (
        "There was no collar" if book.lower is None else f"The collar was {priced(book.lower)} to {priced(book.upper)}"
    )
    if not steps:
        yield from paragraph(f"{collar}. {why_nothing_paired(book, ladder)} {_official_price(result)} [{rule}]")
        return
    filing = ", SR-BatsBZX-2016-81" if header.rules.minimize_imbalance else ", as it stood before SR-BatsBZX-2016-81"
    yield from paragraph(f"{collar}. Every tick{' in it' if book.lower else ''} is a candidate. [{rule}{filing}]")
    for number, step in enumerate(steps, 1):
        yield from paragraph(_step(step, book, nbbo, ladder), f"  {number}. ")
    yield from paragraph(" ".join(_verdict(steps, book, ladder, header.rules)))


def _midpoint_cross(result: AuctionResult, header: Header) -> str:
    listing = next((security.listing for security in header.securities if security.symbol == result.symbol), "")
    trigger = f" It ran once {TRIGGERS[result.trigger].format(listing=listing)}." if result.trigger else ""
    matched = (
        "The orders executable there matched in time order, whatever their price."
        if result.qty
        else "It had no buy and sell order that were both executable there."
    )
    return (
        f"{result.symbol} is listed on {listing}, so BZX holds no auction: it crosses its orders once at the NBBO "
        f"midpoint, which was {format_price(result.price)}.{trigger} {matched} [{AUCTIONS[result.auction][1]}]"
    )


def _table(ladder: Ladder, steps: list[PriceRuleStep], price: Price, every_price: bool) -> Iterator[str]:
    """As SR-BatsBZX-2016-81 prints it: each price with an order, and those that the tie-breaker chose among."""
    prices = sorted({*ladder.order_prices, *([price] if steps else []), *_finalists(ladder, steps)}, reverse=True)
    above = sum(each > price for each in prices)
    start, stop = (0, len(prices)) if every_price else (max(above - _ROWS_EACH_WAY, 0), above + _ROWS_EACH_WAY + 1)
    rows = [_row(ladder.level(each)) for each in prices[start:stop]]
    if ladder.market_buys or ladder.market_sells:
        rows.insert(0, ["", str(ladder.market_buys or ""), "market", str(ladder.market_sells or ""), "", "", ""])
    widths = [max(map(len, column)) for column in zip(_COLUMNS, *rows, strict=True)]
    for row in (list(_COLUMNS), *rows):
        line = "".join(cell.rjust(width + 2) for cell, width in zip(row, widths, strict=True)).rstrip()
        yield f"{line}  <" if steps and row[2] == format_price(price) else line
    if hidden := len(prices) - len(prices[start:stop]):
        yield f"  ({hidden:,} more prices lie further out; --all shows them)"


def _finalists(ladder: Ladder, steps: list[PriceRuleStep]) -> list[Price]:
    names = [step.name for step in steps]
    if "nearest" not in names:
        return []
    left = steps[names.index("nearest") - 1].left
    prices = [left[0].price]
    while prices[-1] < left[-1].price and len(prices) <= _FINALISTS:
        prices.append(ladder.tick_above(prices[-1]))
    return prices if len(prices) <= _FINALISTS else []


def _row(level: LadderLevel) -> list[str]:
    cells = (
        level.total_buys,
        level.buys or "",
        format_price(level.price),
        level.sells or "",
        level.total_sells,
    )
    return [*map(str, cells), str(level.paired), str(level.imbalance)]


def _step(step: PriceRuleStep, book: AuctionBook, nbbo: Nbbo | None, ladder: Ladder) -> str:
    best, where = step.left[0], _range(step.left, book, ladder)
    match step.name:
        case "most_paired":
            return f"The most shares paired: {best.paired:,}, at {where}."
        case "least_imbalance":
            return f"Of those, the least imbalance: {shares(abs(best.imbalance))}, at {where}."
        case "nearest":
            return f"Of those, the closest to {_tie_breaker(book, nbbo)}: {where}."
    return f"Of two equally close, the lower, which is this simulator's assumption: {where}."


def _range(left: list[LadderLevel], book: AuctionBook, ladder: Ladder) -> str:
    low, high = format_price(left[0].price), format_price(left[-1].price)
    if len(left) == 1:
        return low
    if book.upper is None and left[-1].price > max([book.tie_breaker, *ladder.order_prices]) and len(left) > 2:
        return f"every price from {low} up"
    return (
        f"{low} and {high}"
        if ladder.tick_above(left[0].price) == left[-1].price
        else f"every price from {low} to {high}"
    )


def _tie_breaker(book: AuctionBook, nbbo: Nbbo | None) -> str:
    price = format_price(book.tie_breaker)
    if book.auction not in ("open", "close"):
        return f"the {'issue price' if book.auction == 'ipo' else 'final last sale'} of {price}"
    if nbbo and nbbo.bid and nbbo.ask and (nbbo.bid + nbbo.ask) // 2 == book.tie_breaker:
        source = f"the midpoint of the NBBO, {format_price(nbbo.bid)} x {format_price(nbbo.ask)}"
    else:
        source = "the final last sale, for want of a valid NBBO"
    return f"the Volume Based Tie Breaker of {price} ({source})"


def _verdict(steps: list[PriceRuleStep], book: AuctionBook, ladder: Ladder, rules: Rulebook) -> Iterator[str]:
    won = steps[-1].left[0]
    because = {
        "most_paired": "it pairs the most shares",
        "least_imbalance": "it leaves the least imbalance of the prices that pair the most",
        "nearest": "it is the closest of the tied prices to the tie-breaker",
        "lower": "it is the lower of two that tie in every way",
    }[steps[-1].name]
    yield f"{format_price(won.price)} won at step {len(steps)}, because {because}."
    if won.imbalance:
        yield f"It left {shares(abs(won.imbalance))} to {'buy' if won.imbalance > 0 else 'sell'} unpaired."
    free = ladder.steps(collared=False)[-1].left[0]
    if free.price != won.price:
        yield f"With no collar, {shares(free.paired)} would have paired at {format_price(free.price)}."
    other = Ladder(book, structs.replace(rules, minimize_imbalance=not rules.minimize_imbalance)).steps()[-1].left[0]
    if other.price != won.price:
        era = "Without the imbalance step that" if rules.minimize_imbalance else "With the imbalance step that"
        yield f"{era} SR-BatsBZX-2016-81 added, the price would have been {format_price(other.price)}."


def why_nothing_paired(book: AuctionBook, ladder: Ladder) -> str:
    """Of an auction with no shares."""
    if not (book.buys and book.sells):
        return f"There was no order{' to sell' if book.buys else ' to buy' if book.sells else ''}."
    if steps := ladder.steps(collared=False):
        free = steps[-1].left[0]
        return f"Only the collar kept {shares(free.paired)} from pairing at {priced(free.price)}."
    return f"The best bid, {priced(book.buys[0].price)}, was below the best offer, {priced(book.sells[0].price)}."


def _official_price(result: AuctionResult) -> str:
    source = "the previous close" if result.auction == "open" else "the final last sale"
    return f"So the official price is {source}, {format_price(result.price)}."
