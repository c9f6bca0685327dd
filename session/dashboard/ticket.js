// The order ticket, and the blotter of this tab's own orders.
"use strict";

const INSTRUCTIONS = {
  sweep: { route: "sweep" },
  hidden: { hidden: true },
  post_only: { post_only: true },
  midpoint: { peg: "midpoint" },
  late: { late: true },
};
const BLOTTER_ROWS = 100;

function wireTicket(chosenSymbol) {
  const form = byId("ticket");
  form.onsubmit = (event) => event.preventDefault(); // Enter must not pick a side.
  for (const button of form.querySelectorAll(".sides button")) {
    button.onclick = () => {
      if (!form.reportValidity()) return;
      const { qty, price: limit, tif, instruction } = form.elements;
      const terms = { symbol: chosenSymbol(), side: button.value, qty: qty.valueAsNumber, tif: tif.value };
      const id = `web-${randomHex(6)}`;
      const order = { id, ...terms, ...(limit.value && { price: limit.valueAsNumber }), ...INSTRUCTIONS[instruction.value] };
      act({ do: "order", ...order });
    };
  }
}

class Blotter {
  #details = new Map(); // By order id: what only its events tell.
  #seen = 0;
  #shown;

  async refresh(symbol) {
    const client = clientSecret();
    const account = await ask("api/account", { client });
    if (account.name == null) this.#seen = 0; // Nothing is sent yet, or this is a new day.
    const { events, last } = await ask("api/events", { client, after: this.#seen });
    this.#seen = last;
    events.forEach((event) => this.#note(event));
    const orders = account.orders.map((order) => ({ ...order, ...this.#details.get(order.id) }));
    orders.sort((a, b) => !a.leaves - !b.leaves || b.seq - a.seq);
    this.#draw(orders.filter(({ leaves }, index) => leaves || index < BLOTTER_ROWS));
    showPosition(account.positions, symbol);
  }

  #note({ type, id, seq, time, qty, price: at, reason }) {
    if (!this.#details.has(id)) this.#details.set(id, { seq, time: parseTime(time), shares: 0, cost: 0 });
    const details = this.#details.get(id);
    if (type === "fill") Object.assign(details, { shares: details.shares + qty, cost: details.cost + qty * at });
    if (type === "repriced") details.rankedAt = reason === "limit" ? null : at;
  }

  /** Only on a change, so that a click on Cancel is not lost to a redraw. */
  #draw(orders) {
    const shown = JSON.stringify(orders);
    if (shown === this.#shown) return;
    this.#shown = shown;
    const cancel = ({ id, leaves }) => leaves > 0 && element("button.link", { type: "button", onclick: () => act({ do: "cancel", id }) }, "Cancel");
    const columns = [
      ["Time", ({ time }) => (time == null ? NONE : clock(time)), "muted"],
      ["Order", (order) => [side(order.side), ` ${count(order.qty)} ${shorten(order.symbol, 10)}`]],
      ["Limit", (order) => [order.price == null ? "none" : price(order.price), element("span.muted", ` ${order.tif}`)]],
      ["Filled", ({ filled, shares, cost }) => (shares ? `${count(filled)} @ ${price(cost / shares)}` : filled ? count(filled) : NONE)],
      ["Status", orderStatus, "prose"],
      ["", cancel],
    ];
    byId("orders").replaceChildren(table(columns, orders, "No orders yet. Click a price in the book to copy it to the ticket."));
  }
}

function orderStatus({ state, reason, rankedAt }) {
  if (state === "live") return rankedAt == null ? "Working" : `Working at ${price(rankedAt)}`;
  if (state === "filled") return element("span.up", "Filled");
  if (state === "rejected") return element("span.down", `Rejected: ${words(reason)}`);
  return element("span.muted", reason === "user" ? "Cancelled" : `Cancelled: ${words(reason)}`);
}

function showPosition(positions, symbol) {
  const shares = positions.find((position) => position.symbol === symbol)?.shares ?? 0;
  const total = positions.reduce((sum, { pnl }) => sum + pnl, 0);
  const label = (text) => element("span.muted", text);
  byId("position").replaceChildren(label(`${shorten(symbol)} position `), signedCount(shares), label(" · Day P&L "), signed(total, signedMoney));
}

const blotter = new Blotter();
