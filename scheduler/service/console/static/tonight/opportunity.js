// The form for a target of opportunity, and the advice that comes back.
import { parseAngle, position } from "../angles.js";
import { order } from "./answer.js";
import { post } from "../api.js";
import { iso, local, MINUTE_MS, now } from "../clock.js";
import { $, isUsable, say, setUsable } from "../dom.js";
import { plain } from "../words.js";

function minutes(label, text) {
  if (!(Number(text) > 0 && Number.isFinite(Number(text)))) throw new Error(`Give ${label} as a number of minutes.`);
  return Number(text);
}

function request({ target, ra, dec, exposure, within }) {
  if (!target) throw new Error("Give the target a name.");
  const body = { name: target };
  if (ra) body.ra_deg = parseAngle("RA", ra, 15);
  if (dec) body.dec_deg = parseAngle("Dec", dec, 1);
  if (exposure) body.exposure_s = 60 * minutes("the exposure", exposure);
  if (within) body.not_after = iso(now() + MINUTE_MS * minutes("the time to finish within", within));
  return body;
}

function advice({ target, added, obstacle, answer }, body) {
  const where = "ra_deg" in body && "dec_deg" in body ? ` (${position(body)})` : "";
  const head = `${added ? "Added" : "Updated"} ${target}${where} at ${local(now())} local.`;
  if (obstacle) return `${head} It cannot be observed tonight: ${plain(obstacle)}`;
  if (!answer) return `${head} There is no advice until the night is solved.`;
  if (!answer.choices) return `${head} ${order(answer)}.`;
  const [broken, finished] = [answer.choices.break_off_score, answer.choices.finish_score].map((n) => n.toFixed(2));
  return answer.break_off
    ? `${head} Break off the exposure: the night then earns ${broken}, against ${finished} if you finish it.`
    : `${head} Finish the exposure: the night then earns ${finished}, against ${broken} if you break off.`;
}

$("opportunity").onsubmit = async (event) => {
  event.preventDefault();
  const form = event.target;
  const button = form.querySelector("button");
  if (!isUsable(button)) return;
  setUsable(button, false);
  try {
    const body = request(Object.fromEntries([...new FormData(form)].map(([key, text]) => [key, text.trim()])));
    say($("advice"), "Working out where it fits…");
    say($("advice"), advice(await post("opportunities", body), body));
    form.reset();
  } catch (error) {
    say($("advice"), error.message, true);
  }
  setUsable(button, true);
};
