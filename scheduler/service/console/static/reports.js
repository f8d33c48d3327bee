// The buttons. Each reports what is written on it, and rests for a moment whenever that changes or it moves.
import { $, element, isUsable, say, setUsable } from "./dom.js";
import { inWords, isSending, send } from "./outbox.js";

const REST_MS = 1200;
const FOLLOWING = { slewing: "acquired", arrived: "acquired", acquired: "exposing", exposing: "done" };

const ASIDES = ["forecast", "conditions", "calibrated", "skipped", "rejected", "released"]; // they move nothing

const steps = [...$("steps").children];
const buttons = [...steps, $("calibrated"), ...$("dome").children];
let candidates = [];
let subject = null; // the target on the buttons
let chosen = null; // by hand, until the next entry
let advised = []; // since the last entry, newest first
let calibration = null; // the one that the answer asks for
let openStep = null;
let last = null;
let restUntil = 0;
let behind = false; // a report has gone out, and the page does not show its effect yet
let pressed = null;
let top = 0;

const rest = () => (restUntil = performance.now() + REST_MS);
const meaning = () => JSON.stringify([subject, calibration, last?.id]);

export function showReports({ answer, events }) {
  const inForce = events.filter((entry) => !entry.undone);
  const newest = inForce.reduce((one, other) => (one?.id > other.id ? one : other), null);
  if (newest?.id !== last?.id) {
    [chosen, advised] = [null, []];
    rest();
  }
  last = newest;
  behind &&= isSending();
  if (calibration !== (answer?.calibration ?? null)) rest();
  calibration = answer?.calibration ?? null;
  $("calibrated").hidden = !calibration;
  say($("calibrated"), `Calibrated (${calibration})`);
  const moves = inForce.filter((entry) => !ASIDES.includes(entry.event));
  const latest = moves.at(-1);
  openStep = latest && latest.event in FOLLOWING ? latest : null;
  if (answer?.target) advised = [...new Set([answer.target, ...advised])].slice(0, 2);
  // A visit that was interrupted by a closure may still need its report.
  const begun = moves.findLast((entry) => entry.target);
  const unfinished = begun && begun.event in FOLLOWING ? begun.target : null;
  offer([...new Set([unfinished, ...advised, chosen].filter(Boolean))]);
  label(chosen ?? openStep?.target ?? answer?.target ?? unfinished);
  say($("undo"), last ? `Undo ${inWords(last)}` : "Undo");
}

function offer(names) {
  if (JSON.stringify(names) === JSON.stringify(candidates)) return;
  candidates = names;
  const choices = names.map((name) =>
    Object.assign(element("button", "", name), { onclick: () => label((chosen = name)) }),
  );
  $("subjects").replaceChildren("Report on", ...choices);
}

function label(name) {
  if (name !== subject) {
    rest();
    $("part").value = "";
  }
  subject = name;
  const begun = openStep?.target === subject ? openStep.event : null;
  for (const button of steps) {
    say(button.firstElementChild, subject ?? "no target");
    const due = Boolean(subject) && !calibration;
    button.classList.toggle("expected", due && button.dataset.event === (FOLLOWING[begun] ?? "slewing"));
  }
  for (const choice of $("subjects").children) choice.setAttribute("aria-pressed", choice.textContent === subject);
  $("subjects").hidden = candidates.length === 0;
  $("part-label").hidden = !subject;
  armButtons();
}

export function armButtons() {
  if (top !== $("steps").offsetTop) rest(); // another button may now be under the finger
  top = $("steps").offsetTop;
  const ready = !isSending() && !behind && performance.now() >= restUntil;
  for (const button of buttons) {
    setUsable(button, ready && Boolean(steps.includes(button) ? subject : button.id !== "undo" || last));
  }
}

function reportOf(button) {
  if (button.id === "undo") return { event: "undo", id: last.id };
  if (button.id === "calibrated") return { event: "calibrated", calibration };
  if (!steps.includes(button)) return { ...button.dataset };
  const report = { event: button.dataset.event, target: subject };
  const part = $("part").value.trim();
  // Anything but a number goes as it is, and is refused. NaN would go as null, which is a whole visit.
  if (report.event === "done" && part) report.exposed_s = Number.isFinite(Number(part)) ? part * 60 : part;
  return report;
}

async function press(button) {
  const meant = pressed ?? meaning();
  pressed = null;
  if (meant !== meaning()) return say($("receipt"), "Not logged: the answer changed as you pressed. Look again.", true);
  if (!isUsable(button)) return;
  const sent = send(reportOf(button));
  behind = true;
  armButtons();
  await sent;
  if (button.dataset.event === "done") $("part").value = "";
  rest();
}

for (const button of buttons) {
  button.onpointerdown = () => (pressed = meaning());
  button.onkeydown = (event) => (event.repeat && event.key !== "Tab" ? event.preventDefault() : void (pressed = meaning()));
  button.onkeyup = (event) => event.key !== " " && (pressed = null);
  button.onclick = () => press(button);
}
rest();
behind = true;
armButtons();
