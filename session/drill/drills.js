// The drills' page: the table of verdicts, and a chart of each failure.
"use strict";

const drills = JSON.parse(byId("drills").textContent);
const VERDICTS = ["failed", "untested", "passed", "skipped"];

/** The market as the report draws it, with the strategy's orders on top, and its position below. */
function failureFigure({ chart, finding, time }, window) {
  const figure = priceFigure(chart.market, chart.day, window);
  const until = chart.day.end;
  const outline = { width: 1, color: colour("text") };
  const side = (name, own, paint, symbol) => [
    steps(`Its ${name} orders`, paint, own.resting, "price", { until, loose: true, line: { width: 3 } }),
    { ...dots(`Its ${name} orders`, paint, own.orders, { size: 5, symbol: "square" }), loose: true, inLegend: !own.resting.time.length },
    dots(`Its ${name} fills`, paint, own.fills, { symbol, size: 11, line: outline }),
  ];
  const market = figure.series.filter(({ lower, name }) => !lower && !name.endsWith("trades") || name === "Broken trades");
  const instant = (window[1] - window[0]) / 500;
  return {
    window,
    lowerShare: 0.2,
    lowerTitle: "Its position, in shares",
    shades: [
      ...figure.shades,
      ...chart.outages.map(([start, end]) => ({ start, end, label: "Link down", overflows: true, colour: "waiting", opacity: 0.2 })),
      { start: time, end: time + instant, label: finding, overflows: true, colour: "text", opacity: 0.8 },
    ],
    series: [
      ...market.map((one) => (one.name.startsWith("Best") ? { ...one, name: "Best bid and offer", colour: "away", loose: false, inLegend: one.name === "Best bid" } : one)),
      ...side("buy", chart.buy, "up", "triangle-up"),
      ...side("sell", chart.sell, "down", "triangle-down"),
      { ...dots("Refused", "imbalance", chart.refusals, { symbol: "x", size: 7 }), sizes: null },
      steps("Position", "bzx", chart.position, "shares", { until, lower: true, filled: true, inLegend: false, format: signedCount }),
    ],
  };
}

/** A page can have a hundred charts, so each is drawn when it nears the screen. */
function failureChart(failure, windows) {
  const node = element("div.plot");
  const nearing = new IntersectionObserver((entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    nearing.disconnect();
    const chart = new TimeChart(node);
    const show = (index) => chart.show(failureFigure(failure, failure.chart.windows[index]));
    choices(windows, ["Around it", "Whole day"], show);
    show(0);
  }, { rootMargin: "600px" });
  nearing.observe(node);
  return node;
}

function failurePanel(failure, number) {
  const windows = element("div.choices.push");
  const command = element("code", "bzxsim check ", element("a", { href: encodeURIComponent(failure.file) }, failure.file));
  const account = {
    "The day": failure.story || "The calm day is enough to show this.",
    [clock(failure.time)]: failure.message,
    "The rule": failure.rule,
    "The remedy": failure.remedy,
    "Show it again": command,
  };
  const subject = [failure.owner, failure.chart.symbol, `seed ${failure.seed}`].filter(Boolean).join(" · ");
  return element(
    "section.panel.failure",
    { id: `failure-${number}` },
    element("div.bar", element("span.badge.failed", failure.finding), element("h2", failure.drills.join(", ")), element("span.muted", subject), windows),
    element("dl.account", Object.entries(account).flatMap(([label, text]) => [element("dt", label), element("dd", text)])),
    failure.chart.symbol != null && failureChart(failure, windows),
  );
}

function seedBadge({ seed, verdict, story, failure }) {
  const title = `${verdict}${story ? `: ${story}` : ""}`;
  return failure == null ? element(`span.badge.${verdict}`, { title }, seed) : element("a.badge.failed", { title, href: `#failure-${failure}` }, seed);
}

byId("subject").textContent = `Drills for ${drills.strategies.join(", ")} on ${drills.scenario}`;
for (const verdict of VERDICTS) {
  const total = drills.rows.filter((row) => row.verdict === verdict).length;
  if (total) byId("totals").append(element(`span.badge.${verdict}`, `${total} ${verdict}`));
}
byId("verdicts").append(
  table(
    [
      ["Drill", (row) => row.drill],
      ["The day", (row) => row.about, "muted"],
      ["Verdict", (row) => element(`span.badge.${row.verdict}`, row.verdict)],
      ["Seeds", (row) => row.days.map(seedBadge)],
      ["Why", (row) => row.remark, "prose"],
    ],
    drills.rows,
  ),
);
byId("failures").append(...drills.failures.map(failurePanel));
