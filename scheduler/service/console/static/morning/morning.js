// A night's report: what was done against the plan, where the time went, and any warnings.
import { getSlowly } from "../api.js";
import { local, MINUTE_MS, now } from "../clock.js";
import { $, element, figure, redraw, say } from "../dom.js";
import { loader } from "../loader.js";
import { inWords } from "../outbox.js";
import { counted, daysAfter, fullDate, percent, plain } from "../words.js";
import { spent, useRows } from "./uses.js";

const OUTCOMES = { interrupted: "broken off", unfinished: "no end reported", partial: "done in part" };

let edition = null;
let chosen = null; // null for the night under way, or else the last
let shown = null;

const ask = loader(
  async ({ night }) => {
    const report = await getSlowly("report", night ? { night } : {});
    return [report, (await getSlowly("events", { night: report.night })).events];
  },
  ([report, events]) => draw(report, events),
  (error) => {
    say($("report-state"), error.message, true);
    $("report-figures").replaceChildren();
    $("account").hidden = true;
  },
);

export function showMorning(view) {
  ({ edition } = view);
  const { problems, warnings } = view.status;
  const lines = (messages, kind) => messages.map((message) => element("li", kind, plain(message)));
  redraw($("warnings"), [problems, warnings], () => [...lines(problems, "fault"), ...lines(warnings, "caution")]);
  $("warnings-card").hidden = !problems.length && !warnings.length;
  choose(chosen);
}

function choose(night) {
  chosen = night;
  ask({ night, edition, minute: Math.floor(now() / MINUTE_MS) });
}

function draw(report, events) {
  const { night, visits, missed, to_come, time_s } = report;
  if (shown !== night || document.activeElement !== $("report-night")) $("report-night").value = night;
  shown = night;
  say($("report-title"), `The night of ${fullDate(night)}`);
  say($("report-state"), summary(report, events));
  const diary = events.filter(({ undone, event, note }) => !undone && (note || ["closed", "opened", "conditions", "skipped"].includes(event)));
  const isBlank = !visits.length && !report.planned && !diary.length;
  $("report-figures").replaceChildren(...(isBlank ? [] : figures(report)));
  $("account").hidden = isBlank;
  fill("uses", useRows(time_s));
  fill("made", visits.map((visit) => visitRow(visit, report.planned)));
  const shortfalls = [report.unmet, report.broken_links].flatMap((each) => each ?? []);
  fill("shortfalls", shortfalls.map(({ reason }) => element("li", "caution", reason)));
  fill("missed", missed.length ? [missed.map(({ target, start }) => `${target}\u00a0(${local(start)})`).join(", ")] : []);
  fill("diary", diary.map((entry) => element("li", "", element("span", "dim", `${local(entry.at)} `), inWords(entry), entry.note && `: ${entry.note}`)));
  if (to_come.length && visits.length) $("made").append(element("tr", "dim", Object.assign(element("td", "", `${counted(to_come.length, "visit")} of the plan at dusk still to come`), { colSpan: 4 })));
}

function fill(id, children) {
  $(id).replaceChildren(...children);
  $(`${id}-card`).hidden = !children.length;
}

function summary({ state, dark, planned }, events) {
  const darkness = dark.length ? `Dark from ${local(dark[0][0])} to ${local(dark.at(-1)[1])} local.` : "It does not get dark.";
  const progress = { "under way": "The night is still under way.", "not begun": "The night has not begun." }[state];
  return [darkness, progress, !planned && "It has no plan.", state === "over" && !events.length && "Nothing was logged."].filter(Boolean).join(" ");
}

function figures({ visits, planned, score, time_s, dark_s }) {
  const count = (...outcomes) => visits.filter(({ outcome, paused }) => outcomes.includes(outcome) && !paused).length;
  const [parts, lost] = [count("partial"), count("failed", "interrupted")];
  const others = [planned && `of ${planned.timeline.length} planned`, parts && `${parts} more in part`].filter(Boolean).join(", ");
  const causes = [time_s.closed >= 1 && "closure", lost && counted(lost, "failed visit")].filter(Boolean).join(" and ");
  const soFarS = dark_s - time_s.to_come;
  return [
    figure("Visits done", String(count("done")), others),
    figure("Exposing", spent(time_s.exposing), soFarS >= 1 && `${percent(time_s.exposing / soFarS)} of the dark time${time_s.to_come >= 1 ? " so far" : ""}`),
    figure("Lost", spent(time_s.closed + time_s.failures), causes ? `to ${causes}` : "no closure, and no failure"),
    figure("Score", score.toFixed(2), planned?.expected_score > 0 && `${percent(score / planned.expected_score)} of the ${planned.expected_score.toFixed(2)} expected`),
  ];
}

function visitRow({ target, outcome, paused, frames, first_report, start, end, planned }, plan) {
  const when = [...new Set([start ?? first_report, end ?? first_report].map((time) => local(time)))].join("–");
  const words = frames ? counted(frames, "frame") : paused ? "until the turn" : (OUTCOMES[outcome] ?? outcome);
  return element(
    "tr", ["failed", "interrupted"].includes(outcome) ? "lost" : "",
    element("td", "time", when), element("td", "", target), element("td", "", words),
    element("td", "time dim", planned ? local(planned.start) : plan && "no"),
  );
}

$("earlier").onclick = () => shown && choose(daysAfter(shown, -1));
$("later").onclick = () => shown && choose(daysAfter(shown, 1));
$("report-night").onchange = () => choose($("report-night").value.trim() || null);
$("night-form").onsubmit = (event) => event.preventDefault();
