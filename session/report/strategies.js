// The strategies view: an owner's profit, positions and fills, what its trading cost, and the same day without it.
"use strict";

const pnlChart = new TimeChart(byId("pnl-chart"));
const fillsChart = new TimeChart(byId("fills-chart"));

async function showStrategies(place, isCurrent) {
  const { strategies } = report;
  byId("no-strategies").hidden = strategies.length > 0;
  byId("strategy-charts").hidden = byId("strategy-tables").hidden = byId("costs").hidden = !strategies.length;
  if (!strategies.length) return;
  const index = Math.max(strategies.indexOf(place.get("owner")), 0);
  const owner = strategies[index];
  const strategy = await unpack(`strategy-${index}`);
  const { positions, fills, pnl, total_pnl, fees, fill_count } = strategy;
  const held = positions.find(({ symbol }) => symbol === place.get("symbol")) ?? positions[0];
  const market = await unpack(`symbol-${symbols.get(held.symbol).index}`);
  if (!isCurrent()) return;
  choices(byId("owners"), strategies, (chosen) => go({ view: "strategies", owner: strategies[chosen] }), index);
  byId("strategy-figures").replaceChildren(
    ...figures({
      "P&L after fees": signed(pnl, signedMoney),
      "Since cost": total_pnl == null ? null : signed(total_pnl, signedMoney),
      Fees: money(fees),
      Fills: count(fill_count),
    }),
  );
  const choose = ({ symbol }) => element("button.link", { type: "button", onclick: () => go({ view: "strategies", owner, symbol }) }, symbol);
  const positionColumns = [
    ["Symbol", choose, "name"],
    ["Bought", (row) => count(row.bought), "number"],
    ["Sold", (row) => count(row.sold), "number"],
    ["Position", (row) => signedCount(row.shares), "number"],
    ["Mark", (row) => price(row.mark), "number"],
    ["Fees", (row) => money(row.fees), "number"],
    ["P&L", (row) => signed(row.pnl, signedMoney), "number"],
  ];
  const fillColumns = [
    ["Time", (fill) => fineClock(fill.time), "muted"],
    ["Symbol", (fill) => symbolLink(fill.symbol, fill.time), "name"],
    ["Order", (fill) => element("span", { title: fill.id }, fill.id), "name"],
    ["Side", (fill) => side(fill.side)],
    ["Shares", (fill) => count(fill.qty), "number"],
    ["Price", (fill) => price(fill.price), "number"],
    ["Liquidity", (fill) => (fill.broken ? element("span.badge.halted", "broken") : fill.venue === "BZX" ? fill.liquidity : `routed to ${fill.venue}`)],
    ["Fee", (fill) => money(fill.fee), "number"],
  ];
  byId("positions").replaceChildren(table(positionColumns, positions));
  byId("fills").replaceChildren(table(fillColumns, fills));
  byId("fills-note").textContent = fills.length < fill_count ? `The first ${count(fills.length)}; bzxsim export has them all` : "";
  showCosts(strategy.costs);
  await drawStrategy(strategy, held, market);
}

function drawStrategy({ course, latest_fill, costs }, held, market) {
  const until = day.end;
  const window = padded(course.time[0], Math.max(latest_fill, Math.min(day.close, day.end)), 5 * MINUTE);
  const shades = phaseShades(day.phases, until);
  const profit = steps("P&L after fees, all symbols", "bzx", course, "pnl", { until, filled: true, format: signedMoney, line: { width: 1.6 } });
  const exposure = steps("Gross exposure", "away", course, "exposure", { until, lower: true, filled: true, inLegend: false, format: money });
  const size = held.buys.time.length + held.sells.time.length > 100 ? 5 : 10;
  const fills = [
    steps(`${shorten(held.symbol)} bid`, "away", market.quotes, "bid", { until }),
    steps(`${shorten(held.symbol)} offer`, "muted", market.quotes, "ask", { until, loose: true }),
    dots("Bought", "up", held.buys, { symbol: "triangle-up", size }),
    dots("Sold", "down", held.sells, { symbol: "triangle-down", size }),
    steps("Position", "bzx", held.position, "shares", { until, lower: true, filled: true, inLegend: false, format: signedCount }),
  ];
  const common = { window, lowerShare: 0.24 };
  const withStates = [...shades, ...stateShades(market.states, until)];
  return Promise.all([
    drawWithout(costs, held.symbol, market, { ...common, shades: withStates }),
    pnlChart.show({ ...common, shades, series: [profit, exposure], lowerTitle: "Gross exposure, $", tickFormat: "$,.4~f" }),
    fillsChart.show({ ...common, shades: withStates, series: fills, lowerTitle: "Position, shares" }),
  ]);
}

const withoutChart = new TimeChart(byId("without-chart"));

const basisPoints = numberFormat({ minimumFractionDigits: 1, maximumFractionDigits: 1, signDisplay: "negative" });
const share = numberFormat({ style: "percent", minimumFractionDigits: 1 });
const PARTS = { spread: "Spread", impact: "Impact", timing: "Timing", fees: "Fees", unfilled: "Unfilled shares" };
const BASES = { stated: "stated", inferred: "inferred from orders", two_sided: "two-sided, by order" };

function showCosts({ total, parents, parent_count, markouts, horizons }) {
  const inBp = (figure) => (figure == null ? null : `${basisPoints(figure)} bp`);
  byId("cost-figures").replaceChildren(
    ...figures({
      "Against arrival": inBp(total.vs_arrival_bp),
      "Against VWAP": inBp(total.vs_vwap_bp),
      "Against the close": inBp(total.vs_close_bp),
      Participation: total.participation == null ? null : share(total.participation),
    }),
  );
  const against = (name, figure) => (row) => [price(row[name]), element("span.muted", row[figure] == null ? "" : ` (${inBp(row[figure])})`)];
  const parentColumns = [
    ["Symbol", (row) => symbolLink(row.symbol, row.start), "name"],
    ["Side", (row) => side(row.side)],
    ["Parent order", (row) => BASES[row.basis], "muted"],
    ["Worked", (row) => `${clock(row.start)} – ${clock(row.end)}`, "muted"],
    ["Filled", (row) => (row.filled < row.qty ? `${count(row.filled)} of ${count(row.qty)}` : count(row.filled)), "number"],
    ["Average", (row) => price(row.average_price), "number"],
    ["Arrival", against("arrival", "vs_arrival_bp"), "number"],
    ["Interval VWAP", against("vwap", "vs_vwap_bp"), "number"],
    ["Close", against("close", "vs_close_bp"), "number"],
    ["Of volume", (row) => share(row.participation), "number"],
    ["Shortfall", (row) => money(row.shortfall), "number"],
  ];
  byId("parents").replaceChildren(table(parentColumns, parents));
  const rest = parents.length < parent_count ? `. The first ${count(parents.length)} parent orders are listed` : "";
  byId("costs-note").textContent = `A cost above zero is money lost${rest}`;

  const parts = [...Object.entries(PARTS).map(([part, name]) => [name, total[part]]), [element("b", "Implementation shortfall"), total.shortfall]];
  const largest = Math.max(...parts.map(([, amount]) => Math.abs(amount))) || 1;
  const partColumns = [
    ["Part", ([name]) => name],
    ["Cost", ([, amount]) => money(amount), "number"],
    ["", ([, amount]) => costBar(amount / largest), "wide"],
  ];
  byId("shortfall").replaceChildren(table(partColumns, parts));

  const gain = (index) => (row) => element("span", { title: `${count(row.shares[index])} shares` }, signed(row.bp[index], basisPoints));
  const markoutColumns = [["Gain, bp", (row) => row.role], ...horizons.map((seconds, index) => [`${seconds} s`, gain(index), "number"])];
  byId("markouts").replaceChildren(table(markoutColumns, markouts, "No fill had a midpoint to be marked against."));
}

/** A bar from the middle of its cell: red to the right for a cost, and green to the left for a gain. */
function costBar(fraction) {
  const bar = element(`div.cost-bar.${fraction > 0 ? "down" : "up"}`);
  Object.assign(bar.style, { width: `${Math.abs(fraction) * 50}%`, marginLeft: `${50 + Math.min(fraction, 0) * 50}%` });
  return bar;
}

/** The midpoint and the midpoint less the shift, at every change of either. */
function bothPrices(quotes, shifts) {
  const time = [...new Set([...quotes.time, ...shifts.time])].sort((a, b) => a - b);
  const standing = (columns, name, at) => columns[name][firstAtOrAfter(columns.time, at + 1) - 1];
  const shift = time.map((at) => standing(shifts, "shift", at) ?? 0);
  const actual = time.map((at) => {
    const [bid, ask] = [standing(quotes, "bid", at), standing(quotes, "ask", at)];
    return bid && ask && ask <= bid * report.widest_quote ? (bid + ask) / 2 : null;
  });
  const without = actual.map((midpoint, row) => midpoint && midpoint - shift[row]);
  return { time, actual, without, gap: without.map((midpoint, row) => midpoint && (1e4 * shift[row]) / midpoint) };
}

function drawWithout({ shifts }, symbol, market, figure) {
  const shifted = shifts.find((each) => each.symbol === symbol);
  byId("without-chart").hidden = !shifted;
  byId("without-note").hidden = Boolean(shifted);
  if (!shifted) return null;
  const [prices, until] = [bothPrices(market.quotes, shifted), day.end];
  const series = [
    steps(`${shorten(symbol)} midpoint`, "bzx", prices, "actual", { until }),
    steps("Without this strategy", "auction", prices, "without", { until }),
    steps("Gap", "bzx", prices, "gap", { until, lower: true, filled: true, inLegend: false, format: (gap) => `${basisPoints(gap)} bp` }),
  ];
  return withoutChart.show({ ...figure, series, lowerTitle: "The gap, bp" });
}
