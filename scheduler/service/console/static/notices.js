// The strip above every page: how the plan stands, solving, and reasons not to trust the page.
import { post } from "./api.js";
import { both, duration, local, now } from "./clock.js";
import { $, isUsable, say, setUsable } from "./dom.js";
import { counted, day, plain } from "./words.js";

const REFUSAL_SHOWN_MS = 8000;
const ASKING_SHOWN_MS = 10_000; // by then the status speaks of the request

let asked = { untilMs: 0 };
let refusal = { untilMs: 0 };
let lastSolve;

/** `cause` is null while the service answers. */
export function showContact(cause, lastHeard) {
  const age = lastHeard ? `Do not act on this page: it dates from ${both(lastHeard, true)}.` : "";
  say($("lost"), cause ? `Lost the service. ${age} ${cause} Still trying.` : "");
  document.body.classList.toggle("lost", Boolean(cause));
}

export function showNotices({ status, answer, total }) {
  const { policy, solving, next_solve, night } = status;
  lastSolve = status.last_solve?.started_at;
  const justAsked = performance.now() < asked.untilMs && asked.lastSolve === lastSolve;
  const busy = solving || justAsked || next_solve?.reason === "requested";
  const stale = Boolean(policy && (policy.stale || (answer?.night === night && answer.stale)));
  const wanted = total > 0 && (!policy || stale);
  const faults = [performance.now() < refusal.untilMs && refusal.words, ...status.problems.map((words) => `A problem (see Morning): ${plain(words)}`)].filter(Boolean);
  const due = wanted && next_solve?.night === night && Date.parse(next_solve.at) > now();
  const parts = busy
    ? [solving ? `Solving the night of ${day(status.last_solve.night)}.` : "Waiting for the solver to start.", policy && "The last plan holds meanwhile."]
    : [standing(status, total, stale), due && `It will be solved at ${local(next_solve.at)} local.`];
  say($("notice-text"), [...faults, ...parts].filter(Boolean).join(" "));
  $("notice").classList.toggle("pressing", Boolean(faults.length) || (wanted && !busy));
  $("solving").hidden = !busy;
  const soFar = solving ? `${duration(Math.max(0, now() - Date.parse(status.last_solve.started_at)))}…` : "Starting…";
  say($("solve"), busy ? soFar : wanted || !policy ? "Solve now" : "Solve again");
  setUsable($("solve"), !busy && total > 0);
  $("solve").classList.toggle("primary", wanted && !busy && !policy);
  $("solve").classList.toggle("soon", wanted && !busy && stale);
}

function standing({ policy, night, warnings }, total, stale) {
  if (!total) return "There are no targets to plan yet.";
  if (!policy) return `There is no plan for the night of ${day(night)} yet.`;
  if (stale) return `The plan is out of date, but usable. ${plain(policy.stale_reason ?? "").replace(/(?<=[^.])$/, ".")}`;
  return `The plan is up to date.${warnings.length ? ` ${counted(warnings.length, "warning")}: see Morning.` : ""}`;
}

$("solve").onclick = async () => {
  if (!isUsable($("solve"))) return;
  setUsable($("solve"), false);
  asked = { lastSolve, untilMs: performance.now() + ASKING_SHOWN_MS };
  try {
    await post("solve", {});
  } catch (error) {
    asked = { untilMs: 0 };
    refusal = { words: `No solve was asked for. ${error.message}`, untilMs: performance.now() + REFUSAL_SHOWN_MS };
  }
};
