// What to do now, in large type.
import { position } from "./angles.js";
import { both, duration, now } from "./clock.js";
import { $, say } from "./dom.js";

export const isWaiting = (answer) => Date.parse(answer.start) - Date.parse(answer.at) >= 1000;

export function order(answer) {
  let words = "Park";
  if (answer.action === "calibrate") {
    const where = answer.target ? ` on ${answer.target}` : "";
    words = `${isWaiting(answer) ? "Wait, then calibrate" : "Calibrate"} (${answer.calibration})${where}`;
  } else if (answer.action !== "park") {
    const move = answer.acquires ? "Slew to" : "Stay on the field for";
    const [begin, go] = answer.action === "slew" ? [move, "Keep slewing to"] : ["Observe", "Keep observing"];
    const verb = answer.under_way ? go : isWaiting(answer) ? `Wait, then ${begin.toLowerCase()}` : begin;
    words = `${verb} ${answer.target}`;
  }
  return answer.break_off ? `Break off. ${words}` : words;
}

export function showAnswer(answer) {
  say($("order"), answer ? order(answer) : "No policy for tonight");
  $("order").classList.toggle("urgent", Boolean(answer?.break_off));
  // Staleness has its own notice, with a button.
  const reason = answer?.reason.replace(/; run `dawdle solve` for the best plan/, "");
  say($("reason"), reason ?? "There is no answer until the night is solved.");
  say($("when"), answer?.start ? times(answer) : "");
  say($("aim"), answer?.target ? aim(answer) : "");
  say($("remarks"), answer?.target ? remarks(answer) : "");
}

export function showCountdown(answer) {
  say($("countdown"), answer?.start ? countdown(answer) : "");
}

function countdown(answer) {
  if (isWaiting(answer) && Date.parse(answer.start) > now()) return `in ${duration(Date.parse(answer.start) - now())}`;
  if (!answer.end) return answer.under_way ? `for ${duration(now() - Date.parse(answer.start))} so far` : "now";
  if (!answer.under_way) return `now, for ${duration(Date.parse(answer.end) - Date.parse(answer.start))}`;
  const leftMs = Date.parse(answer.end) - now();
  return leftMs > 0 ? `${duration(leftMs)} left` : "time is up";
}

function times(answer) {
  const parts = [];
  if (answer.under_way || isWaiting(answer)) parts.push(`${answer.under_way ? "Since" : "At"} ${both(answer.start, true)}.`);
  if (answer.end) parts.push(`Until ${both(answer.end, true)}.`);
  if (answer.stop_tracking) parts.push(`Stop tracking by ${both(answer.stop_tracking, true)}.`);
  return parts.join("\n");
}

function aim(answer) {
  const parts = [position(answer)];
  if (answer.filter) parts.push(`filter ${answer.filter}`);
  if (answer.frames && answer.exposure_s) parts.push(`${answer.frames} × ${Number(answer.exposure_s.toFixed(3))} s`);
  if (answer.airmass) parts.push(`airmass ${answer.airmass.toFixed(2)}`);
  if (answer.pier_side) parts.push(`pier ${answer.pier_side}`);
  if (answer.moon_altitude_deg > 0) parts.push(`Moon ${Math.round(answer.moon_separation_deg)}° away`);
  return parts.join(" · ");
}

function remarks({ magnitude, position_angle_deg, other_columns, notes }) {
  const named = [["mag", magnitude], ["PA", position_angle_deg], ...Object.entries(other_columns)];
  const parts = named.filter(([, value]) => value !== null).map((pair) => pair.join(" "));
  return [...parts, notes].filter(Boolean).join(" · ");
}
