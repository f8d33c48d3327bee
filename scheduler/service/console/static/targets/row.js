// One target: what it asks for, its progress, its season, and why it is or is not planned.
import { position } from "../angles.js";
import { element, meter } from "../dom.js";
import { box, shape, text } from "../svg.js";
import { counted, day, daysAfter, daysBetween, exposure, hours, month, plain, trimmed } from "../words.js";

const STANDINGS = {
  planned: "Planned", under_way: "Under way", finished: "Finished", disabled: "Disabled", held: "Held", resting: "Resting",
  no_window: "Not usable tonight", too_short: "Too little time", zero_priority: "Priority 0", too_late: "Too late tonight",
  changed: "Awaits a solve", passed: "Missed", outranked: "Left out", saved: "Saved for later", poor_conditions: "Needs a better sky",
};
const LEAVING_DAYS = 28;
const FULL_BAR_H = 8;

export function targetRow(target, night, actions) {
  return element(
    "li", target.enabled ? "" : "off",
    element("div", "what", element("b", "", target.name), element("small", "", position(target)), element("small", "", request(target))),
    progress(target), season(target, night), standing(target),
    element("div", "actions", ...actions),
  );
}

function request(target) {
  const { priority, filter, programme, notes } = target;
  return [exposure(target), filter, `priority ${trimmed(priority, 3)}`, programme, notes].filter(Boolean).join(" · ");
}

function progress({ frames_wanted, frames_done, exposure_done_s, exposure_wanted_s, visits_done, visits_wanted, failures }) {
  const [words, share] = frames_wanted !== null
    ? [`${frames_done} of ${counted(frames_wanted, "frame")}`, frames_done / frames_wanted]
    : visits_wanted
      ? [`${visits_done} of ${counted(visits_wanted, "visit")}`, visits_done / visits_wanted]
      : [`${counted(visits_done, "visit")} so far`, null];
  const notes = [
    frames_wanted !== null && `${trimmed(exposure_done_s / 3600)} of ${hours(exposure_wanted_s)}`,
    failures > 0 && counted(failures, "failure"),
  ].filter(Boolean);
  return element("div", "progress", words, share !== null && meter({ done: share }), element("small", "", notes.join(", ")));
}

function season({ year, not_before, not_after }, night) {
  const { weekly_h, usable_from, usable_until, doubt } = year;
  const leaving = usable_from === night && usable_until && daysBetween(night, usable_until) <= LEAVING_DAYS;
  let words = usable_until ? `${leaving ? "Leaves" : "Until"} about ${day(usable_until)}` : "All year";
  if (!usable_from) words = weekly_h.some(Boolean) ? "Never up for a whole visit" : doubt ? "Not up while it is known" : "Never high enough at night";
  else if (usable_from !== night) words = `From about ${day(usable_from)}${usable_until ? ` to ${day(usable_until)}` : ""}`;
  const own = [not_before && `not before ${day(not_before)}`, not_after && `not after ${day(not_after)}`, doubt].filter(Boolean);
  return element(
    "div", "season chart",
    element("span", leaving ? "caution" : "", words), weekly_h.some(Boolean) && yearStrip(weekly_h, night), element("small", "", own.join(", ")),
  );
}

/** Usable hours a night, for the year from tonight. */
function yearStrip(weeklyH, night) {
  const [step, height, most] = [4, 14, Math.max(FULL_BAR_H, ...weeklyH)];
  const bars = weeklyH.map((h, week) => `M${week * step},${height}v${(-height * h / most).toFixed(1)}h${step}V${height}z`).join("");
  const months = weeklyH.map((_, week) => month(daysAfter(night, 7 * week)));
  const initials = months.map((name, week) => week && name !== months[week - 1] && week < 51 && text((week + 1.7) * step, 25, name[0], "middle"));
  const width = step * weeklyH.length;
  return shape(
    "svg", { viewBox: `0 0 ${width} 28`, "aria-hidden": "true" },
    box(0, 0, width, height, "ground"), shape("path", { d: bars, class: "hours" }), initials,
  );
}

function standing({ name, tonight, enabled, held, finished, skipped }) {
  const status = tonight?.status ?? (!enabled ? "disabled" : finished ? "finished" : held ? "held" : "changed");
  const title = skipped && enabled ? "Skipped" : (STANDINGS[status] ?? status);
  // The name stands beside it already, and is no message to be reworded.
  const reason = tonight?.reason.startsWith(`${name} `) ? `It ${plain(tonight.reason.slice(name.length + 1))}` : tonight && plain(tonight.reason);
  return element("div", "why", element("b", `standing ${status}`, title), !["disabled", "finished"].includes(status) && reason);
}
