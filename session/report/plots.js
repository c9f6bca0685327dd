// The one place that talks to plotly: a chart against time, with a main pane and a lower one.
"use strict";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const tint = (name, opacity) => colour(name) + Math.round(opacity * 255).toString(16).padStart(2, "0");

/** Plotly reads its labels as markup. */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shorten = (text, length = 28) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** Plotly is large, so it comes last in a page, and the text shows while it loads. */
const plotlyLoaded = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

const PLOT_CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
const MARGIN = { l: 12, r: 60, t: 30, b: 26 };
const COLUMNS = 420; // A series is drawn as at most four points in each of this many slices of the window.

function axis(settings) {
  const lines = { gridcolor: tint("muted", 0.09), linecolor: colour("rule"), zerolinecolor: colour("rule") };
  return { ...lines, automargin: true, ticklabelstandoff: 4, ...settings };
}

function plotLayout(settings) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("muted") };
  return {
    font,
    paper_bgcolor: colour("panel"),
    plot_bgcolor: colour("panel"),
    margin: { ...MARGIN },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", tracegroupgap: 0, itemdoubleclick: false },
    showlegend: true,
    hovermode: "closest",
    hoverlabel: { bgcolor: colour("raised"), bordercolor: colour("rule"), font: { ...font, color: colour("text") } },
    ...settings,
  };
}

/** A node that plotly draws in, at the node's size and one drawing at a time. */
class Plot {
  #drawn = plotlyLoaded;
  #describe;
  #size;

  /** `handlers` are for plotly's events. */
  constructor(node, handlers = {}) {
    this.node = node;
    this.handlers = handlers;
    new ResizeObserver(() => this.#describe && this.#size !== this.#measure() && this.draw(this.#describe)).observe(node);
  }

  /** `describe` returns the traces and the layout, when their turn comes. */
  draw(describe) {
    this.#describe = describe;
    this.#size = this.#measure();
    return (this.#drawn = this.#drawn.then(() => describe === this.#describe && this.#react()).catch(reportError));
  }

  #measure() {
    return `${this.node.clientWidth}x${this.node.clientHeight}`;
  }

  async #react() {
    const { node } = this;
    const [width, height, isNew] = [node.clientWidth, node.clientHeight, !node.data];
    if (width < 100 || height < 60) return; // Hidden, and drawn when it is shown.
    const react = () => {
      const [traces, layout] = this.#describe();
      return Plotly.react(node, traces, { ...layout, width, height }, PLOT_CONFIG);
    };
    const top = () => node.querySelector(".nsewdrag")?.getAttribute("y");
    const before = top();
    await react();
    // When the legend gains or loses a row, plotly moves the panes, but leaves the legend and the shades behind.
    if (!isNew && top() !== before) await react();
    if (isNew) Object.entries(this.handlers).forEach(([event, handle]) => node.on(event, handle));
  }
}

function firstAtOrAfter(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The rows worth drawing in a window: each slice's first, lowest, highest and last, and both edges of every gap. */
function rowsToDraw({ kind, time, values }, [start, end]) {
  const rows = [];
  const stop = firstAtOrAfter(time, end + 1);
  for (let first = firstAtOrAfter(time, start), next; first < stop; first = next) {
    const edge = time[first] + (kind === "bars" ? 0 : (end - start) / COLUMNS); // Every bar is drawn.
    const isGap = values[first] == null;
    let [low, high] = [first, first];
    for (next = first + 1; next < stop && time[next] < edge && (values[next] == null) === isGap; next++) {
      if (values[next] < values[low]) low = next;
      if (values[next] > values[high]) high = next;
    }
    rows.push(...new Set([first, low, high, next - 1].sort((a, b) => a - b)));
  }
  return rows;
}

/** A value holds until the next: so a step comes in from before the window, and runs up to a gap or to `until`. */
function stepPoints(series, [start, end]) {
  const stop = Math.min(end, series.until ?? end);
  const points = [];
  let held = series.values[firstAtOrAfter(series.time, start) - 1] ?? null;
  if (start <= stop) points.push([start, held]);
  for (const row of rowsToDraw(series, [start, stop])) {
    if (series.values[row] == null) points.push([series.time[row], held]);
    held = series.values[row];
    points.push([series.time[row], held]);
  }
  if (start <= stop) points.push([stop, held]);
  return points;
}

function trace(series, window) {
  const { name, kind, format = price } = series;
  const rows = kind === "step" ? null : rowsToDraw(series, [window[0] - (series.width ?? 0), window[1]]);
  const points = rows?.map((row) => [series.time[row], series.values[row], series.sizes?.[row]]) ?? stepPoints(series, window);
  const describe = ([time, value, size]) => `${fineClock(time)}  ${size == null ? "" : `${count(size)} @ `}${format(value)}`;
  const paint = colour(series.colour);
  const looks = {
    step: { mode: "lines", line: { shape: "hv", width: 1.2, color: paint, ...series.line } },
    dots: { mode: "markers", marker: { size: 4, color: paint, ...series.marker } },
    bars: { type: "bar", width: series.width * 0.86, offset: 0, marker: { color: paint, line: { width: 0 } } },
  };
  return {
    name: plain(name),
    legendgroup: plain(name),
    showlegend: series.inLegend ?? true,
    yaxis: series.lower ? "y2" : "y",
    x: points.map(([time]) => isoTime(time)),
    y: points.map(([, value]) => value),
    hovertext: points.map((point) => `${plain(name)}<br>${describe(point)}`),
    hoverinfo: "text",
    ...(series.filled && { fill: "tozeroy", fillcolor: tint(series.colour, 0.16) }),
    ...looks[kind],
  };
}

function extent(values) {
  const known = values.filter((value) => value != null);
  return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : null;
}

/** Fit the main pane to what it shows. `loose` values count only when near the rest, so a stub quote flattens nothing. */
function fit(firm, loose) {
  const core = extent(firm);
  const near = (value) => value > core[0] * 0.97 && value < core[1] * 1.03;
  const [low, high] = extent(core ? [...core, ...loose.filter(near)] : loose) ?? [];
  if (low == null) return null;
  const margin = Math.max((high - low) * 0.09, Math.abs(high) * 0.0006) || 1;
  return [low - margin, high + margin * 1.6]; // The shades' labels go above.
}

function shade({ start, end, colour: name, opacity }) {
  const box = { x0: isoTime(start), x1: isoTime(end), y0: 0, y1: 1, yref: "paper" };
  return { type: "rect", layer: "below", line: { width: 0 }, fillcolor: tint(name, opacity), ...box };
}

/** Name the shades that have room, in two rows, so that no label covers another. */
function shadeLabels(shades, [start, end], pixels) {
  const freeFrom = [-Infinity, -Infinity];
  const labels = [];
  for (const { label, ink, ...span } of shades.filter((s) => s.label).sort((a, b) => a.start - b.start)) {
    const text = shorten(label);
    const needs = ((text.length * 6.2 + 8) / pixels) * (end - start);
    const from = Math.max(span.overflows ? Math.min(span.start, end - needs) : span.start, start);
    const row = freeFrom.findIndex((time) => time <= from);
    if (row < 0 || (!span.overflows && from + needs > Math.min(span.end, end))) continue;
    freeFrom[row] = from + needs;
    const place = { x: isoTime(from), xanchor: "left", y: 1, yref: "paper", yanchor: "top", yshift: -14 * row };
    labels.push({ text: plain(text), showarrow: false, font: { size: 10, color: colour(ink ?? span.colour) }, ...place });
  }
  return labels;
}

/**
 * A figure is `{ window, series, shades, lowerShare, lowerTitle }`. Dragging zooms, a double click goes back, and the
 * legend hides a series; each time the points are picked again and the main pane is refitted.
 */
class TimeChart {
  #hidden = new Set();
  #zoom = null;
  #fitsLimits = true;
  #figure;
  #plot;

  constructor(node) {
    this.node = node;
    this.#plot = new Plot(node, {
      plotly_relayout: (moved) => this.#dragged(moved),
      plotly_doubleclick: () => this.zoom(null),
      plotly_legendclick: (click) => this.#toggle(click),
    });
  }

  /** Bands and collars are wide, and flatten the prices between them. So offer a scale without them. */
  offerScales(node, limits) {
    choices(node, [`Fit ${limits}`, "Fit prices"], (index) => {
      this.#fitsLimits = index === 0;
      if (this.#figure) this.zoom(this.#zoom);
    });
  }

  show(figure, { keepZoom = false } = {}) {
    this.#figure = figure;
    return this.zoom(keepZoom ? this.#zoom : null);
  }

  zoom(window) {
    this.#zoom = window;
    return this.#plot.draw(() => this.#describe(window ?? this.#figure.window));
  }

  #describe(window) {
    const figure = this.#figure;
    const series = figure.series.filter(({ values }) => values.some((value) => value != null));
    const traces = series.map((one) => ({ ...trace(one, window), visible: this.#hidden.has(plain(one.name)) ? "legendonly" : true }));
    const counts = ({ name, lower, isLimit }) => !lower && !this.#hidden.has(plain(name)) && (this.#fitsLimits || !isLimit);
    const shown = (loose) => series.flatMap((one, index) => (counts(one) && Boolean(one.loose) === loose ? traces[index].y : []));
    const range = fit(shown(false), shown(true));
    const shades = (figure.shades ?? []).filter(({ start, end }) => end > window[0] && start < window[1]);
    const spikes = { showspikes: true, spikemode: "across", spikethickness: -2, spikedash: "dot", spikecolor: colour("muted") };
    const scale = range ? { range, tickformat: figure.tickFormat ?? priceTicks(range) } : { range: [0, 1], visible: false };
    const hasLower = traces.some(({ yaxis, y }) => yaxis === "y2" && y.some(Boolean));
    const span = window[1] - window[0];
    const layout = plotLayout({
      barmode: "stack",
      ...(figure.hasLegend === false && { showlegend: false, margin: { ...MARGIN, t: 8 } }),
      xaxis: axis({
        type: "date",
        range: window.map(isoTime),
        anchor: "y2",
        tickformat: span > 12 * MINUTE ? "%H:%M" : span > 15 * SECOND ? "%H:%M:%S" : "%H:%M:%S.%L",
        tickangle: 0,
        ...spikes,
      }),
      yaxis: axis({ domain: [figure.lowerShare + 20 / Math.max(this.node.clientHeight - 56, 100), 1], side: "right", fixedrange: true, ...scale }),
      yaxis2: axis({ domain: [0, figure.lowerShare], side: "right", fixedrange: true, tickformat: "~s", nticks: 3, ...(hasLower ? { rangemode: "tozero" } : { range: [0, 1], showticklabels: false }) }),
      shapes: shades.map(shade),
      annotations: [
        ...shadeLabels(shades, window, this.node.clientWidth - 72),
        { text: figure.lowerTitle, showarrow: false, xref: "paper", x: 0, yref: "paper", y: figure.lowerShare, yanchor: "bottom", font: { size: 10 } },
        { text: "Nothing to draw in this stretch of time", visible: !range, showarrow: false, xref: "paper", x: 0.5, yref: "paper", y: 0.6 },
      ],
    });
    // Plotly drops an axis that no trace uses, and the panes would move.
    const anchors = ["y", "y2"].map((yaxis) => ({ x: [isoTime(window[0])], y: [null], yaxis, showlegend: false }));
    return [[...traces, ...anchors], layout];
  }

  #dragged(moved) {
    if (!("xaxis.range[0]" in moved || "xaxis.range[1]" in moved)) return;
    const [start, end] = this.node.layout.xaxis.range.map(parsePlotlyTime);
    this.zoom([start, Math.max(end, start + 10)]);
  }

  #toggle({ data, curveNumber }) {
    const { name } = data[curveNumber];
    if (!this.#hidden.delete(name)) this.#hidden.add(name);
    this.zoom(this.#zoom);
    return false;
  }
}

/** Plotly leaves off the parts of a time that are zero. */
const parsePlotlyTime = (text) => Date.parse(`${text.slice(0, 10)}T${text.slice(11, 23) || "00:00"}Z`);

/** Enough decimals that no two ticks read the same. Plotly puts them at least a tenth of the range apart. */
function priceTicks([low, high]) {
  const usual = low < 1 && high - low < 0.2 ? 4 : 2;
  return `,.${Math.max(usual, Math.ceil(-Math.log10((high - low) / 6)))}f`;
}
