// A button reports what is written on it. It rests for a moment whenever that changes, or it moves.
import { $, isUsable, say, setUsable } from "../dom.js";
import { isSending, send } from "../outbox.js";

const REST_MS = 1200;

const guarded = new Map();
let lastEntry = null;
let allRestUntil = 0;
let behind = true; // a report has gone out, and the page does not show its effect yet
let pressed = null;
let top = 0;

const restAll = () => (allRestUntil = performance.now() + REST_MS);

/** Call this when the page is drawn from the log, with the id of the newest entry in force. */
export function caughtUp(entryId) {
  lastEntry = entryId;
  behind &&= isSending();
}

/** `reportOf` gives what a press would send, or null if there is nothing. `after` is told whether it was logged. */
export function guard(button, reportOf, after = () => {}) {
  // An entry by somebody else changes what a step means, even if its words stay the same. Closing means closing.
  const meaning = () => {
    const { event, target, calibration } = reportOf() ?? {};
    return JSON.stringify([event, target, calibration, event === "closed" ? null : lastEntry]);
  };
  guarded.set(button, { reportOf, meaning, meant: null, restsUntil: 0 });
  setUsable(button, false);
  button.onpointerdown = () => (pressed = meaning());
  button.onkeydown = (event) => (event.repeat && event.key !== "Tab" ? event.preventDefault() : void (pressed = meaning()));
  button.onkeyup = (event) => event.key !== " " && (pressed = null);
  button.onclick = async () => {
    const meant = pressed ?? meaning();
    pressed = null;
    armButtons();
    const settled = !isSending() && !behind && performance.now() >= allRestUntil;
    // The second half of a double click is passed over in silence, and any other press that is dropped is told.
    if (settled && (meant !== meaning() || (reportOf() && !isUsable(button)))) {
      return say($("receipt"), "Not logged: the answer changed as you pressed. Look again.", true);
    }
    if (meant !== meaning() || !isUsable(button)) return;
    const sent = send(reportOf());
    behind = true;
    armButtons();
    const logged = await sent;
    restAll();
    after(logged);
  };
}

export function armButtons() {
  if (top !== $("steps").offsetTop) restAll(); // another button may now be under the finger
  top = $("steps").offsetTop;
  const ready = !isSending() && !behind && performance.now() >= allRestUntil;
  for (const [button, own] of guarded) {
    if (own.meant !== (own.meant = own.meaning())) own.restsUntil = performance.now() + REST_MS;
    setUsable(button, ready && performance.now() >= own.restsUntil && Boolean(own.reportOf()));
  }
}
