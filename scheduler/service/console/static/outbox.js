// One report at a time, sent under one id until the service replies, so that it counts once.
import { get, post } from "./api.js";
import { both, iso, now } from "./clock.js";
import { $, say } from "./dom.js";
import { counted, percent } from "./words.js";

const RETRY_MS = 2000;
const KEY = "dawdle.unconfirmed";
let sending = false;

export const isSending = () => sending;

export function inWords({ event, target, cause, calibration, frames, part_s, seeing_arcsec, transparency }) {
  if (event === "conditions") {
    const readings = [seeing_arcsec && `seeing ${seeing_arcsec}″`, transparency != null && `transparency ${percent(transparency)}`];
    return readings.filter(Boolean).join(", ");
  }
  const detail = cause ?? calibration ?? (frames && counted(frames, "frame"));
  return [target, event, detail && `(${detail})`, part_s && "in part"].filter(Boolean).join(" ");
}

// `crypto.randomUUID` is missing on plain HTTP beyond the loopback.
const newId = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

/** Resolves to whether it was logged. `echo` is a second place for the receipt, beside whatever was pressed. */
export const send = (report, echo) => deliver({ ...report, report_id: newId() }, iso(now()), false, echo);

/** Takes up a report that was still unconfirmed when the page was reloaded. */
export function resumeSending() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY));
    if (kept) deliver(kept.body, kept.pressedAt, true);
  } catch {} // storage may be forbidden
}

function keep(unconfirmed) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(unconfirmed));
  } catch {}
}

async function deliver(body, pressedAt, late, echo) {
  const tell = (words, fault) => [$("receipt"), echo].forEach((node) => node && say(node, words, fault));
  let wanted = true;
  let logged;
  $("give-up").onclick = () => (wanted = false);
  sending = true;
  keep({ body, pressedAt });
  tell(`Sending ${inWords(body)}…`);
  while (wanted && (logged = await attempt(body, late && pressedAt, tell)) === null) {
    late = true;
    $("give-up").hidden = false;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    if (!wanted) tell(`Gave up on ${inWords(body)}. Check the log before reporting it again.`, true);
  }
  keep(null);
  $("give-up").hidden = true;
  sending = false;
  return Boolean(logged);
}

/** A report that gets through late carries the time of the press, unless an earlier try was logged after all. */
async function dated(body, pressedAt) {
  if (!pressedAt || body.event === "undo") return body;
  const { events } = await get("events");
  return events.some((entry) => entry.report_id === body.report_id) ? body : { ...body, at: pressedAt };
}

/** True if it is logged, false if it is refused, and null if nobody knows. */
async function attempt(body, pressedAt, tell) {
  try {
    const entry = await post("events", await dated(body, pressedAt));
    const words = `${body.event === "undo" ? "Undone:" : "Logged"} ${inWords(entry)} at ${both(entry.at, true)}.`;
    tell(entry.assumed ? `${words} That count is a guess: if it is wrong, undo it and give the minutes.` : words);
    return true;
  } catch (error) {
    const refused = error.status >= 400 && error.status < 500;
    tell(refused ? `Not logged: ${error.message}` : `Not confirmed: ${inWords(body)}. ${error.message} Still trying.`, true);
    return refused ? false : null;
  }
}
