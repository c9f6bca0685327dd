// The list of symbols that the report and the dashboard choose from.
"use strict";

/** A searchable list of symbols. Rows are updated in place, so that a click is never lost to a redraw. */
class Watchlist {
  #rows = new Map();
  #list;

  constructor(node, symbols, choose) {
    for (const symbol of symbols) {
      const cells = [element("b", symbol), element("span"), element("span"), element("span")];
      this.#rows.set(symbol, element("button.quote", { type: "button", title: symbol, onclick: () => choose(symbol) }, cells));
    }
    const oninput = () => this.#rows.forEach((row, symbol) => (row.hidden = !symbol.toUpperCase().includes(search.value.trim().toUpperCase())));
    const onkeydown = ({ key }) => key === "Enter" && (this.#rows.get(search.value.trim().toUpperCase()) ?? node.querySelector(".quote:not([hidden])"))?.click();
    const search = element("input", { type: "search", placeholder: "Find a symbol", ariaLabel: "Find a symbol", oninput, onkeydown });
    this.#list = element("div.scroll", [...this.#rows.values()]);
    node.replaceChildren(element("div.bar", search), this.#list);
  }

  update(symbol, { last, base, note, ink = "" }) {
    const row = this.#rows.get(symbol);
    const shown = JSON.stringify([last, note, ink]);
    if (row.dataset.shown === shown) return;
    row.dataset.shown = shown;
    const [, lastCell, noteCell, changeCell] = row.children;
    lastCell.textContent = price(last);
    Object.assign(noteCell, { textContent: note, className: ink });
    changeCell.replaceChildren(change(last, base));
  }

  select(chosen) {
    this.#rows.forEach((row, symbol) => row.setAttribute("aria-pressed", symbol === chosen));
    // Only the list scrolls. `scrollIntoView` would move the page too.
    const [row, list] = [this.#rows.get(chosen), this.#list].map((node) => node.getBoundingClientRect());
    if (row.height) this.#list.scrollTop += Math.min(row.top - list.top, 0) || Math.max(row.bottom - list.bottom, 0);
  }
}
