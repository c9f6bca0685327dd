// The chosen symbol's book and tape.
"use strict";

const LEVELS = 8;
const ladder = { asks: [], bids: [] };

/** The rows are made once and then filled in, so that a click is never lost to a redraw. */
function buildBook() {
  const copyPrice = ({ target }) => (byId("ticket").elements.price.value = target.value);
  for (const [name, rows] of Object.entries(ladder)) {
    while (rows.length < LEVELS) rows.push(element(`button.level.${name}`, { type: "button", onclick: copyPrice }, element("span"), element("span")));
  }
  byId("book").append(...[...ladder.asks].reverse(), element("div", { id: "spread" }, NONE), ...ladder.bids);
}

function showBook(book) {
  const largest = Math.max(...[...book.bids, ...book.asks].map(({ qty }) => qty));
  for (const [name, rows] of Object.entries(ladder)) {
    rows.forEach((row, index) => {
      const level = book[name][index];
      Object.assign(row, { disabled: !level, value: level?.price ?? "" });
      row.children[0].textContent = level ? price(level.price) : "";
      row.children[1].textContent = level ? count(level.qty) : "";
      row.style.setProperty("--share", `${level ? (100 * level.qty) / largest : 0}%`);
    });
  }
  const [[bid], [offer]] = [book.bids, book.asks];
  const spread = bid && offer ? (bid.price < offer.price ? `Spread ${price(offer.price - bid.price)}` : "Locked or crossed") : null;
  byId("spread").textContent = spread ?? (bid || offer ? "One-sided" : "No displayed orders");
}

function showTape(tape) {
  const tick = (sale, index) => Math.sign(sale.price - (tape[index + 1] ?? sale).price);
  const columns = [
    ["Time", ({ time }) => clock(time), "muted"],
    ["Price", (sale) => signed(sale.tick, () => price(sale.price)), "number"],
    ["Shares", ({ qty }) => count(qty), "number"],
    ["Venue", ({ venue, auction }) => element(`span.${auction ? "auction" : venue === "BZX" ? "bzx" : "muted"}`, { title: auction ? "Auction" : "" }, auction ? `${venue} ◆` : venue)],
  ];
  byId("tape").replaceChildren(table(columns, tape.map((sale, index) => ({ ...sale, tick: tick(sale, index) })), "No trades yet"));
}
