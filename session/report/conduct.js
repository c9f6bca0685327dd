// The conduct view: what the strategies did wrong, and what they may have meant.
"use strict";

function showConduct() {
  const card = ({ finding, owner, time, symbol, repeats, message, rule, remedy, explain, is_note }) =>
    element(
      "article.finding",
      element(
        "h4",
        element(`span.badge.${is_note ? "" : "halted"}`, finding),
        element("b", owner),
        element("span.muted", clock(time)),
        symbols.has(symbol) && symbolLink(symbol, time),
        repeats ? element("span.muted", repeats) : null,
      ),
      element("p", message),
      element("p.muted", `${rule} ${remedy}`),
      element("code", explain),
    );
  const show = (id, found, empty) => byId(id).replaceChildren(...(found.length ? found.map(card) : [element("p.empty", empty)]));
  show("findings", report.findings, report.judged ? "No strategy did anything wrong on this day." : "No strategy or live client sent an order on this day.");
  show("notes", report.notes, "None");
}

/** Findings are named above every view, since they are what a reader must not miss. */
function announceFindings() {
  const kinds = [...new Set(report.findings.map(({ finding }) => finding))];
  const link = element("button.link", { type: "button", onclick: () => go({ view: "conduct" }) }, "See what happened");
  byId("verdict").hidden = !kinds.length;
  byId("verdict").replaceChildren(`Found: ${kinds.join(", ")}. `, link);
}
