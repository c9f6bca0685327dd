// Elements and number formats for the report and the dashboard. Strings only ever become text nodes.
"use strict";

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const NONE = "–";

const PHASES = {
  closed: "Closed",
  queueing: "Queueing",
  early: "Early trading",
  pre_open: "Pre-open",
  open_lock: "Opening lock",
  regular: "Regular hours",
  close_lock: "Closing lock",
  after_hours: "After hours",
};
const STATES = { trading: "Trading", halted: "Halted", quote_only: "Quote only", waiting: "Awaiting listing market" };
const AUCTIONS = {
  open: "Opening auction",
  close: "Closing auction",
  halt: "Halt auction",
  ipo: "IPO auction",
  volatility_close: "Volatility close",
  midpoint_open: "Midpoint open",
  midpoint_reopen: "Midpoint re-open",
};

const REASONS = new Map([["luld", "LULD pause"], ["mwcb", "market-wide"], ["ipo", "IPO"]]);

const byId = (id) => document.getElementById(id);

/** `element("td.number.up", { title: "…" }, "text", child)`. Children that are null or false are left out. */
function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  if (children[0]?.constructor === Object) Object.assign(node, children.shift());
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

/** Columns are `[heading, row => content, classes]`. */
function table(columns, rows, empty = "None") {
  if (!rows.length) return element("p.empty", empty);
  const headings = columns.map(([heading, , classes = ""]) => element(`th.${classes}`, heading));
  const cells = (row) => columns.map(([, content, classes = ""]) => element(`td.${classes}`, content(row)));
  const body = element("tbody", rows.map((row) => element("tr", cells(row))));
  return element("table", element("thead", element("tr", headings)), body);
}

/** Labelled figures, from `{ label: content }`. */
function figures(contents) {
  return Object.entries(contents)
    .filter(([, content]) => content != null)
    .map(([label, content]) => element("div", element("dt", label), element("dd", content)));
}

/** A row of buttons of which one is pressed. The keyboard keeps its place if the row is made again. */
function choices(node, labels, choose, pressed = 0) {
  const press = (index) => buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === index));
  const onclick = (index) => () => {
    press(index);
    choose(index);
  };
  const buttons = labels.map((label, index) => element("button", { type: "button", onclick: onclick(index) }, label));
  const focused = [...node.children].indexOf(document.activeElement);
  node.replaceChildren(...buttons);
  buttons[focused]?.focus({ preventScroll: true });
  press(pressed);
}

const numberFormat = (options) => {
  const { format } = new Intl.NumberFormat("en-US", options);
  return (value) => (value == null ? NONE : format(value));
};
const price = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 4 });
const count = numberFormat({});
const signedCount = numberFormat({ signDisplay: "exceptZero" });
const money = numberFormat({ style: "currency", currency: "USD" });
const signedMoney = numberFormat({ style: "currency", currency: "USD", signDisplay: "exceptZero" });
const percent = numberFormat({ style: "percent", minimumFractionDigits: 2, signDisplay: "exceptZero" });

/** Green above zero and red below. */
const signed = (value, format) => element(`span.${value > 0 ? "up" : value < 0 ? "down" : ""}`, format(value));
const change = (last, base) => signed(last == null ? null : last / base - 1, percent);
const side = (name) => element(`span.${name === "buy" ? "up" : "down"}`, words(name));
const imbalance = (shares) => (shares ? element("span", `${count(Math.abs(shares))} `, side(shares > 0 ? "buy" : "sell")) : "0");
const between = (lower, upper) => (lower == null && upper == null ? NONE : `${price(lower)} – ${price(upper)}`);
const words = (code) => code.replaceAll("_", " ");

/** Times are milliseconds since midnight, Eastern. They pass through UTC, so the browser's zone has no say. */
const isoTime = (time) => new Date(time).toISOString().slice(0, 23);
const clock = (time) => isoTime(time).slice(11, 19);
const fineClock = (time) => isoTime(time).slice(11);
const longDate = (date) => new Date(date).toLocaleDateString("en-US", { dateStyle: "full", timeZone: "UTC" });

const reasonName = (reason) => REASONS.get(reason) ?? reason;
const stateName = (state, reason) => (state === "trading" || !reason ? STATES[state] : `${STATES[state]}: ${reasonName(reason)}`);

function stateBadge(state, reason) {
  const label = stateName(state, reason);
  return element(`span.badge.${state}`, { title: label }, label);
}

function listing(security) {
  const kind = security.etp ? "ETP" : "stock";
  return `${security.listing}-listed ${kind} · Tier ${security.tier}`;
}
