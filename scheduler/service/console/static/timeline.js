// The night so far from the log, the rest from the plan, and the score.
import { both, local, now, utc } from "./clock.js";
import { $, element, say } from "./dom.js";
import { inFrames } from "./outbox.js";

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
    if (["skipped", "rejected", "released", "calibrated"].includes(event)) {
      rows.push({ target: target ?? `(${entry.calibration})`, start: at, end: at, state: stateOf(entry), kind: "other" });
      if (event === "calibrated" && begun) begun = { ...begun, at }; // its exposure can begin only now
      continue;
    }
    let start = begun?.target === target ? begun.at : at;
    let { frames } = entry;
    if (frames && rows.at(-1)?.frames && rows.at(-1).target === target) { // a goal that went on is one row
      const run = rows.pop();
      [start, frames] = [run.start, run.frames + frames];
    }
    const row = { target: target ?? "", start, end: at, frames, state: stateOf({ ...entry, frames }) };
    const done = event === "done";
    rows.push({ ...row, kind: done ? "done" : "other", ends: done && !frames && (entry.paused || !entry.part_s) });
    begun = null;
  }
  return rows;
}

function stateOf({ event, frames, paused, part_s, cause }) {
  if (frames) return `${inFrames(frames)} ${event}`;
  if (part_s) return paused ? "paused to turn" : "done in part";
  return cause ? `closed (${cause})` : event;
}

/** The plan's steps, less those whose time has passed and the visits, other than to goals, done since it was made. */
function likely(plan, past) {
  const done = past.filter((row) => row.ends && row.end > plan.from).map((row) => row.target);
  const visits = plan.timeline
    .filter(({ target }) => !(done.includes(target) && done.splice(done.indexOf(target), 1)))
    .map(({ target, start, end, chance, frames }) => {
      const state = `likely, ${Math.round(100 * chance)}%${frames > 1 ? `, ${inFrames(frames)}` : ""}`;
      return { target, start, end, state, kind: "likely" };
    });
  const calibrations = plan.calibrations.map(({ calibration, start, end }) => (
    { target: `(${calibration})`, start, end, state: "likely", kind: "other" }
  ));
  return [...visits, ...calibrations]
    .filter(({ end }) => Date.parse(end) > now())
    .sort((one, other) => Date.parse(one.start) - Date.parse(other.start));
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
