// What to do now, in large type.
import { declination, rightAscension } from "../angles.js";
import { both, duration, now } from "../clock.js";
import { $, figure, redraw, say } from "../dom.js";
import { exposure } from "../words.js";

const LONG_ORDER = 24; // letters, beyond which smaller type keeps it to a line or two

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
  say($("order"), answer ? order(answer) : "No plan for tonight");
  $("order").classList.toggle("long", $("order").textContent.length > LONG_ORDER);
  $("order").classList.toggle("urgent", Boolean(answer?.break_off));
  say($("reason"), answer ? answer.reason : "There is no answer until the night is solved.");
  say($("when"), answer?.start ? times(answer) : "");
  const figures = answer?.target ? aim(answer) : [];
  redraw($("aim"), figures, () => figures.map(([label, value]) => figure(label, value)));
  say($("remarks"), answer?.target ? remarks(answer) : "");
  showCountdown(answer);
  // The card cannot grow, since the buttons are below it, so a long answer gets smaller type.
  const card = $("now");
  const { scrollTop } = card;
  card.classList.remove("crowded");
  card.classList.toggle("crowded", card.scrollHeight > card.clientHeight);
  card.scrollTop = scrollTop;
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
  if (isWaiting(answer) || (answer.under_way && !answer.end)) parts.push(`${answer.under_way ? "since" : "at"} ${both(answer.start, true)}`);
  if (answer.end) parts.push(`until ${both(answer.end, true)}`);
  if (answer.stop_tracking) parts.push(`stop tracking by ${both(answer.stop_tracking, true)}`);
  return parts.join("\n");
}

/** Rows of a label and its value. */
function aim(answer) {
  const { ra_deg, dec_deg, ra_rate_arcsec_s, dec_rate_arcsec_s, filter, airmass, pier_side } = answer;
  const signed = (rate) => `${rate < 0 ? "−" : "+"}${Math.abs(rate).toFixed(4)}`;
  return [
    ["RA", ra_deg !== null && rightAscension(ra_deg)],
    ["Dec", dec_deg !== null && declination(dec_deg)],
    ["Airmass", airmass?.toFixed(2)],
    ["Filter", filter],
    ["Exposure", answer.action !== "calibrate" && exposure(answer)],
    ["Pier", pier_side],
    ["Moon", answer.moon_altitude_deg > 0 && `${Math.round(answer.moon_separation_deg)}° away`],
    ["Rates, ″/s", ra_rate_arcsec_s !== null && `${signed(ra_rate_arcsec_s)} ${signed(dec_rate_arcsec_s)}`],
  ].filter(([, value]) => value);
}

function remarks({ magnitude, position_angle_deg, other_columns, notes }) {
  const named = [["mag", magnitude], ["PA", position_angle_deg], ...Object.entries(other_columns)];
  const parts = named.filter(([, value]) => value !== null).map((pair) => pair.join(" "));
  return [notes, ...parts].filter(Boolean).join(" · ");
}
