// An optional chime shortly before an exposure ends.
import { now } from "../clock.js";
import { $ } from "../dom.js";

const KEY = "dawdle.sound";
const WARNING_MS = 30_000;
// A hidden tab may be woken only once a minute, so the chime is handed to the audio clock this far ahead.
const AHEAD_MS = 90_000;
const NOTES_HZ = [660, 880, 1100];
const NOTE_S = 0.22;

let audio = null;
let armed = null; // the exposure whose chime has been handed over

const isOn = () => $("sound").getAttribute("aria-pressed") === "true";

function chime(delayS) {
  const output = new GainNode(audio);
  output.connect(audio.destination);
  NOTES_HZ.forEach((frequency, n) => {
    const [note, level] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
    const startS = audio.currentTime + delayS + n * NOTE_S;
    level.gain.setValueAtTime(0, startS).linearRampToValueAtTime(0.3, startS + 0.02).linearRampToValueAtTime(0, startS + 2 * NOTE_S);
    note.connect(level).connect(output);
    note.start(startS);
    note.stop(startS + 2 * NOTE_S);
  });
  return output;
}

export function armSound(answer) {
  const exposure = isOn() && answer?.action === "observe" && answer.under_way && answer.end ? answer.start : null;
  if (armed && armed.exposure !== exposure) {
    armed.output.disconnect();
    armed = null;
  }
  if (!exposure || armed || audio?.state !== "running") return;
  const endMs = Date.parse(answer.end);
  const waitMs = endMs - Math.min(WARNING_MS, (endMs - Date.parse(answer.start)) / 2) - now();
  if (waitMs < AHEAD_MS) armed = { exposure, output: chime(Math.max(0, waitMs) / 1000) };
}

/** A browser lets a page make sound only after a press, so after a reload any press will do. */
function wake() {
  if (isOn()) (audio ??= new AudioContext()).resume();
}

$("sound").onclick = () => {
  $("sound").setAttribute("aria-pressed", !isOn());
  wake();
  if (isOn()) chime(0); // so that the volume can be set
  else armSound(null);
  try {
    localStorage.setItem(KEY, isOn());
  } catch {} // storage may be forbidden
};
try {
  $("sound").setAttribute("aria-pressed", localStorage.getItem(KEY) === "true");
} catch {}
for (const press of ["click", "keydown"]) addEventListener(press, wake);
