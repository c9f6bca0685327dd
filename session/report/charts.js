// What the report and the dashboard draw: a symbol's prices, an auction's course, and its supply and demand.
"use strict";

const STATE_OPACITY = { halted: 0.15, quote_only: 0.14, waiting: 0.2 };

/** Every phase but regular hours. `phases` are `{ time, phase }`, in order. */
function phaseShades(phases, end) {
  const shades = phases.map(({ time, phase }, index) => ({
    start: time,
    end: phases[index + 1]?.time ?? end,
    label: PHASES[phase],
    colour: "muted",
    opacity: phase.endsWith("_lock") ? 0.16 : 0.07,
  }));
  return shades.filter((_, index) => phases[index].phase !== "regular");
}

function stateShades(states, end) {
  return states.map(({ start, end: ended, state, reason }) => ({
    start,
    end: ended ?? end,
    label: state !== "waiting" && stateName(state, reason),
    overflows: true,
    colour: state,
    opacity: STATE_OPACITY[state],
  }));
}

const steps = (name, colour, columns, column, more) => ({ name, kind: "step", colour, time: columns.time, values: columns[column], ...more });
const dots = (name, colour, { time, price: values, qty: sizes }, marker) => ({ name, kind: "dots", colour, time, values, sizes, marker });
const columnsOf = (rows) => Object.fromEntries(["time", "price", "qty"].map((name) => [name, rows.map((row) => row[name])]));

/** Without the rows that another replaces at the same time. */
function settled(columns) {
  const stands = (_, row) => columns.time[row] !== columns.time[row + 1];
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values.filter(stands)]));
}

/** `day` is `{ phases, close, end }`: nothing is known after `end`. */
function priceFigure(chart, day, window) {
  const until = day.end;
  const band = { isLimit: true, until: Math.min(until, day.close), line: { dash: "4px,3px", width: 1.2 } };
  const diamond = { symbol: "diamond", size: 11, line: { width: 1.5, color: colour("panel") } };
  const bands = settled(chart.bands);
  const { time, step, bzx, away } = chart.volume;
  const bars = (name, colour, values) => ({ name, kind: "bars", colour, time, values, width: step, lower: true, inLegend: false, format: count });
  const limitStates = chart.limit_states.map(({ start, end }) => ({ start, end: end ?? until, colour: "band", opacity: 0.35 }));
  return {
    window,
    lowerShare: 0.16,
    lowerTitle: `Shares per ${step / MINUTE} min, auctions left out`,
    shades: [...phaseShades(day.phases, until), ...stateShades(chart.states, until), ...limitStates],
    series: [
      steps("LULD bands", "band", bands, "upper", band),
      steps("LULD bands", "band", bands, "lower", { ...band, inLegend: false }),
      steps("Best bid", "up", chart.quotes, "bid", { until, loose: true }),
      steps("Best offer", "down", chart.quotes, "ask", { until, loose: true }),
      dots("Away trades", "away", chart.prints, { size: 3, opacity: 0.7 }),
      dots("BZX trades", "bzx", chart.trades, { size: 3.5 }),
      dots("Listing auctions", "muted", chart.listing_auctions, diamond),
      dots("BZX auctions", "auction", columnsOf(chart.auctions.filter(({ qty }) => qty)), diamond),
      dots("Broken trades", "halted", chart.broken, { symbol: "x", size: 10 }),
      bars("BZX trades", "bzx", bzx),
      bars("Away trades", "away", away),
    ],
  };
}

/** An auction that is still being called runs until `now`. */
function auctionFigure(auction, now) {
  const { updates } = auction;
  const until = auction.time ?? now;
  const [start, length] = [updates.time[0] ?? until, Math.max(until - (updates.time[0] ?? until), 30 * SECOND)];
  const collar = { until, isLimit: true, line: { dash: "4px,3px" } };
  const shares = { until, lower: true, filled: true, format: signedCount };
  const edges = [...auction.extensions.map(({ time }) => time), until];
  const extension = (start, index) => ({ start, end: edges[index + 1], label: `Extension ${index + 1}`, colour: "quote_only", opacity: index % 2 ? 0.13 : 0.07 });
  return {
    window: [start, start + length * 1.03],
    lowerShare: 0.26,
    lowerTitle: "Shares (below zero: to sell)",
    shades: edges.slice(0, -1).map(extension),
    series: [
      steps("Collars", "band", updates, "upper", collar),
      steps("Collars", "band", updates, "lower", { ...collar, inLegend: false }),
      steps("Reference", "away", updates, "reference_price", { until, isLimit: true }),
      steps("Indicative", "auction", updates, "indicative_price", { until, line: { width: 2 } }),
      dots("Cross", "auction", columnsOf(auction.qty ? [auction] : []), { symbol: "diamond", size: 11 }),
      steps("Paired", "bzx", updates, "paired", { ...shares, format: count }),
      steps("Imbalance", "imbalance", updates, "imbalance", shares),
    ],
  };
}

/** The shares that would buy, and sell, at each price when the auction ran. */
function describeCurves(auction) {
  const { demand, supply, lower, upper } = auction.book;
  const levels = [...demand.price, ...supply.price].sort((a, b) => Math.abs(a - auction.price) - Math.abs(b - auction.price));
  const [low, high] = extent([auction.price, ...levels.slice(0, 60)]);
  const margin = Math.max((high - low) * 0.08, auction.price * 0.0008);
  const range = [low - margin, high + margin];
  const curve = (name, paint, { price: prices, shares, before }, [from, to]) => {
    const [x, y] = [[from, ...prices, to], [before, ...shares, shares.at(-1) ?? before]];
    const hovertext = x.map((limit, i) => (i && i <= prices.length ? `${name}<br>${count(y[i])} at ${price(limit)}` : ""));
    const line = { shape: "hv", width: 2, color: colour(paint) };
    return { name, x, y, hovertext, hoverinfo: "text", mode: "lines", line, fill: "tozeroy", fillcolor: tint(paint, 0.1) };
  };
  const [least, most] = extent([...range, ...levels]);
  const curves = [curve("Demand", "up", demand, [most, least]), curve("Supply", "down", supply, [least, most])];
  const inView = ({ x, y }) => y.filter((_, i) => i === 0 || (x[i] >= range[0] && x[i] <= range[1]));
  const cross = {
    name: "Cross",
    x: [auction.price],
    y: [auction.qty],
    mode: "markers",
    marker: { symbol: "diamond", size: 12, color: colour("auction"), line: { width: 1.5, color: colour("panel") } },
    hoverinfo: "text",
    hovertext: `${count(auction.qty)} @ ${price(auction.price)}`,
  };
  const upright = (x, paint, dash) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line: { width: 1, dash, color: colour(paint) } });
  const collars = [lower, upper].filter((edge) => edge != null).map((edge) => upright(edge, "band", "4px,3px"));
  const layout = plotLayout({
    xaxis: axis({ range, tickformat: priceTicks(range), fixedrange: true, tickangle: 0 }),
    yaxis: axis({ range: [0, Math.max(...curves.flatMap(inView), 100) * 1.06], side: "right", tickformat: "~s", fixedrange: true }),
    shapes: [upright(auction.price, "auction", "dot"), ...collars],
  });
  return [auction.qty ? [...curves, cross] : curves, layout];
}
