// One report at a time, sent under one id until the service replies, so that it counts once.
import { get, post } from "./api.js";
import { both, iso, now } from "./clock.js";
import { $, say } from "./dom.js";

const RETRY_MS = 2000;
let sending = false;

export const isSending = () => sending;

export const inFrames = (count) => `${count} frame${count === 1 ? "" : "s"}`;

export function inWords({ event, target, cause, calibration, frames, part_s }) {
  const detail = cause ?? calibration ?? (frames && inFrames(frames));
  return [target, event, detail && `(${detail})`, part_s && "in part"].filter(Boolean).join(" ");
}

// `crypto.randomUUID` is missing on plain HTTP beyond the loopback.
const newId = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

export async function send(report) {
  const body = { ...report, report_id: newId() };
  const pressedAt = iso(now());
  let wanted = true;
  $("give-up").onclick = () => (wanted = false);
  sending = true;
  say($("receipt"), `Sending ${inWords(report)}…`);
  for (let late = null; wanted && !(await settles(body, late)); late = pressedAt) {
    $("give-up").hidden = false;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    if (!wanted) say($("receipt"), `Gave up on ${inWords(report)}. Check the log before reporting it again.`, true);
  }
  $("give-up").hidden = true;
  sending = false;
}

/** A report that gets through late carries the time of the press, unless an earlier try was logged after all. */
async function dated(body, pressedAt) {
  if (!pressedAt || body.event === "undo") return body;
  const { events } = await get("events");
  return events.some((entry) => entry.report_id === body.report_id) ? body : { ...body, at: pressedAt };
}

async function settles(body, pressedAt) {
  try {
    const entry = await post("events", await dated(body, pressedAt));
    const words = `${body.event === "undo" ? "Undone:" : "Logged"} ${inWords(entry)} at ${both(entry.at, true)}.`;
    say($("receipt"), entry.assumed ? `${words} That count is a guess: if it is wrong, undo it and give the minutes.` : words);
    return true;
  } catch (error) {
    const refused = error.status >= 400 && error.status < 500;
    const words = refused ? `Not logged: ${error.message}` : `Not confirmed: ${inWords(body)}. ${error.message} Still trying.`;
    say($("receipt"), words, true);
    return refused;
  }
}
