// What the report holds. A symbol's or a strategy's data is unpacked only when it is chosen.
"use strict";

const report = JSON.parse(byId("report").textContent);
const { day } = report;
const symbols = new Map(report.symbols.map((row, index) => [row.symbol, { ...row, index }]));

async function unpack(id) {
  const bytes = Uint8Array.from(atob(byId(id).textContent), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** The address says what is shown, as in `#view=market&symbol=ABC`, so links and the back button work. */
function go(place) {
  location.hash = new URLSearchParams(place);
}

const symbolLink = (symbol, at) =>
  element("button.link", { type: "button", onclick: () => go({ view: "market", symbol, ...(at && { at }) }) }, symbol);

function padded(start, end, least = MINUTE) {
  const margin = Math.max((end - start) * 0.02, least);
  return [Math.max(start - margin, 0), end + margin];
}

const wholeDay = padded(day.start, day.end);
const regularHours = day.end > day.open ? padded(day.open, Math.min(day.close, day.end)) : null;
