// The report's frame: its heading, and which view the address asks for.
"use strict";

function showScenario() {
  const { seed, overrides, feeds, release, source } = report;
  byId("scenario-figures").replaceChildren(...figures({ Seed: seed, Overrides: overrides.join(" ") || null, Feeds: feeds.join(", ") || null, Release: release }));
  byId("source").textContent = source;
}

const VIEWS = { market: showMarket, timeline: showTimeline, strategies: showStrategies, conduct: showConduct, scenario: showScenario };
const lastPlace = {};

/** The body's `data-shown` is the address once all of it is drawn. */
async function route() {
  const address = location.hash;
  const isCurrent = () => location.hash === address;
  const place = new URLSearchParams(address.slice(1));
  const names = Object.keys(VIEWS);
  const view = names.includes(place.get("view")) ? place.get("view") : names[0];
  lastPlace[view] = place;
  const labels = names.map((name) => name[0].toUpperCase() + name.slice(1));
  choices(byId("tabs"), labels, (index) => go(lastPlace[names[index]] ?? { view: names[index] }), names.indexOf(view));
  for (const name of names) byId(name).hidden = name !== view;
  await VIEWS[view](place, isCurrent);
  if (isCurrent()) document.body.dataset.shown = address;
}

const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
byId("date").textContent = longDate(report.date);
byId("facts").textContent = `${plural(symbols.size, "symbol")} · ${plural(report.events, "event")} · Eastern time`;
Object.assign(byId("warning"), { hidden: !report.warning, textContent: `${report.warning}. The report ends at ${fineClock(day.end)}.` });
announceFindings();
addEventListener("hashchange", route);
route();
