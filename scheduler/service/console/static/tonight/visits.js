// The night as one list: so far from the log, the current visit from the answer, and the rest from the plan.
// A row's `kind` is done, lost, current, likely, out (of the plan, since it was made) or other.
import { now } from "../clock.js";
import { counted, percent } from "../words.js";

const BEGUN = ["slewing", "arrived", "acquired", "exposing"];
const SURE = 0.995;

export function visitsOf({ status, answer, events }, plan, sky) {
  const entries = events.filter((entry) => !entry.undone && (!plan || entry.night === plan.night));
  const past = logged(entries);
  if (!plan) return past;
  const ahead = likely(plan, past, setbacks(entries, plan, status.policy), sky);
  if (answer?.night !== plan.night) return [...past, ...ahead];
  if (!answer.target) {
    const unsure = (row) => (row.kind === "likely" && answer.action === "park" ? { ...row, state: "if we resume" } : row);
    return [...past, ...ahead.map(unsure)];
  }
  const own = ahead.find((row) => row.target === answer.target && row.kind !== "other");
  const step = entries.findLast((entry) => [...BEGUN, "done", "failed", "closed", "parked"].includes(entry.event));
  // A visit that the answer has left behind, and that still awaits its report.
  const isOpen = BEGUN.includes(step?.event) && step.target !== answer.target;
  const left = isOpen ? ahead.find((row) => row.target === step.target && row.kind === "likely" && row.startMs <= now()) : null;
  const unreported = left ? [{ ...left, state: `${step.event}, no end yet`, kind: "other" }] : [];
  return [...past, ...unreported, current(answer, own, step), ...ahead.filter((row) => row !== own && row !== left)];
}

function current(answer, planned, step) {
  const startMs = Date.parse(answer.start);
  const exposureMs = 1000 * (answer.frames ?? 1) * (answer.exposure_s ?? 0);
  const lengthMs = planned ? planned.endMs - planned.startMs : exposureMs;
  const endMs = answer.action === "observe" && answer.end ? Date.parse(answer.end) : startMs + lengthMs;
  const state = step?.target === answer.target && BEGUN.includes(step.event) ? step.event : "next";
  // To the minute, since an answer that has not begun starts later each time that it is asked for.
  const [from, to] = [startMs, endMs].map((atMs) => atMs - (atMs % 60_000));
  return { target: answer.target, startMs: from, endMs: to, state, kind: "current" };
}

function logged(entries) {
  const rows = [];
  let begun = null;
  for (const entry of entries.filter(({ event }) => !["forecast", "conditions"].includes(event))) {
    const { event, target } = entry;
    const atMs = Date.parse(entry.at);
    if (BEGUN.includes(event)) {
      begun = { target, atMs };
      continue;
    }
    if (["skipped", "rejected", "released", "calibrated"].includes(event)) {
      rows.push({ target: target ?? `(${entry.calibration})`, startMs: atMs, endMs: atMs, state: stateOf(entry), kind: "other" });
      if (event === "calibrated" && begun) begun = { ...begun, atMs }; // its exposure can begin only now
      continue;
    }
    let startMs = begun?.target === target ? begun.atMs : atMs;
    let { frames } = entry;
    if (frames && rows.at(-1)?.frames && rows.at(-1).target === target) { // a goal that went on is one row
      const run = rows.pop();
      [startMs, frames] = [run.startMs, run.frames + frames];
    }
    const kind = { done: "done", failed: "lost" }[event] ?? "other";
    const ends = kind === "done" && !frames && (entry.paused || !entry.part_s);
    rows.push({ target: target ?? "", startMs, endMs: atMs, frames, state: stateOf({ ...entry, frames }), kind, ends });
    begun = null;
  }
  return rows;
}

function stateOf({ event, frames, paused, part_s, cause }) {
  if (frames) return `${counted(frames, "frame")} ${event}`;
  if (part_s) return paused ? "paused to turn" : "done in part";
  return cause ? `closed (${cause})` : event;
}

/** By target: "skipped", "failed" since the plan was made, or "retry" if the plan knew of the failure. */
function setbacks(entries, plan, policy) {
  const madeMs = Math.min(Date.parse(plan.from), Date.parse(policy?.solved_at ?? plan.from));
  const found = new Map();
  for (const { event, target, at } of entries) {
    if (event === "skipped") found.set(target, event);
    else if (event === "failed" && found.get(target) !== "skipped") found.set(target, Date.parse(at) > madeMs ? event : "retry");
    else if (event === "released" || (event === "done" && found.get(target) !== "skipped")) found.delete(target);
  }
  return found;
}

/** The plan's steps, less those that are past, those whose row in the log says more, and visits done since. */
function likely(plan, past, setback, sky) {
  const done = past.filter((row) => row.ends && row.endMs > Date.parse(plan.from)).map((row) => row.target);
  const span = ({ start, end }) => ({ startMs: Date.parse(start), endMs: Date.parse(end) });
  const visits = plan.timeline
    .filter(({ target }) => !(done.includes(target) && done.splice(done.indexOf(target), 1)))
    .filter(({ target }) => !["skipped", "failed"].includes(setback.get(target)))
    .map((visit) => {
      const { target, chance, frames } = visit;
      if (sky?.targets.get(target)?.ruledOut) return { target, ...span(visit), state: "ruled out", kind: "out" };
      const outlook = setback.has(target) ? "another try" : chance >= SURE ? "planned" : `${percent(chance)} likely`;
      return { target, ...span(visit), state: frames > 1 ? `${outlook}, ${counted(frames, "frame")}` : outlook, kind: "likely" };
    });
  const calibrations = plan.calibrations.map((each) => ({ target: `(${each.calibration})`, ...span(each), state: "planned", kind: "other" }));
  return [...visits, ...calibrations].filter(({ endMs }) => endMs > now()).sort((one, other) => one.startMs - other.startMs);
}
