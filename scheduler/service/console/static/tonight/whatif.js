// "What if we are late?" It only asks, and never touches the answer or the buttons.
import { order, isWaiting } from "./answer.js";
import { get } from "../api.js";
import { both, iso, MINUTE_MS, now } from "../clock.js";
import { $, say } from "../dom.js";

const SLIDING_MS = 120;
let current = null;
let asked = 0;
let timer;

export function showWhatIf(answer) {
  current = answer;
  suppose();
}

function question(delayMs) {
  const { target, action, under_way, start, end } = current;
  const from = (time) => iso(Math.max(now(), Date.parse(time) || 0) + delayMs);
  if (action === "observe") return [`${target} ended`, { at: from(end), after: target }];
  if (under_way) return [`${target} were acquired`, { at: from(start), on: target }];
  return ["we were ready", { at: from(start) }];
}

async function suppose() {
  const minutes = Number($("delay").value);
  const mine = ++asked;
  if (!current || !minutes) return say($("supposed"), "Slide to see what the answer would be. Nothing is logged.");
  const [premise, query] = question(minutes * MINUTE_MS);
  const words = await get("next", query).then(
    (answer) => {
      const wait = isWaiting(answer) ? ` at ${both(answer.start)}` : "";
      return `Only a what-if. If ${premise} ${minutes} min late, at ${both(answer.at)}, the answer would be “${order(answer)}”${wait}.`;
    },
    (error) => error.message,
  );
  if (mine === asked) say($("supposed"), words);
}

function showDelay() {
  say($("delay-text"), `${$("delay").value} min`);
  $("delay").setAttribute("aria-valuetext", `${$("delay").value} minutes late`);
}

$("delay").oninput = () => {
  showDelay();
  clearTimeout(timer);
  timer = setTimeout(suppose, SLIDING_MS);
};
showDelay();
