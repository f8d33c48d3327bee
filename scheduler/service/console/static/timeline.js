// The night so far from the log, the rest from the plan, and the score.
import { both, local, now, utc } from "./clock.js";
import { $, element, say } from "./dom.js";

let drawn = "";

export function showTimeline({ plan, events }) {
  const past = logged(events);
  const rows = [...past, ...(plan ? likely(plan, past) : [])];
  say($("score"), plan ? score(plan) : "");
  const [dusk, dawn] = [plan?.dark[0]?.[0], plan?.dark.at(-1)?.[1]];
  say($("dark"), dusk ? `Dark from ${both(dusk)} to ${both(dawn)}.` : plan ? "It does not get dark." : "");
  $("bar").replaceChildren(...(dusk ? marks(rows, Date.parse(dusk), Date.parse(dawn)) : []));
  if (drawn === JSON.stringify(rows)) return;
  drawn = JSON.stringify(rows);
  $("visits").replaceChildren(...rows.map(tableRow));
  $("visits-pane").scrollTop = $("visits").children[past.length - 4]?.offsetTop ?? 0;
}

function score({ expected_score, upper_bound, net_upper_bound, gap, from }) {
  const percent = `${(100 * gap).toFixed(1)}%`;
  return (
    `Expected score ${expected_score.toFixed(2)} from ${utc(from)} UTC on. ` +
    (net_upper_bound === upper_bound
      ? `No policy can beat ${upper_bound.toFixed(2)} (gap ${percent}).`
      : `Allowing for later nights and the sky, it is within ${percent} of the best plan.`)
  );
}

function logged(events) {
  const rows = [];
  let begun = null;
  for (const entry of events.filter(({ undone, event }) => !undone && !["forecast", "conditions"].includes(event))) {
    const { event, target, at } = entry;
    if (["slewing", "arrived", "acquired", "exposing"].includes(event)) {
      begun = entry;
      continue;
    }
    const start = begun?.target === target ? begun.at : at;
    const state = event === "done" && entry.part_s ? "done in part" : entry.cause ? `closed (${entry.cause})` : event;
    rows.push({ target: target ?? "", start, end: at, state, kind: event === "done" ? "done" : "other" });
    begun = null;
  }
  return rows;
}

/** The plan's visits, less those that have been done since it was made and those whose time has passed. */
function likely(plan, past) {
  const done = past.filter((row) => row.state === "done" && row.end > plan.from).map((row) => row.target);
  return plan.timeline
    .filter(({ target }) => !(done.includes(target) && done.splice(done.indexOf(target), 1)))
    .filter(({ end }) => Date.parse(end) > now())
    .map(({ target, start, end, chance }) => (
      { target, start, end, state: `likely, ${Math.round(100 * chance)}%`, kind: "likely" }
    ));
}

function tableRow({ target, start, state, kind }) {
  return element("tr", kind, ...[utc(start), local(start), target, state].map((text) => element("td", "", text)));
}

function marks(rows, duskMs, dawnMs) {
  const percent = (ms) => `${(100 * ms) / (dawnMs - duskMs)}%`;
  const mark = (kind, startMs, endMs, title) => {
    const node = Object.assign(element("span", kind), { title });
    Object.assign(node.style, { left: percent(startMs - duskMs), width: percent(endMs - startMs) });
    return node;
  };
  const visits = rows.map((row) => mark(row.kind, Date.parse(row.start), Date.parse(row.end), row.target));
  const nowMs = Math.max(now(), duskMs);
  return [...visits, mark("now", nowMs, nowMs, "now")];
}
