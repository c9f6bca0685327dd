// The market view: one symbol's prices and auctions.
"use strict";

const priceChart = new TimeChart(byId("price-chart"));
const auctionChart = new TimeChart(byId("auction-chart"));
const curvesPlot = new Plot(byId("curves-chart"));
priceChart.offerScales(byId("price-scales"), "bands");
auctionChart.offerScales(byId("auction-scales"), "collars");
const watchlist = new Watchlist(byId("watchlist"), [...symbols.keys()], (symbol) => go({ view: "market", symbol }));
for (const { symbol, last, base, listing: venue, halts } of symbols.values()) {
  const note = halts ? `${halts} halt${halts > 1 ? "s" : ""}` : venue;
  watchlist.update(symbol, { last, base, note, ink: halts ? "quote_only" : "" });
}

/** The most halted symbol, by choice one with auctions here, and then the most traded. */
function mostEventful() {
  const rank = (row) => [row.halts > 0, row.listing === "BZX", row.halts, row.volume];
  const compare = (a, b) => rank(b).map((value, i) => value - rank(a)[i]).find(Boolean) ?? 0;
  return [...symbols.values()].sort(compare)[0];
}

/** Halts, each with the quote-only period or the wait that follows it. */
function interruptions(states) {
  const joined = [];
  for (const { start, end, reason } of states) {
    if (joined.at(-1)?.end === start) joined.at(-1).end = end ?? day.end;
    else joined.push({ start, end: end ?? day.end, reason });
  }
  return joined;
}

async function showMarket(place, isCurrent) {
  const row = symbols.get(place.get("symbol")) ?? mostEventful();
  const chart = await unpack(`symbol-${row.index}`);
  if (!isCurrent()) return;
  watchlist.select(row.symbol);
  byId("symbol").replaceChildren(row.symbol);
  byId("listing").replaceChildren(listing(row));
  byId("symbol-figures").replaceChildren(
    ...figures({
      [row.ipo ? "Issue price" : "Prev close"]: price(row.base),
      Open: price(row.open),
      High: price(row.high),
      Low: price(row.low),
      [day.end < day.close ? "Last" : "Close"]: price(row.last),
      Change: change(row.last, row.base),
      "BZX volume": count(row.volume),
      "Away volume": count(row.away_volume),
    }),
  );
  const at = Number(place.get("at")) || null;
  await Promise.all([showPrices(chart, at), showAuctions(row, chart.auctions, at)]);
}

function showPrices(chart, at) {
  const traded = [...chart.trades.time, ...chart.prints.time, ...chart.auctions.filter(({ qty }) => qty).map(({ time }) => time)];
  const inRegularHours = regularHours && (!traded.length || traded.some((time) => time >= day.open && time <= day.close));
  const halts = interruptions(chart.states).filter(({ reason }) => reason !== "ipo");
  const windows = [
    ...(at ? [[`Around ${clock(at)}`, padded(at, at, 10 * MINUTE)]] : []),
    ...(inRegularHours ? [["Regular hours", regularHours]] : []),
    ["Whole day", wholeDay],
    ...(regularHours ? [["Open", padded(day.open, day.open + 10 * MINUTE, 5 * MINUTE)]] : []),
    ...halts.slice(0, 8).map(({ start, end }) => [`Halt ${clock(start).slice(0, 5)}`, padded(start, end, 6 * MINUTE)]),
    ...(day.end >= day.close ? [["Close", padded(day.close - 10 * MINUTE, day.close, 3 * MINUTE)]] : []),
  ];
  const show = (index) => priceChart.show(priceFigure(chart, day, windows[index][1]));
  choices(byId("windows"), windows.map(([label]) => label), show);
  return show(0);
}

function showAuctions(row, auctions, at) {
  const interest = ({ auction, qty, time }) => (at ? -Math.abs((time ?? day.end) - at) : 2 * !!qty + !auction.match(/open$|^close/));
  const first = auctions.reduce((best, auction, index) => (interest(auction) > interest(auctions[best]) ? index : best), 0);
  const labels = auctions.map(({ auction, time, price: crossed }) => `${AUCTIONS[auction]} ${crossed == null ? "(not run)" : clock(time).slice(0, 5)}`);
  choices(byId("auctions"), labels, (index) => showAuction(row, auctions[index]), first);
  return showAuction(row, auctions[first]);
}

function auctionNote(row, auction) {
  if (!auction) return row.listing === "BZX" ? "No auction was called." : `${row.listing} holds this symbol's auctions, and BZX ran no midpoint cross.`;
  if (auction.price == null) return auction.time == null ? "The journal ends before this auction." : `Called off at ${clock(auction.time)}.`;
  if (!auction.book) return `BZX crosses a ${row.listing} listing at the midpoint, with no indicative price, collar or curves.`;
  return auction.qty ? "" : "No shares paired, so this is the official price and nothing traded.";
}

async function showAuction(row, auction) {
  const note = auctionNote(row, auction);
  Object.assign(byId("auction-note"), { textContent: note, hidden: !note });
  byId("auction-figures").replaceChildren(...(auction?.price == null ? [] : auctionFigures(auction)));
  const hasCharts = Boolean(auction && (auction.book || auction.updates.time.length));
  byId("auction-charts").hidden = byId("auction-scales").hidden = !hasCharts;
  if (!hasCharts) return;
  byId("curves-chart").classList.toggle("blank", !auction.book);
  await Promise.all([auctionChart.show(auctionFigure(auction, day.end)), auction.book && curvesPlot.draw(() => describeCurves(auction))]);
}

function auctionFigures({ time, price: crossed, qty, trigger, book, extensions }) {
  const willing = ({ price: limits, shares, before }, accepts) => shares[limits.findLastIndex(accepts)] ?? before;
  return figures({
    Time: fineClock(time),
    Price: price(crossed),
    Shares: count(qty),
    Imbalance: book && imbalance(willing(book.demand, (limit) => limit >= crossed) - willing(book.supply, (limit) => limit <= crossed)),
    Collar: book && between(book.lower, book.upper),
    "Tie-breaker": book && price(book.tie_breaker),
    Extensions: extensions.length ? `${extensions.length}: ${[...new Set(extensions.map(({ reason }) => words(reason)))].join(", ")}` : null,
    "Listing market's trigger": trigger && words(trigger),
  });
}
