// The dashboard's panels, and the buttons that steer the day.
"use strict";

const SPEEDS = [1, 10, 60, 300, 1000];
const WINDOWS = { "5 min": 5 * MINUTE, "30 min": 30 * MINUTE, "2 h": 120 * MINUTE, Day: Infinity };

const desk = { day: null, clock: null, symbol: null, window: WINDOWS["30 min"], watchlist: null, drawn: null };
const priceChart = new TimeChart(byId("price-chart"));
const auctionChart = new TimeChart(byId("auction-chart"));
const security = () => desk.day.symbols.find(({ symbol }) => symbol === desk.symbol);
const basePrice = ({ ipo, prev_close }) => ipo?.price ?? prev_close;

// The day and its clock

async function refreshDay() {
  const day = await ask("api/day");
  const names = (some) => JSON.stringify(some?.symbols.map(({ symbol }) => symbol));
  const isNew = names(day) !== names(desk.day);
  desk.day = day;
  if (isNew) {
    showClock(day);
    const symbols = day.symbols.map(({ symbol }) => symbol);
    desk.watchlist = new Watchlist(byId("watchlist"), symbols, choose);
    choose(symbols.find((symbol) => symbol === sessionStorage.getItem("symbol")) ?? symbols[0]);
  }
  for (const row of day.symbols) {
    const isTrading = row.state === "trading";
    const note = isTrading ? row.listing : STATES[row.state];
    desk.watchlist.update(row.symbol, { last: row.last_sale, base: basePrice(row), note, ink: isTrading ? "" : row.state });
  }
  byId("date").textContent = longDate(day.date);
  showConnection(null);
}

function showConnection(error) {
  const needsToken = error?.status === 401;
  const may = error ? [] : desk.day.may;
  const lost = "No connection: the day has ended or the server has stopped. Trying again…";
  const locked = may.includes("clock") ? "" : "Some controls are the operator's: to use them, open the link that bzxsim serve printed.";
  const notice = !error ? locked : needsToken ? "" : error.status === NO_ANSWER ? lost : error.message;
  Object.assign(byId("notice"), { textContent: notice, hidden: !notice });
  byId("sign-in").hidden = !needsToken;
  byId("desk").classList.toggle("stale", Boolean(error));
  byId("clock-controls").disabled = !may.includes("clock");
  byId("market-controls").disabled = !may.includes("market");
  byId("ticket-fields").disabled = !may.includes("trade");
}

function showClock(now) {
  if (now.speed !== desk.clock?.speed) {
    const speeds = [...new Set([...SPEEDS, now.speed])].sort((a, b) => a - b);
    choices(byId("speeds"), speeds.map((speed) => `${speed}×`), (index) => act({ do: "clock", speed: speeds[index] }), speeds.indexOf(now.speed));
  }
  if (now.paused !== desk.clock?.paused) byId("pause").textContent = now.paused ? "Continue" : "Pause";
  desk.clock = now;
  Object.assign(byId("clock"), { textContent: now.time.slice(0, 8), className: now.paused ? "paused" : "" });
  Object.assign(byId("phase"), { textContent: PHASES[now.phase], className: `badge ${now.phase}` });
}

// The chosen symbol

function choose(symbol) {
  desk.symbol = symbol;
  sessionStorage.setItem("symbol", symbol);
  desk.watchlist.select(symbol);
  for (const node of document.querySelectorAll("#symbol, .chosen")) node.textContent = symbol;
  byId("listing").textContent = listing(security());
  byId("ticket").elements.price.value = "";
  refreshNow();
}

async function refreshSymbol() {
  const { symbol } = desk;
  if (symbol == null) return;
  const [now, snapshot] = await Promise.all([ask("api/clock"), ask(`api/symbols/${encodeURIComponent(symbol)}`, { levels: LEVELS })]);
  showClock(now);
  if (symbol !== desk.symbol) return;
  const { state, reason, restricted, last_sale, nbbo, bands, book } = snapshot;
  const hasBands = state === "trading" && ["regular", "close_lock"].includes(now.phase);
  byId("state").replaceChildren(stateBadge(state, reason), restricted ? element("span.badge.limit", "Short sales restricted") : "");
  byId("symbol-figures").replaceChildren(
    ...figures({
      Last: price(last_sale),
      Change: change(last_sale, basePrice(security())),
      "National bid": element("span.up", price(nbbo.bid)),
      "National offer": element("span.down", price(nbbo.ask)),
      "LULD bands": hasBands ? between(bands.lower, bands.upper) : NONE,
    }),
  );
  byId("resume").disabled = state !== "halted";
  showBook(book);
}

async function refreshCharts() {
  const { symbol, window, clock: asked } = desk;
  if (symbol == null || asked == null || document.hidden) return;
  const since = Math.max(parseTime(asked.time) - window, 0);
  const past = await ask("dashboard/history", { symbol, since });
  if (symbol !== desk.symbol) return;
  const now = Math.max(past.time, parseTime(asked.time));
  const start = Math.min(Math.max(now - window, past.phases[0]?.time ?? 0), now - 5 * MINUTE);
  const day = { phases: past.phases, close: past.phases.find(({ phase }) => phase === "after_hours")?.time ?? Infinity, end: now };
  const subject = `${window} ${past.prices.auctions.length} ${symbol}`;
  const [keepZoom, isBusy] = [desk.drawn === subject, Boolean(document.querySelector(".dragcover"))];
  desk.drawn = subject;
  showTape(past.tape);
  if (isBusy) return; // A redraw would end the drag.
  await priceChart.show(priceFigure(past.prices, day, [Math.max(start, 0), now + (now - start) * 0.02]), { keepZoom });
  await showAuction(past.auction, now, keepZoom);
}

/** The auction that is being called, or else the last one. */
async function showAuction(auction, now, keepZoom) {
  const hasChart = Boolean(auction?.updates.time.length);
  const { listing: venue } = security();
  const none = venue === "BZX" ? "No auction has been called yet." : `${venue} holds this symbol's auctions; BZX crosses at the midpoint after them.`;
  Object.assign(byId("no-auction"), { textContent: none, hidden: hasChart });
  byId("auction-chart").hidden = !hasChart;
  byId("auction-name").textContent = auction ? AUCTIONS[auction.auction] : "Auction";
  byId("auction-due").replaceChildren(auction ? auctionStanding(auction) : "");
  const latest = (column) => auction.updates[column].at(-1);
  const hasRun = auction?.price != null;
  // Each figure has the colour of its line, in place of a legend.
  const shown = {
    [hasRun ? "Price" : "Indicative"]: auction && element("span.crossed", price(hasRun ? auction.price : latest("indicative_price"))),
    Paired: auction && element("span.paired", count(hasRun ? auction.qty : latest("paired"))),
    Imbalance: hasChart && !hasRun ? element("span.imbalance", imbalance(latest("imbalance"))) : null,
    Collar: hasChart ? element("span.limit", between(latest("lower"), latest("upper"))) : null,
  };
  byId("auction-figures").replaceChildren(...figures(shown));
  if (hasChart) await auctionChart.show({ ...auctionFigure(auction, now), lowerTitle: "Shares", hasLegend: false }, { keepZoom });
}

function auctionStanding({ time, price: crossed, extensions }) {
  if (time != null) return `${crossed == null ? "Called off" : "Ran"} at ${clock(time)}`;
  return element("span.badge.quote_only", extensions.length ? `Extended to ${clock(extensions.at(-1).due)}` : "Being called");
}

// Controls

function onSubmit(id, handle) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    handle(event.target.elements);
  };
}

byId("pause").onclick = () => act({ do: "clock", paused: !desk.clock.paused });
byId("halt").onclick = () => act({ do: "halt", symbol: desk.symbol, reason: byId("halt-reason").value });
byId("resume").onclick = () => act({ do: "resume", symbol: desk.symbol });
onSubmit("skip", ({ time }) => act({ do: "clock", skip_to: time.value }));
onSubmit("shock", ({ change: size, scope }) => {
  const symbol = scope.value === "all" ? undefined : desk.symbol;
  const done = `${symbol ?? "The market"} moves ${percent(size.valueAsNumber / 100)} over 10 simulated seconds, if its prices are simulated.`;
  act({ do: "shock", symbol, change: size.valueAsNumber, over: 10 }, done);
});
onSubmit("sign-in", ({ token }) => {
  sessionStorage.setItem("token", token.value.trim());
  refreshAll();
});
choices(byId("windows"), Object.keys(WINDOWS), (index) => {
  desk.window = Object.values(WINDOWS)[index];
  refreshNow();
}, 1);
priceChart.offerScales(byId("price-scales"), "bands");
wireTicket(() => desk.symbol);
buildBook();
takeToken();

// Only the day's poll reports a lost connection, and the others wait for it.
const whileConnected = (work) => () => (byId("desk").classList.contains("stale") ? null : work());
const dayPoll = new Poll(refreshDay, SECOND, showConnection);
const polls = [
  new Poll(whileConnected(refreshSymbol), 250),
  new Poll(whileConnected(refreshCharts), 500),
  new Poll(whileConnected(() => desk.symbol != null && blotter.refresh(desk.symbol)), 500),
];
const refreshNow = () => polls.forEach((poll) => poll.now());
const refreshAll = () => [dayPoll, ...polls].forEach((poll) => poll.now());
addEventListener("acted", refreshAll);
addEventListener("hashchange", () => {
  takeToken();
  refreshAll();
});
