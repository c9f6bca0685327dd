// The strategies view: an owner's profit, positions and fills.
"use strict";

const pnlChart = new TimeChart(byId("pnl-chart"));
const fillsChart = new TimeChart(byId("fills-chart"));

async function showStrategies(place, isCurrent) {
  const { strategies } = report;
  byId("no-strategies").hidden = strategies.length > 0;
  byId("strategy-charts").hidden = byId("strategy-tables").hidden = !strategies.length;
  if (!strategies.length) return;
  const index = Math.max(strategies.indexOf(place.get("owner")), 0);
  const owner = strategies[index];
  const strategy = await unpack(`strategy-${index}`);
  const { positions, fills, pnl, fees, fill_count } = strategy;
  const held = positions.find(({ symbol }) => symbol === place.get("symbol")) ?? positions[0];
  const market = await unpack(`symbol-${symbols.get(held.symbol).index}`);
  if (!isCurrent()) return;
  choices(byId("owners"), strategies, (chosen) => go({ view: "strategies", owner: strategies[chosen] }), index);
  byId("strategy-figures").replaceChildren(
    ...figures({ "P&L after fees": signed(pnl, signedMoney), Fees: money(fees), Fills: count(fill_count) }),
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
  await drawStrategy(strategy, held, market);
}

function drawStrategy({ course, latest_fill }, held, market) {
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
  return Promise.all([
    pnlChart.show({ ...common, shades, series: [profit, exposure], lowerTitle: "Gross exposure, $", tickFormat: "$,.4~f" }),
    fillsChart.show({ ...common, shades: [...shades, ...stateShades(market.states, until)], series: fills, lowerTitle: "Position, shares" }),
  ]);
}
