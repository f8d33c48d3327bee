// What to expect of the season: programmes' hours, projects' progress, and what cannot be finished.
import { getSlowly } from "../api.js";
import { $, element, figure, meterRow, say } from "../dom.js";
import { loader } from "../loader.js";
import { counted, daysBetween, fullDate, hours, percent, thousands, trimmed } from "../words.js";
import { showCalendar } from "./calendar.js";

const PROJECTS_SHOWN = 200;
const NAMES_SHOWN = 30;
const GOOD_CHANCE = 0.5;

let hasTargets = false;

const ask = loader(() => getSlowly("season"), draw, explain);

export function showSeason({ edition, total }) {
  hasTargets = total > 0;
  if (!$("no-season-title").textContent) instead("Working out the season…", "This takes a few seconds.");
  ask({ edition });
}

function instead(title, words, withRecipe = false) {
  say($("no-season-title"), title);
  say($("no-season-text"), words);
  [$("no-season").hidden, $("outlook").hidden, $("season-recipe").hidden] = [false, true, !withRecipe];
}

function explain({ status, message, code }) {
  if (code === "no_season") instead("No season is set", "Each night is planned by itself.", true);
  else if (status === 404 || status === 400) instead(hasTargets ? "No season to show" : "No targets yet", message);
  else instead("Still working out the season…", `${message} This page asks again by itself.`);
}

function draw({ first_night, last_night, expected_score, programmes, projects, targets }, { edition }) {
  [$("no-season").hidden, $("outlook").hidden] = [true, false];
  say($("season-title"), `The season, from ${fullDate(first_night)} to ${fullDate(last_night)}`);
  const finite = targets.filter(({ chance }) => chance !== null);
  const hopeless = targets.filter(({ reason }) => reason);
  $("season-figures").replaceChildren(
    figure("Nights to go", thousands(daysBetween(first_night, last_night) + 1)),
    figure("Expected to finish", thousands(Math.round(sum(finite, "chance"))), `of ${counted(finite.length, "target")}`),
    figure("Cannot be finished", thousands(hopeless.length), hopeless.length > 0 && "see below for why"),
    figure("Expected score", trimmed(expected_score), "in the usual weather"),
  );
  fill("programmes", programmeRows(programmes));
  fill("projects", projectRows(projects));
  fill("hopeless", hopelessRows(hopeless));
  showCalendar(edition);
}

const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);

function fill(id, rows) {
  $(id).replaceChildren(...rows);
  $(`${id}-card`).hidden = !rows.length;
}

function programmeRows(programmes) {
  const totalH = sum(programmes, "expected_h");
  const claimH = ({ award_h, share }) => award_h ?? (share ?? 0) * totalH;
  const mostH = Math.max(...programmes.flatMap((each) => [each.expected_h, claimH(each)])) || 1;
  return programmes.map((each) => {
    const { name, used_h, expected_h, award_h, share } = each;
    const claim = award_h !== null
      ? `, of ${trimmed(award_h)} h awarded`
      : share !== null && totalH ? `: ${percent(expected_h / totalH)} of the time, for a share of ${percent(share)}` : "";
    const shares = { expected: expected_h / mostH, done: used_h / mostH, mark: claimH(each) / mostH };
    return meterRow(name ?? "No programme", `${trimmed(used_h)} h used`, shares, `${trimmed(expected_h)} h expected${claim}`);
  });
}

function projectRows(projects) {
  const soonest = [...projects].sort((one, other) => (one.finish_night ?? "9").localeCompare(other.finish_night ?? "9"));
  const rows = soonest.slice(0, PROJECTS_SHOWN).map((project) => {
    const { name, frames_done, frames_wanted, expected_frames, exposure_done_s, exposure_wanted_s } = project;
    const shares = { expected: expected_frames / frames_wanted, done: frames_done / frames_wanted };
    const frames = `${thousands(frames_done)} of ${counted(frames_wanted, "frame")}`;
    return meterRow(name, `${trimmed(exposure_done_s / 3600)} of ${hours(exposure_wanted_s)}`, shares, `${frames}. ${finish(project)}`);
  });
  const more = projects.length - rows.length;
  return more ? [...rows, element("li", "dim", `and ${thousands(more)} more, which finish later`)] : rows;
}

function finish({ frames_done, frames_wanted, expected_frames, chance, finish_night }) {
  if (frames_done >= frames_wanted) return "Finished.";
  if (finish_night && chance >= GOOD_CHANCE) return `Should finish about ${fullDate(finish_night)} (${percent(chance)} chance this season).`;
  return `${chance ? `Only a ${percent(chance)} chance of finishing` : "Will not finish"} this season: expect ${counted(Math.round(expected_frames), "frame")}.`;
}

function hopelessRows(targets) {
  const byReason = new Map();
  for (const { name, reason } of targets) byReason.get(reason)?.push(name) ?? byReason.set(reason, [name]);
  return [...byReason].slice(0, NAMES_SHOWN).map(([reason, names]) => {
    const more = names.length > NAMES_SHOWN ? ` and ${thousands(names.length - NAMES_SHOWN)} more` : "";
    return element("li", "", element("b", "", names.slice(0, NAMES_SHOWN).join(", ")), `${more}${names[1] ? ": each" : ""} ${reason}.`);
  });
}
