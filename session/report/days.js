// Days in sequence: one owner's profit by day and so far, and a row for each day.
"use strict";

const { days, owners, seed } = JSON.parse(byId("report").textContent);
const profitChart = new Plot(byId("profit-chart"));

function profitsOf(owner) {
  let total = 0;
  return days.map((day) => {
    const { pnl, fees } = day.owners.find((each) => each.owner === owner) ?? { pnl: 0, fees: 0 };
    return { ...day, pnl, fees, total: (total += pnl) };
  });
}

function remarks({ early_close, began_halted, began_restricted, findings, complete }) {
  const states = [early_close && "early close", began_halted && `${count(began_halted)} began halted`, began_restricted && `${count(began_restricted)} began restricted`];
  const alarms = complete ? findings : ["incomplete", ...findings];
  return [...alarms.map((alarm) => element("span.badge.halted", alarm)), element("span.muted", states.filter(Boolean).join(", "))];
}

function showDays(rows) {
  const name = ({ date }) => `${new Date(date).toLocaleDateString("en-US", { weekday: "short", timeZone: "UTC" })} ${date}`;
  const profit = [
    ["Fees", (row) => money(row.fees), "number"],
    ["P&L", (row) => signed(row.pnl, signedMoney), "number"],
    ["So far", (row) => signed(row.total, signedMoney), "number"],
  ];
  const columns = [
    ["Day", (row) => (row.link ? element("a", { href: row.link }, name(row)) : name(row))],
    ["Change", (row) => signed(row.change, percent), "number"],
    ["Trades", (row) => count(row.trades), "number"],
    ["BZX volume", (row) => count(row.volume), "number"],
    ["Halts", (row) => count(row.halts), "number"],
    ...(owners.length ? profit : []),
    ["Remarks", remarks],
  ];
  byId("days").replaceChildren(table(columns, rows));
}

function drawProfit(rows) {
  const [x, profits] = [rows.map((row) => row.date), rows.map((row) => row.pnl)];
  const shown = (amount) => signed(amount, signedMoney);
  byId("profit-figures").replaceChildren(
    ...figures({
      "P&L after fees": shown(rows.at(-1).total),
      Fees: money(rows.reduce((sum, row) => sum + row.fees, 0)),
      "Best day": shown(Math.max(...profits)),
      "Worst day": shown(Math.min(...profits)),
    }),
  );
  const hovertemplate = "%{x}: %{y:$,.2f}<extra></extra>";
  const traces = [
    { type: "bar", name: "The day", x, y: profits, marker: { color: profits.map((pnl) => colour(pnl < 0 ? "down" : "up")) }, hovertemplate },
    { type: "scatter", name: "So far", x, y: rows.map((row) => row.total), line: { color: colour("bzx") }, hovertemplate },
  ];
  return profitChart.draw(() => [traces, plotLayout({ xaxis: axis({ type: "category", nticks: 12 }), yaxis: axis({ side: "right", tickformat: "$,.2~f" }) })]);
}

/** The body's `data-shown` is the owner's place once all of it is drawn. */
async function showOwner(index) {
  const rows = profitsOf(owners[index]);
  showDays(rows);
  if (owners.length) await drawProfit(rows);
  document.body.dataset.shown = index;
}

const found = [...new Set(days.flatMap((day) => day.findings))];
const incomplete = days.filter((day) => !day.complete).map((day) => day.date);
byId("facts").textContent = `${count(days.length)} trading day${days.length === 1 ? "" : "s"} · seed ${seed}`;
Object.assign(byId("verdict"), { hidden: !found.length, textContent: `Found: ${found.join(", ")}.` });
Object.assign(byId("warning"), { hidden: !incomplete.length, textContent: `The journal of ${incomplete.join(", ")} is incomplete.` });
byId("profit").hidden = !owners.length;
choices(byId("owners"), owners, showOwner);
showOwner(0);
