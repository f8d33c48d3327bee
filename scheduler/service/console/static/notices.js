// Reasons not to trust the page: no service, no policy, or a stale one.
import { post } from "./api.js";
import { both } from "./clock.js";
import { $, say } from "./dom.js";

/** `cause` is null while the service answers. */
export function showContact(cause, lastHeard) {
  const age = lastHeard ? `Do not act on this page: it dates from ${both(lastHeard, true)}.` : "";
  say($("lost"), cause ? `Lost the service. ${cause} ${age} Still trying.` : "");
  document.body.classList.toggle("lost", Boolean(cause));
}

export function showNotices({ status, answer }) {
  const { policy, solving, next_solve } = status;
  const parts = [];
  if (!answer) parts.push(`There is no policy for the night of ${status.night}.`);
  else if (answer.stale || policy?.stale) {
    parts.push("The policy is stale.");
    if (policy?.stale_reason) parts.push(policy.stale_reason.replace(/\.?$/, "."));
    parts.push("The answer is usable, but may not be the best.");
  }
  if (parts.length && solving) parts.push("Solving now…");
  else if (parts.length && next_solve?.night === status.night) parts.push(`A solve is due at ${both(next_solve.at)}.`);
  parts.push(...status.problems);
  $("notice").hidden = !parts.length;
  $("solve").hidden = solving;
  say($("notice-text"), parts.join(" "));
}

$("solve").onclick = () =>
  post("solve", {}).then(
    ({ night }) => say($("receipt"), `Asked for a solve of ${night}.`),
    (error) => say($("receipt"), `No solve was asked for: ${error.message}`, true),
  );
