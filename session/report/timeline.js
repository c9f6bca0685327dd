// The timeline view: phases and halts side by side, and everything that happened.
"use strict";

const PAGE = 500;

const collar = ({ lower, upper }) => (lower == null && upper == null ? "" : `, collar ${between(lower, upper)}`);
const sale = ({ qty, price: paid }) => `${count(qty)} at ${price(paid)}`;

/** By type of event or command: its colour, its name and its detail. */
const TOLD = {
  phase: ({ phase }) => ["", "Phase", PHASES[phase]],
  status: ({ state, reason }) => [state, STATES[state], state === "trading" ? "" : (reasonName(reason) ?? "")],
  limit_state: ({ band }) => ["limit", "Limit state", band ? `at the ${band} band` : "ends"],
  short_sale_restriction: ({ active }) => ["limit", "Short sale restriction", active ? "begins" : "ends"],
  auction_result: (result) => ["crossed", AUCTIONS[result.auction], result.qty ? sale(result) : `no shares; official price ${price(result.price)}`],
  auction_extended: (event) => ["quote_only", "Auction extended", `to ${event.due.slice(0, 8)}: ${words(event.reason)}${collar(event)}`],
  trade_broken: (broken) => ["halted", "Trade broken", `${sale(broken)}, between orders ${broken.buy_id} and ${broken.sell_id}`],
  link_status: ({ feed, up }) => [up ? "" : "halted", up ? "Link back" : "Link down", feed ?? "every strategy and client"],
  market_halt: ({ level }) => ["halted", "Market-wide halt", `level ${level}`],
  shock: ({ change: size, over }) => ["waiting", "Shock", `${percent(size / 100)}${over ? ` over ${count(over)} s` : ""}`],
};

async function showTimeline() {
  const [start, end] = [day.start, Math.max(day.end, day.start + MINUTE)];
  const placed = (node, from, to) => {
    const share = (time) => (100 * (Math.max(time, start) - start)) / (end - start);
    Object.assign(node.style, { left: `${share(from)}%`, width: `${share(to) - share(from)}%` });
    return node;
  };
  const span = (kind, label, from, to, text) => placed(element(`span.span.${kind}`, { title: `${label}, ${clock(from)} to ${clock(to)}` }, text), from, to);
  const lane = (name, spans, classes = "") => element(`div.lane.${classes}`, name, element("div.track", spans));
  const hours = Array.from({ length: 24 }, (_, hour) => hour * 60 * MINUTE).filter((time) => time >= start && time < end);
  const phases = day.phases.filter(({ phase }) => phase !== "closed");
  const stateSpan = (s) => span(s.state, stateName(s.state, s.reason), s.start, s.end ?? end);
  const laned = report.symbols.filter(({ states }) => states.length || symbols.size <= 20);
  byId("key").replaceChildren(...["halted", "quote_only", "waiting"].map((state) => stateBadge(state)));
  byId("lanes").replaceChildren(
    lane(element("span"), hours.map((time) => placed(element("span", clock(time).slice(0, 2), element("span.minutes", ":00")), time, time + 60 * MINUTE)), "hours"),
    lane(element("span.muted", "Phase"), phases.map(({ time, phase }, i) => span(phase, PHASES[phase], time, phases[i + 1]?.time ?? end, !phase.endsWith("_lock") && PHASES[phase]))),
    ...laned.map(({ symbol, states }) => lane(symbolLink(symbol), states.map(stateSpan))),
  );
  const moments = (await unpack("day-moments")).map((moment) => {
    const [ink, name, detail] = TOLD[moment.type](moment);
    return { time: moment.time, symbol: moment.symbol, ink, name, detail };
  });
  byId("timeline-search").oninput = () => showMoments(moments, PAGE);
  showMoments(moments, PAGE);
}

function showMoments(all, limit) {
  const wanted = byId("timeline-search").value.trim().toLowerCase();
  const moments = all.filter(({ symbol, name, detail }) => `${symbol ?? ""} ${name} ${detail}`.toLowerCase().includes(wanted));
  const columns = [
    ["Time", ({ time }) => fineClock(time), "muted"],
    ["Symbol", ({ symbol, time }) => (symbols.has(symbol) ? symbolLink(symbol, time) : symbol), "name"],
    ["Event", ({ ink, name }) => element(`span.badge.${ink}`, name)],
    ["Detail", ({ detail }) => detail, "prose"],
  ];
  const more = element("button", { type: "button", onclick: () => showMoments(all, limit * 2) }, `Show more of ${count(moments.length)}`);
  byId("moments").replaceChildren(table(columns, moments.slice(0, limit), "Nothing matches"), moments.length > limit ? more : "");
}
