// The table of the night's visits, and what the plan is worth.
import { local, utc } from "../clock.js";
import { $, element, redraw, say } from "../dom.js";

const ROWS_ABOVE = 2;
let followed = null;

export function showTimeline(plan, visits) {
  say($("score"), plan ? score(plan) : "");
  const rows = visits.map(({ target, startMs, state, kind }) => ({ cells: [local(startMs), utc(startMs), target, state], kind }));
  redraw($("visits"), rows, () => rows.map(tableRow));
  // It scrolls only when the night moves on, and otherwise stays where the reader left it.
  const next = visits.findIndex(({ kind }) => kind === "current" || kind === "likely");
  const place = next < 0 ? visits.length : next;
  if (followed === (followed = `${place} of ${visits.length}`)) return;
  const top = $("visits").children[place - ROWS_ABOVE];
  $("visits-pane").scrollTop = top ? top.offsetTop - $("visits").offsetTop : 0;
}

function score({ expected_score, gap, from, timeline }) {
  if (!timeline.length) return "Nothing is planned. Targets says why, for each.";
  const nearness = `${Math.max(0.1, 100 * gap).toFixed(1)}%`;
  return `Expected score ${expected_score.toFixed(2)} from ${local(from)} local on: within ${nearness} of the best possible.`;
}

function tableRow({ cells, kind }) {
  const row = element("tr", kind, ...cells.map((words, column) => element("td", column < 2 ? "time" : "", words)));
  if (kind === "current") row.setAttribute("aria-current", "step");
  return row;
}
