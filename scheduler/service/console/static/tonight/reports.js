// The buttons for the log: which target they speak of, and which of them is the sensible one to press.
import { now } from "../clock.js";
import { $, element, redraw, say } from "../dom.js";
import { inWords } from "../outbox.js";
import { armButtons, caughtUp, guard } from "./guard.js";

const FOLLOWING = { slewing: "acquired", arrived: "acquired", acquired: "exposing", exposing: "done" };
const ASIDES = ["forecast", "conditions", "calibrated", "skipped", "rejected", "released"]; // they move nothing
const SOON_MS = 30_000;

const steps = [...$("steps").children];
const buttons = [...steps, $("calibrated"), ...$("dome").children];
let answer = null;
let subject = null; // the target on the buttons
let chosen = null; // by hand, until the next entry
let advised = []; // since the last entry, newest first
let calibration = null; // the one that the answer asks for
let lastMove = null;
let closed = false;
let last = null;

export function showReports(view) {
  ({ answer, closed } = view);
  const inForce = view.events.filter((entry) => !entry.undone);
  const newest = inForce.reduce((one, other) => (one?.id > other.id ? one : other), null);
  if (newest?.id !== last?.id) [chosen, advised] = [null, []];
  last = newest;
  caughtUp(last?.id);
  calibration = answer?.calibration ?? null;
  $("calibrated").hidden = !calibration;
  say($("calibrated"), `Calibrated (${calibration})`);
  const moves = inForce.filter((entry) => !ASIDES.includes(entry.event));
  lastMove = moves.at(-1);
  if (answer?.target) advised = [...new Set([answer.target, ...advised])].slice(0, 2);
  // A visit that was interrupted by a closure may still need its report. One that was skipped does not.
  const begun = moves.findLast((entry) => entry.target);
  const givenUp = inForce.findLast((entry) => entry.target === begun?.target)?.event === "skipped";
  const unfinished = begun && begun.event in FOLLOWING && !(givenUp && begun.event !== "exposing") ? begun.target : null;
  offer([...new Set([unfinished, ...advised, chosen].filter(Boolean))]);
  label(chosen ?? (begun === lastMove ? unfinished : null) ?? answer?.target ?? unfinished);
  say($("undo"), last ? `Undo ${inWords(last)}` : "Undo");
}

function offer(names) {
  const choice = (name) => Object.assign(element("button", "", name), { onclick: () => label((chosen = name)) });
  redraw($("subjects"), names, () =>
    names.length > 1 ? ["Report on", ...names.map(choice)] : [names.length ? "Report each step as it happens" : "No target to report on"],
  );
}

function label(name) {
  if (name !== subject) $("part").value = "";
  subject = name;
  for (const button of steps) say(button.firstElementChild, subject ?? "no target");
  for (const choice of $("subjects").children) choice.setAttribute("aria-pressed", choice.textContent === subject);
  const event = sensible();
  // Until it is time to begin, the next step is only outlined.
  const waiting = ["slewing", "exposing", "calibrated"].includes(event) && Date.parse(answer?.start) - now() > SOON_MS;
  // A bare Done would count the whole of an exposure that is being broken off.
  const needsMinutes = event === "done" && Boolean(answer?.break_off) && !$("part").value.trim();
  const early = waiting || needsMinutes;
  $("part").classList.toggle("wanted", needsMinutes);
  for (const button of buttons) {
    button.classList.toggle("primary", button.dataset.event === event && !early);
    button.classList.toggle("soon", button.dataset.event === event && early);
  }
  armButtons();
}

function sensible() {
  if (closed) return "opened";
  if (calibration) return "calibrated";
  if (!subject) return answer && lastMove?.target ? "parked" : null;
  const begun = lastMove?.target === subject ? FOLLOWING[lastMove.event] : null;
  if (begun || subject !== answer?.target) return begun ?? null;
  return answer.action === "observe" ? "exposing" : answer.acquires === false ? "acquired" : "slewing";
}

function stepReport(event) {
  if (!subject) return null;
  const report = { event, target: subject };
  const part = $("part").value.trim();
  // Anything but a number goes as it is, and is refused. NaN would go as null, which is a whole visit.
  if (event === "done" && part) report.exposed_s = Number.isFinite(Number(part)) ? part * 60 : part;
  return report;
}

for (const button of steps) {
  const { event } = button.dataset;
  guard(button, () => stepReport(event), (logged) => logged && event === "done" && ($("part").value = ""));
}
$("part").oninput = () => label(subject);
for (const button of $("dome").children) guard(button, () => ({ ...button.dataset }));
guard($("calibrated"), () => calibration && { event: "calibrated", calibration });
guard($("undo"), () => last && { event: "undo", id: last.id });
